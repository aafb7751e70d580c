# A five-year-old washer over the next 15 years, in quarters. All figures are assumed.
# wearwise solve lifecycle examples/lifecycle.yaml
periods: 60
revenue: 450  # a quarter, after rent and staff
priority: cost  # or balanced, or environment; or give weights
components:
  - {name: bearings, wear: 0.45, degradation: 0.02, degradation_slope: 0.015,
     resources_new: 20, resources_worn: 35, salvage_new: 600, salvage_worn: 60, waste_new: 10, waste_worn: 45}
  - {name: heater, wear: 0.3, degradation: 0.035,
     resources_new: 60, resources_worn: 95, salvage_new: 250, salvage_worn: 20, waste_new: 2, waste_worn: 8}
operations:
  - {name: descale, duration: 0, cost: 140, resources: 15, waste: 1,
     regeneration: {heater: 0.4}, decay: {heater: 0.12}}
  - {name: rebuild, duration: 1, cost: 900, resources: 250, waste: 25, max_uses: 2,
     regeneration: {bearings: 0.7, heater: 0.3}, decay: {bearings: 0.25}}
