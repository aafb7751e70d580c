# How a washer's cycles show in its power. See docs/usage.md before you change these.
detection:
  running_w: 25  # above a lit display (up to about 17 W), below a turning drum (50 W and more)
  standby_w: 8  # below an open inlet valve (about 10 W): filling is not the end of a wash
  heating_w: 1200  # above the spin, below the heater
  tumble_seconds: 0  # a washer works in short bursts, so every burst counts
  pause_minutes: 3.5  # this long a pause, or half of it at standby, can be a change of load
  soak_minutes: 20  # the longest pause inside an unfinished programme
  programme_minutes: 20  # shorter work is part of a programme, if there is more nearby
  shortest_cycle_minutes: 6  # less work than this is no cycle
  hold_minutes: 75  # a value holds until the next reading, if that comes within this time
