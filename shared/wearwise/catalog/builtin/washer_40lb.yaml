# A front-loading coin washer for about 40 lb (18 kg), with a drain valve and no heater.
# Every figure here is assumed, not measured. What is left out is as in `wearwise model washer`.
name: washer_40lb
extends: washer
price: 8000
co2_kg: 900
hours_per_week: 16
hours_per_cycle: 0.55
revenue_per_hour: 10
lost_revenue_per_failure: 85

# Lives are Weibull, in running hours. The control board's life comes from the inherited `board`.
parts:
  - {name: drain_valve, shape: 2.0, scale_hours: 7000, price: 130, labour_hours: 0.6, co2_kg: 4, inspectable: true}
  - {name: inlet_valve, shape: 2.2, scale_hours: 6000, price: 45, labour_hours: 0.4, co2_kg: 2}
  - {name: door_lock, shape: 2.0, scale_hours: 4500, price: 115, labour_hours: 0.4, co2_kg: 2}
  - {name: door_seal, shape: 3.0, scale_hours: 8000, price: 90, labour_hours: 0.5, co2_kg: 6, inspectable: true}
  - {name: belt, shape: 3.2, scale_hours: 4000, price: 40, labour_hours: 0.3, co2_kg: 1, inspectable: true}
  - {name: bearings, shape: 3.5, scale_hours: 13000, price: 365, labour_hours: 5.0, co2_kg: 16, inspectable: true}
  - {name: motor_drive, shape: 1.4, scale_hours: 24000, price: 780, labour_hours: 0.8, co2_kg: 52}
  - {name: coin_mechanism, shape: 1.3, scale_hours: 18000, price: 130, labour_hours: 0.3, co2_kg: 3}
  - {name: card_reader, shape: 1.0, scale_hours: 40000, price: 250, labour_hours: 0.4, co2_kg: 8}
  - {name: control_board, shape: 1.0, scale_hours: 20000, price: 320, labour_hours: 0.5, co2_kg: 35}

life_cycle:
  assemblies:
    - {name: drum, life_hours: 15000, parts: [bearings, belt, door_seal], extra_cost_per_hour: 0.16}
    - {name: water_system, life_hours: 16000, parts: [drain_valve, inlet_valve], extra_cost_per_hour: 0.1}
    - {name: cabinet, life_hours: 21000, extra_cost_per_hour: 0.03}
  overhauls:
    - {name: drum_rebuild, parts: [bearings, belt, door_seal], materials: 80, co2_kg: 8, labour_hours: 5.5,
       regeneration: {drum: 0.75}, decay: {drum: 0.3}}
    - {name: water_system_rebuild, parts: [drain_valve, inlet_valve], materials: 30, co2_kg: 3, labour_hours: 1,
       regeneration: {water_system: 0.6}, decay: {water_system: 0.25}}
