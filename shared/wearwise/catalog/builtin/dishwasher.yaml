# An under-counter dishwasher in shared use. Every figure here is assumed, not measured.
name: dishwasher
price: 2200
co2_kg: 260
hours_per_week: 18
hours_per_cycle: 1.0
revenue_per_hour: 3
lost_revenue_per_failure: 40
inspection_hours: 0.2

# Lives are Weibull, in running hours. The control board's life comes from `board` below.
parts:
  - {name: drain_pump, shape: 2.5, scale_hours: 6000, price: 60, labour_hours: 0.5, co2_kg: 5, inspectable: true}
  - {name: circulation_pump, shape: 2.8, scale_hours: 9000, price: 160, labour_hours: 1.0, co2_kg: 14, inspectable: true}
  - {name: inlet_valve, shape: 2.2, scale_hours: 7000, price: 40, labour_hours: 0.4, co2_kg: 2}
  - {name: heater, shape: 2.4, scale_hours: 7000, price: 75, labour_hours: 0.7, co2_kg: 4}
  - {name: door_seal, shape: 3.0, scale_hours: 6500, price: 35, labour_hours: 0.4, co2_kg: 2, inspectable: true}
  - {name: door_lock, shape: 2.0, scale_hours: 8000, price: 35, labour_hours: 0.3, co2_kg: 1}
  - {name: control_board, shape: 1.0, scale_hours: 20000, price: 220, labour_hours: 0.5, co2_kg: 25}
