# Three parts of a washer. A period is a month. Every figure here is assumed.
max_level: 6
step: 0.8
visit_fee: 90
discounts: [0.95, 0.9]
components:
  - {name: drain_pump, rate: 0.020, cost: 125, co2: 6}
  - {name: belt, rate: 0.028, cost: 46, co2: 1}
  - {name: door_seal, rate: 0.013, cost: 141, co2: 5}
