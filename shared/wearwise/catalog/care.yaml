# Routine care, for each family of models. The days are the sources'. The cycles are assumed: those days at six cycles a
# day, so that only a busy machine comes due sooner. The minutes are assumed too.
washer:
  - {name: hoses, days: 30, cycles: 180, minutes: 1,
     instruction: "Look over the hoses. Replace any that bulges, or is five years old.",
     source: 'American School & University, "Spin Cycle", 2005'}
  - {name: inlet_screens, days: 61, cycles: 360, minutes: 5,
     instruction: "Clean the inlet screens.",
     source: 'American School & University, "Spin Cycle", 2005'}
  - {name: level, days: 365, minutes: 5,
     instruction: "Check that it stands level.",
     source: 'American School & University, "Spin Cycle", 2005'}
dryer:
  - {name: lint, days: 30, cycles: 180, minutes: 5,
     instruction: "Vacuum the lint round the burner or heater.",
     source: 'Fabricare Canada, "The Most Ignored Equipment"'}
  - {name: vent, days: 183, cycles: 1100, minutes: 10,
     instruction: "Clear the vent of lint, and check that air flows freely.",
     source: 'American Coin-Op, "Keep Machines Turning"'}
  - {name: cabinet, days: 365, cycles: 2200, minutes: 20,
     instruction: "Clean inside the cabinet and the duct.",
     source: 'Tri-State Laundry Equipment, "Caring for your Commercial Dryer"'}
