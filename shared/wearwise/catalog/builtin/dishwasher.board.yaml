# The dishwasher's control board. Part types and stresses follow Karagiannopoulos et al., Energies 15:183, 2022,
# Tables 3 and 4. Counts, prices, the reference conditions and stopping_share are assumed, not measured.
board:
  edition: 1991
  environment: GB
  # The parts' temperatures, stresses and switching below hold at this air temperature, mains voltage and pace.
  reference: {temperature_c: 35, voltage_v: 230, cycles_per_hour: 1.0}
  temperature_offset_c: 0  # how much warmer the air at the board is than the sensor
  stopping_share: 0.064  # of the handbook's part failures; gives the board a mean life of about 20,000 hours
  budget: 50
  service_fee: 25
  min_ageing: 0.0714
  urgent_ageing: 0.8
  urgency_factor: 100
  parts:
    - {name: rectifier, count: 4, price: 0.35, type: diode, style: fast_recovery, temperature_c: 150, stress: 1, bonded: false}
    - {name: microswitch, count: 5, price: 0.40, type: switch, style: non_snap, contact_form: dpdt, stress: 1, cycles_per_hour: 4}
    - {name: thyristor, count: 1, price: 1.10, type: thyristor, temperature_c: 125, stress: 0.984, rated_current_a: 11.3}
    - {name: resistor, count: 18, price: 0.07, type: resistor, temperature_c: 90, stress: 0.4}
    - {name: small_capacitor, count: 4, price: 0.25, type: capacitor, temperature_c: 80, stress: 0.9, capacitance_uf: 4.7}
    - {name: supply_capacitor, count: 1, price: 1.30, type: capacitor, temperature_c: 80, stress: 0.9, factors: {pi_cv: 2.19}}
    - {name: filter_capacitor, count: 2, price: 0.85, type: capacitor, temperature_c: 80, stress: 0.9, factors: {pi_cv: 1.89}}
    - {name: heater_relay, count: 1, price: 3.15, type: relay, temperature_c: 80, stress: 1, contact_form: 3pdt,
       cycles_per_hour: 100}
    - {name: pump_relay, count: 2, price: 2.60, type: relay, temperature_c: 80, stress: 1, contact_form: 3pdt,
       cycles_per_hour: 100}
    - {name: choke, count: 1, price: 1.80, type: coil, style: variable, temperature_c: 85}
    - {name: triac, count: 4, price: 0.90, type: triac, temperature_c: 150, stress: 0.95, rated_current_a: 5}
    - {name: autotransformer, count: 1, price: 6.20, type: transformer, temperature_c: 85}
    # As in the paper, the varistor is rated as a potentiometer, and the selector as an overloaded thumbwheel.
    - {name: varistor, count: 1, price: 0.60, type: potentiometer, temperature_c: 80, stress: 0.9, taps: 11,
       resistance_ohms: 10000, voltage_v: 24, rated_voltage_v: 25}
    - {name: selector, count: 1, price: 13.30, type: switch, style: thumbwheel, contacts: 15, cycles_per_hour: 7,
       factors: {pi_l: 15.96}}
