# A stacked pair of gas dryers, listed as one machine. Each pocket has its own parts; payment and control are shared.
# Its cycles are those of both pockets, and its running hours those of one: half of all the drying.
# Every figure here is assumed, not measured. What is left out is as in `wearwise model dryer`.
name: stacked_dryer
extends: dryer
price: 7500
co2_kg: 850
hours_per_week: 17
hours_per_cycle: 0.3
revenue_per_hour: 5
lost_revenue_per_failure: 25  # most faults stop one pocket
inspection_hours: 0.5

# Lives are Weibull, in running hours. The control board's life comes from the inherited `board`.
parts:
  - {name: top_igniter, shape: 1.8, scale_hours: 7000, price: 45, labour_hours: 0.4, co2_kg: 0.5}
  - {name: top_ignition_module, shape: 1.2, scale_hours: 25000, price: 110, labour_hours: 0.4, co2_kg: 4}
  - {name: top_gas_valve, shape: 1.8, scale_hours: 25000, price: 140, labour_hours: 0.8, co2_kg: 5}
  - {name: top_airflow_switch, shape: 1.6, scale_hours: 14000, price: 35, labour_hours: 0.3, co2_kg: 0.5}
  - {name: top_thermostat, shape: 1.8, scale_hours: 9000, price: 30, labour_hours: 0.3, co2_kg: 1}
  - {name: top_belt, shape: 3.2, scale_hours: 4500, price: 25, labour_hours: 0.5, co2_kg: 1, inspectable: true}
  - {name: top_drum_rollers, shape: 3.0, scale_hours: 7000, price: 55, labour_hours: 0.9, co2_kg: 3, inspectable: true}
  - {name: top_idler_pulley, shape: 2.8, scale_hours: 6500, price: 25, labour_hours: 0.4, co2_kg: 1, inspectable: true}
  - {name: top_door_switch, shape: 2.0, scale_hours: 8000, price: 20, labour_hours: 0.25, co2_kg: 0.5}
  - {name: top_motor, shape: 3.0, scale_hours: 16000, price: 300, labour_hours: 1.5, co2_kg: 28, inspectable: true}
  - {name: bottom_igniter, shape: 1.8, scale_hours: 7000, price: 45, labour_hours: 0.4, co2_kg: 0.5}
  - {name: bottom_ignition_module, shape: 1.2, scale_hours: 25000, price: 110, labour_hours: 0.4, co2_kg: 4}
  - {name: bottom_gas_valve, shape: 1.8, scale_hours: 25000, price: 140, labour_hours: 0.8, co2_kg: 5}
  - {name: bottom_airflow_switch, shape: 1.6, scale_hours: 14000, price: 35, labour_hours: 0.3, co2_kg: 0.5}
  - {name: bottom_thermostat, shape: 1.8, scale_hours: 9000, price: 30, labour_hours: 0.3, co2_kg: 1}
  - {name: bottom_belt, shape: 3.2, scale_hours: 4500, price: 25, labour_hours: 0.5, co2_kg: 1, inspectable: true}
  - {name: bottom_drum_rollers, shape: 3.0, scale_hours: 7000, price: 55, labour_hours: 0.9, co2_kg: 3, inspectable: true}
  - {name: bottom_idler_pulley, shape: 2.8, scale_hours: 6500, price: 25, labour_hours: 0.4, co2_kg: 1, inspectable: true}
  - {name: bottom_door_switch, shape: 2.0, scale_hours: 8000, price: 20, labour_hours: 0.25, co2_kg: 0.5}
  - {name: bottom_motor, shape: 3.0, scale_hours: 16000, price: 300, labour_hours: 1.5, co2_kg: 28, inspectable: true}
  - {name: coin_mechanism, shape: 1.3, scale_hours: 18000, price: 130, labour_hours: 0.3, co2_kg: 3}
  - {name: card_reader, shape: 1.0, scale_hours: 40000, price: 250, labour_hours: 0.4, co2_kg: 8}
  - {name: control_board, shape: 1.0, scale_hours: 20000, price: 340, labour_hours: 0.5, co2_kg: 30}

detection:
  heating_w: 10000  # gas makes the heat, so no power is a heater's, not even a motor's starting surge

life_cycle:
  assemblies:
    - {name: drive, life_hours: 17000, extra_cost_per_hour: 0.12,
       parts: [top_motor, top_drum_rollers, bottom_motor, bottom_drum_rollers]}
    - {name: air_system, life_hours: 19000, extra_cost_per_hour: 0.24,
       parts: [top_igniter, top_gas_valve, bottom_igniter, bottom_gas_valve]}
    - {name: cabinet, life_hours: 24000, extra_cost_per_hour: 0.04}
  overhauls: []
