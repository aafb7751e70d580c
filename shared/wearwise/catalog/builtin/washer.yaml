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

# How a washer's cycles show in its power. See docs/developer/cycle-detection.md before you change these.
detection:
  running_w: 25  # above a lit display (up to about 17 W), below a turning drum (50 W and more)
  standby_w: 8  # below an open inlet valve (about 10 W): filling is not the end of a wash
  heating_w: 1200  # above the spin, below the heater
  tumble_seconds: 0  # a washer works in short bursts, so every burst counts
  pause_minutes: 3.5  # this long a pause, or half of it at standby, can be a change of load
  soak_minutes: 20  # the longest pause inside an unfinished programme
  programme_minutes: 20  # shorter work is part of a programme, if there is more nearby
  shortest_cycle_minutes: 6  # less work than this is no cycle
  hold_minutes: 75  # a value holds until the next reading, if that comes within this time

# How the whole machine ages. An assembly's wear runs from 0 (new) to 1 (not worth running) over its life_hours.
# An overhaul takes `regeneration` off that wear, and `decay` less at each further use. All assumed.
life_cycle:
  assemblies:
    - {name: drum, life_hours: 12000, parts: [bearings, belt, door_seal], extra_cost_per_hour: 0.12}
    - {name: water_system, life_hours: 14000, parts: [drain_pump, inlet_valve, heater], extra_cost_per_hour: 0.08}
    - {name: cabinet, life_hours: 21000, extra_cost_per_hour: 0.03}
  overhauls:
    - {name: drum_rebuild, parts: [bearings, belt, door_seal], materials: 60, co2_kg: 8, labour_hours: 5,
       regeneration: {drum: 0.75}, decay: {drum: 0.3}}
    - {name: water_system_rebuild, parts: [drain_pump, inlet_valve, heater], materials: 30, co2_kg: 3, labour_hours: 1.5,
       regeneration: {water_system: 0.6}, decay: {water_system: 0.25}}

# The washer's control board. Part types and stresses follow Karagiannopoulos et al., Energies 15:183, 2022,
# Tables 3 and 4. Counts, prices, the reference conditions and stopping_share are assumed, not measured.
board:
  edition: 1991
  environment: GB
  # The parts' temperatures, stresses and switching below hold at this air temperature, mains voltage and pace.
  reference: {temperature_c: 35, voltage_v: 230, cycles_per_hour: 1.5}
  temperature_offset_c: 0  # how much warmer the air at the board is than the sensor
  stopping_share: 0.046  # of the handbook's part failures; gives the board a mean life of about 20,000 hours
  budget: 50
  service_fee: 25
  min_ageing: 0.0714
  urgent_ageing: 0.8
  urgency_factor: 100
  parts:
    - {name: rectifier, count: 4, price: 0.35, type: diode, style: fast_recovery, temperature_c: 150, stress: 1, bonded: false}
    - {name: microswitch, count: 6, price: 0.40, type: switch, style: non_snap, contact_form: dpdt, stress: 1, cycles_per_hour: 4}
    - {name: thyristor, count: 1, price: 1.10, type: thyristor, temperature_c: 125, stress: 0.984, rated_current_a: 11.3}
    - {name: resistor, count: 20, price: 0.07, type: resistor, temperature_c: 90, stress: 0.4}
    - {name: small_capacitor, count: 3, price: 0.25, type: capacitor, temperature_c: 80, stress: 0.9, capacitance_uf: 4.7}
    - {name: supply_capacitor, count: 2, price: 1.30, type: capacitor, temperature_c: 80, stress: 0.9, factors: {pi_cv: 2.19}}
    - {name: filter_capacitor, count: 2, price: 0.85, type: capacitor, temperature_c: 80, stress: 0.9, factors: {pi_cv: 1.89}}
    - {name: motor_capacitor, count: 1, price: 1.45, type: capacitor, temperature_c: 100, rated_temperature_c: 105,
       stress: 0.9, factors: {pi_cv: 2.2}}
    - {name: heater_relay, count: 2, price: 3.15, type: relay, temperature_c: 80, stress: 1, contact_form: 3pdt,
       cycles_per_hour: 100, load_share: 1, rated_current_a: 10}
    - {name: motor_relay, count: 3, price: 2.60, type: relay, temperature_c: 80, stress: 1, contact_form: 3pdt,
       cycles_per_hour: 100}
    - {name: choke, count: 1, price: 1.80, type: coil, style: variable, temperature_c: 85}
    - {name: triac, count: 5, price: 0.90, type: triac, temperature_c: 150, stress: 0.95, rated_current_a: 5}
    - {name: autotransformer, count: 1, price: 6.20, type: transformer, temperature_c: 85}
    # As in the paper, the varistor is rated as a potentiometer, and the selector as an overloaded thumbwheel.
    - {name: varistor, count: 1, price: 0.60, type: potentiometer, temperature_c: 80, stress: 0.9, taps: 11,
       resistance_ohms: 10000, voltage_v: 24, rated_voltage_v: 25}
    - {name: selector, count: 1, price: 13.30, type: switch, style: thumbwheel, contacts: 15, cycles_per_hour: 7,
       factors: {pi_l: 15.96}}
