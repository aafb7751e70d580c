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
