# A gas tumble dryer for about 30 lb (14 kg), or one pocket of a stack whose pockets are listed apart.
# Every figure here is assumed, not measured. What is left out is as in `wearwise model dryer`.
name: gas_dryer
extends: dryer
price: 4000
co2_kg: 450
hours_per_week: 17
hours_per_cycle: 0.6
revenue_per_hour: 2.5
lost_revenue_per_failure: 25

# Lives are Weibull, in running hours. The control board's life comes from the inherited `board`.
parts:
  - {name: igniter, shape: 1.8, scale_hours: 7000, price: 45, labour_hours: 0.4, co2_kg: 0.5}
  - {name: ignition_module, shape: 1.2, scale_hours: 25000, price: 110, labour_hours: 0.4, co2_kg: 4}
  - {name: gas_valve, shape: 1.8, scale_hours: 25000, price: 140, labour_hours: 0.8, co2_kg: 5}
  - {name: airflow_switch, shape: 1.6, scale_hours: 14000, price: 35, labour_hours: 0.3, co2_kg: 0.5}
  - {name: thermostat, shape: 1.8, scale_hours: 9000, price: 30, labour_hours: 0.3, co2_kg: 1}
  - {name: belt, shape: 3.2, scale_hours: 4500, price: 25, labour_hours: 0.5, co2_kg: 1, inspectable: true}
  - {name: drum_rollers, shape: 3.0, scale_hours: 7000, price: 55, labour_hours: 0.9, co2_kg: 3, inspectable: true}
  - {name: idler_pulley, shape: 2.8, scale_hours: 6500, price: 25, labour_hours: 0.4, co2_kg: 1, inspectable: true}
  - {name: door_switch, shape: 2.0, scale_hours: 8000, price: 20, labour_hours: 0.25, co2_kg: 0.5}
  - {name: motor, shape: 3.0, scale_hours: 16000, price: 300, labour_hours: 1.5, co2_kg: 28, inspectable: true}
  - {name: coin_mechanism, shape: 1.3, scale_hours: 18000, price: 130, labour_hours: 0.3, co2_kg: 3}
  - {name: card_reader, shape: 1.0, scale_hours: 40000, price: 250, labour_hours: 0.4, co2_kg: 8}
  - {name: control_board, shape: 1.0, scale_hours: 20000, price: 280, labour_hours: 0.5, co2_kg: 30}

detection:
  heating_w: 10000  # gas makes the heat, so no power is a heater's, not even a motor's starting surge

life_cycle:
  assemblies:
    - {name: drive, life_hours: 17000, parts: [motor, belt, drum_rollers, idler_pulley], extra_cost_per_hour: 0.06}
    - {name: air_system, life_hours: 19000, parts: [igniter, gas_valve, airflow_switch, thermostat], extra_cost_per_hour: 0.12}
    - {name: cabinet, life_hours: 24000, extra_cost_per_hour: 0.02}
  overhauls:
    - {name: drive_rebuild, parts: [motor, belt, drum_rollers, idler_pulley], materials: 30, co2_kg: 3, labour_hours: 2.5,
       regeneration: {drive: 0.75}, decay: {drive: 0.3}}
    - {name: air_system_rebuild, parts: [igniter, gas_valve, airflow_switch, thermostat], materials: 50, co2_kg: 4,
       labour_hours: 2, regeneration: {air_system: 0.65}, decay: {air_system: 0.25}}
