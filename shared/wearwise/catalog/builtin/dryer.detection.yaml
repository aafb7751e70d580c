# How a dryer's cycles show in its power. See docs/usage.md before you change these.
detection:
  running_w: 50  # above the display and drum light, below the drum motor (100 W and more)
  standby_w: 20  # the display and drum light
  heating_w: 700  # above the motor's starting surge, below the heater
  tumble_seconds: 75  # shorter unheated bursts are anti-crease tumbling, which is no running time
  pause_minutes: 3  # this long a pause, or half of it at standby, can be a change of load
  soak_minutes: 4  # the longest pause inside an unfinished programme: a look at the load
  programme_minutes: 10  # shorter work is part of a programme, if there is more nearby
  shortest_cycle_minutes: 5.5  # less work than this is no cycle
  hold_minutes: 120  # a dryer's power can be steady for a whole load, so a plug may have nothing to report
