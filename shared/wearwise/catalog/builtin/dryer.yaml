# A commercial electric tumble dryer. Every figure here is assumed, not measured.
name: dryer
price: 3500
co2_kg: 380
hours_per_week: 24
hours_per_cycle: 0.7
revenue_per_hour: 5
lost_revenue_per_failure: 60
inspection_hours: 0.25

# Lives are Weibull, in running hours. The control board's life comes from `board` below.
parts:
  - {name: heater, shape: 2.4, scale_hours: 7500, price: 110, labour_hours: 0.7, co2_kg: 6}
  - {name: belt, shape: 3.2, scale_hours: 4500, price: 25, labour_hours: 0.5, co2_kg: 1, inspectable: true}
  - {name: drum_rollers, shape: 3.0, scale_hours: 7000, price: 55, labour_hours: 0.9, co2_kg: 3, inspectable: true}
  - {name: idler_pulley, shape: 2.8, scale_hours: 6500, price: 25, labour_hours: 0.4, co2_kg: 1, inspectable: true}
  - {name: thermostat, shape: 1.8, scale_hours: 9000, price: 30, labour_hours: 0.3, co2_kg: 1}
  - {name: door_switch, shape: 2.0, scale_hours: 8000, price: 20, labour_hours: 0.25, co2_kg: 0.5}
  - {name: motor, shape: 3.0, scale_hours: 16000, price: 240, labour_hours: 1.5, co2_kg: 28, inspectable: true}
  - {name: control_board, shape: 1.0, scale_hours: 20000, price: 280, labour_hours: 0.5, co2_kg: 30}
