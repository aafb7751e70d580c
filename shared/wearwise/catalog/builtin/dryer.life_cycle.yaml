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
