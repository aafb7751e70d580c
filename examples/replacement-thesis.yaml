# The two-part computer of Paspalas (2024), section 4.1. A period is half a year.
max_level: 6
step: 0.8
discounts: [0.9]
components:
  - {name: cpu, rate: 0.05, cost: 70, co2: 71.7}
  - {name: gpu, rate: 0.18, cost: 170, co2: 35.85}
