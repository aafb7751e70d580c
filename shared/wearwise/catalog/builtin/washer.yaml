# A commercial front-loading washer. Every figure here is assumed, not measured.
name: washer
price: 4500
co2_kg: 520
hours_per_week: 22
hours_per_cycle: 0.65
revenue_per_hour: 7
lost_revenue_per_failure: 75
inspection_hours: 0.25

# Lives are Weibull, in running hours. The control board's life comes from `board` below.
parts:
  - {name: drain_pump, shape: 2.6, scale_hours: 5500, price: 90, labour_hours: 0.5, co2_kg: 6, inspectable: true}
  - {name: inlet_valve, shape: 2.2, scale_hours: 6000, price: 45, labour_hours: 0.4, co2_kg: 2}
  - {name: door_lock, shape: 2.0, scale_hours: 4500, price: 60, labour_hours: 0.3, co2_kg: 2}
  - {name: door_seal, shape: 3.0, scale_hours: 8000, price: 85, labour_hours: 0.8, co2_kg: 5, inspectable: true}
  - {name: belt, shape: 3.2, scale_hours: 4000, price: 25, labour_hours: 0.3, co2_kg: 1, inspectable: true}
  - {name: heater, shape: 2.4, scale_hours: 7000, price: 70, labour_hours: 0.6, co2_kg: 4}
  - {name: bearings, shape: 3.5, scale_hours: 13000, price: 260, labour_hours: 4.0, co2_kg: 12, inspectable: true}
  - {name: control_board, shape: 1.0, scale_hours: 20000, price: 320, labour_hours: 0.5, co2_kg: 35}
