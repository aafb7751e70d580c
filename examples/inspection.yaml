# A washer's wearing parts. Every figure is assumed. Times are running hours.
inspection_cost: 18
min_mtbf: 2400
elements:
  - {name: belt, distribution: weibull, mttf: 3600, shape: 3.2, failure_cost: 260, service_cost: 46}
  - {name: drain_pump, distribution: weibull, mttf: 4900, shape: 2.6, failure_cost: 340, service_cost: 125}
  - {name: door_seal, mttf: 7100, cv: 0.4, failure_cost: 355, service_cost: 140}
  - {name: heater, mttf: 6200, cv: 0.5, failure_cost: 325}
  - {name: inlet_valve, mttf: 5300, cv: 0.5, failure_cost: 290}
