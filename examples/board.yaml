# A small pump controller, rated by Notice 2. All figures are invented.
edition: notice2
environment: GF
reference: {temperature_c: 45}
parts:
  - {name: bridge, type: diode, style: power_rectifier, count: 4, voltage_v: 325, rated_voltage_v: 600,
     power_w: 0.4, package: DO-41}
  - {name: reservoir, type: capacitor, capacitance_uf: 470, voltage_v: 17.5, rated_voltage_v: 25, ambient_c: 65}
  - {name: pump_triac, type: triac, temperature_c: 90, rated_current_a: 8, stress: 0.55}
  - {name: heater_relay, type: relay, style: power_armature, contact_form: spdt, current_a: 9, rated_current_a: 16,
     cycles_per_hour: 20}
  - {name: pump_motor, type: motor, ambient_c: 60, design_hours: 10000}
  - {name: harness, type: connector, count: 2, current_a: 5, wire_awg: 20, factors: {pi_k: 1.5}}
  - {name: fuse, type: fuse}
  - {name: controller, failure_rate: 0.05, note: from its maker's data sheet}
