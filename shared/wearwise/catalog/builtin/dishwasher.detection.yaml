# How a dishwasher's cycles show in its power. See docs/usage.md before you change these.
detection:
  running_w: 25  # above the display and passive drying, below the circulation pump
  standby_w: 8  # below an open inlet valve (about 10 W): filling is not the end of a programme
  heating_w: 1000  # above the pumps, below the heater
  tumble_seconds: 0  # every burst counts
  pause_minutes: 8  # this long a pause, or half of it at standby, can be a change of load
  soak_minutes: 15  # the longest pause inside an unfinished programme
  programme_minutes: 20  # shorter work is part of a programme, if there is more nearby
  shortest_cycle_minutes: 6  # less work than this is no cycle
  hold_minutes: 75  # a value holds until the next reading, if that comes within this time
