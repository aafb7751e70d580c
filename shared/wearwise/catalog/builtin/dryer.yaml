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

# How a dryer's cycles show in its power. See docs/developer/cycle-detection.md before you change these.
detection:
  running_w: 50  # above the display and drum light, below the drum motor (100 W and more)
  standby_w: 20  # the display and drum light
  heating_w: 700  # above the motor's starting surge, below the heater
  tumble_seconds: 75  # shorter unheated bursts are anti-crease tumbling, which is no running time
  pause_minutes: 3  # this long a pause, or half of it at standby, can be a change of load
  soak_minutes: 4  # the longest pause inside an unfinished programme: a look at the load
  programme_minutes: 10  # shorter work is part of a programme, if there is more nearby
  shortest_cycle_minutes: 5.5  # less work than this is no cycle
  hold_minutes: 120  # a dryer's power can be steady for a whole load, so a plug may have nothing to report

# How the whole machine ages. An assembly's wear runs from 0 (new) to 1 (not worth running) over its life_hours.
# An overhaul takes `regeneration` off that wear, and `decay` less at each further use. All assumed.
life_cycle:
  assemblies:
    - {name: drive, life_hours: 14000, parts: [motor, belt, drum_rollers, idler_pulley], extra_cost_per_hour: 0.06}
    - {name: air_system, life_hours: 15000, parts: [heater, thermostat], extra_cost_per_hour: 0.12}
    - {name: cabinet, life_hours: 24000, extra_cost_per_hour: 0.02}
  overhauls:
    - {name: drive_rebuild, parts: [motor, belt, drum_rollers, idler_pulley], materials: 30, co2_kg: 3, labour_hours: 2.5,
       regeneration: {drive: 0.75}, decay: {drive: 0.3}}
    - {name: air_system_rebuild, parts: [heater, thermostat], materials: 50, co2_kg: 4, labour_hours: 2,
       regeneration: {air_system: 0.65}, decay: {air_system: 0.25}}

# The dryer's control board. Part types and stresses follow Karagiannopoulos et al., Energies 15:183, 2022,
# Tables 3 and 4. Counts, prices, the reference conditions and stopping_share are assumed, not measured.
board:
  edition: 1991
  environment: GB
  # The parts' temperatures, stresses and switching below hold at this air temperature, mains voltage and pace.
  reference: {temperature_c: 40, voltage_v: 230, cycles_per_hour: 1.4}
  temperature_offset_c: 0  # how much warmer the air at the board is than the sensor
  stopping_share: 0.057  # of the handbook's part failures; gives the board a mean life of about 20,000 hours
  budget: 50
  service_fee: 25
  min_ageing: 0.0714
  urgent_ageing: 0.8
  urgency_factor: 100
  parts:
    - {name: rectifier, count: 4, price: 0.35, type: diode, style: fast_recovery, temperature_c: 150, stress: 1, bonded: false}
    - {name: microswitch, count: 4, price: 0.40, type: switch, style: non_snap, contact_form: dpdt, stress: 1, cycles_per_hour: 4}
    - {name: resistor, count: 16, price: 0.07, type: resistor, temperature_c: 90, stress: 0.4}
    - {name: small_capacitor, count: 3, price: 0.25, type: capacitor, temperature_c: 80, stress: 0.9, capacitance_uf: 4.7}
    - {name: supply_capacitor, count: 1, price: 1.30, type: capacitor, temperature_c: 80, stress: 0.9, factors: {pi_cv: 2.19}}
    - {name: filter_capacitor, count: 2, price: 0.85, type: capacitor, temperature_c: 80, stress: 0.9, factors: {pi_cv: 1.89}}
    - {name: heater_relay, count: 2, price: 3.15, type: relay, temperature_c: 80, stress: 1, contact_form: 3pdt,
       cycles_per_hour: 100, load_share: 1, rated_current_a: 12}
    - {name: motor_relay, count: 2, price: 2.60, type: relay, temperature_c: 80, stress: 1, contact_form: 3pdt,
       cycles_per_hour: 100}
    - {name: choke, count: 1, price: 1.80, type: coil, style: variable, temperature_c: 85}
    - {name: triac, count: 2, price: 0.90, type: triac, temperature_c: 150, stress: 0.95, rated_current_a: 5}
    - {name: autotransformer, count: 1, price: 6.20, type: transformer, temperature_c: 85}
    # As in the paper, the varistor is rated as a potentiometer, and the selector as an overloaded thumbwheel.
    - {name: varistor, count: 1, price: 0.60, type: potentiometer, temperature_c: 80, stress: 0.9, taps: 11,
       resistance_ohms: 10000, voltage_v: 24, rated_voltage_v: 25}
    - {name: selector, count: 1, price: 13.30, type: switch, style: thumbwheel, contacts: 15, cycles_per_hour: 7,
       factors: {pi_l: 15.96}}
