# How the whole machine ages. An assembly's wear runs from 0 (new) to 1 (not worth running) over its life_hours.
# An overhaul takes `regeneration` off that wear, and `decay` less at each further use. All assumed.
life_cycle:
  assemblies:
    - {name: wash_system, life_hours: 9000, parts: [circulation_pump, drain_pump, door_seal], extra_cost_per_hour: 0.08}
    - {name: boiler, life_hours: 11000, parts: [heater, inlet_valve], extra_cost_per_hour: 0.08}
    - {name: cabinet, life_hours: 16000, extra_cost_per_hour: 0.02}
  overhauls:
    - {name: wash_system_rebuild, parts: [circulation_pump, drain_pump, door_seal], materials: 20, co2_kg: 2,
       labour_hours: 1.5, regeneration: {wash_system: 0.75}, decay: {wash_system: 0.3}}
    - {name: boiler_service, parts: [heater, inlet_valve], materials: 15, co2_kg: 1, labour_hours: 1,
       regeneration: {boiler: 0.55}, decay: {boiler: 0.2}}
