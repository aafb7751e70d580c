# A top-loading coin washer with an agitator and no heater.
# Every figure here is assumed, not measured. What is left out is as in `wearwise model washer`.
name: top_loader
extends: washer
price: 1600
co2_kg: 330
hours_per_week: 13
hours_per_cycle: 0.55
revenue_per_hour: 5.5
lost_revenue_per_failure: 35

# Lives are Weibull, in running hours. The control board's life comes from the inherited `board`.
parts:
  - {name: drain_pump, shape: 2.6, scale_hours: 5500, price: 55, labour_hours: 0.5, co2_kg: 4, inspectable: true}
  - {name: inlet_valve, shape: 2.2, scale_hours: 6000, price: 40, labour_hours: 0.4, co2_kg: 2}
  - {name: lid_switch, shape: 2.0, scale_hours: 6000, price: 25, labour_hours: 0.3, co2_kg: 0.5}
  - {name: belt, shape: 3.2, scale_hours: 4000, price: 25, labour_hours: 0.4, co2_kg: 1, inspectable: true}
  - {name: bearings, shape: 3.5, scale_hours: 13000, price: 120, labour_hours: 3.0, co2_kg: 6, inspectable: true}
  - {name: transmission, shape: 3.0, scale_hours: 12000, price: 280, labour_hours: 3.0, co2_kg: 25}
  - {name: motor, shape: 3.0, scale_hours: 16000, price: 220, labour_hours: 1.0, co2_kg: 25, inspectable: true}
  - {name: coin_mechanism, shape: 1.3, scale_hours: 18000, price: 130, labour_hours: 0.3, co2_kg: 3}
  - {name: card_reader, shape: 1.0, scale_hours: 40000, price: 250, labour_hours: 0.4, co2_kg: 8}
  - {name: control_board, shape: 1.0, scale_hours: 20000, price: 220, labour_hours: 0.5, co2_kg: 30}

# A top loader costs too little to be worth an overhaul.
life_cycle:
  assemblies:
    - {name: drive, life_hours: 10000, parts: [transmission, bearings, motor, belt], extra_cost_per_hour: 0.12}
    - {name: water_system, life_hours: 14000, parts: [drain_pump, inlet_valve], extra_cost_per_hour: 0.06}
    - {name: cabinet, life_hours: 14000, extra_cost_per_hour: 0.03}
  overhauls: []
