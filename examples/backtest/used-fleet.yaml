note: Used machines with no log. An assumed fleet, not field data. The components are what wearwise is told.
sites: 4
machines_per_site: 12
running_hours_per_week: [14, 30]
labour_per_hour: 70
call_out_fee: 90
emergency_fee: 140
lost_revenue_per_failure: 75
components:
  - {name: drain_pump, shape: 2.6, scale: 5500, price: 90, labour_hours: 0.5}
  - {name: inlet_valve, shape: 2.2, scale: 6000, price: 45, labour_hours: 0.4}
  - {name: door_lock, shape: 2.0, scale: 4500, price: 60, labour_hours: 0.3}
  - {name: door_seal, shape: 3.0, scale: 8000, price: 85, labour_hours: 0.8}
  - {name: belt, shape: 3.2, scale: 4000, price: 25, labour_hours: 0.3}
  - {name: heater, shape: 2.4, scale: 7000, price: 70, labour_hours: 0.6}
  - {name: bearings, shape: 3.5, scale: 13000, price: 260, labour_hours: 4.0}
  - {name: control_board, shape: 1.0, scale: 20000, price: 320, labour_hours: 0.5}
# How the truth differs. Try {shapes: [1, 1.3]}, in which parts barely wear.
world: {}
