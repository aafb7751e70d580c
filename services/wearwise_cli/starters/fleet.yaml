currency: €
timezone: Europe/Paris

# These three figures are assumed. Put in your own.
costs:
  labour_per_hour: 70
  call_out_fee: 90
  emergency_fee: 140
  # weekly_budget: 600
  # technician_hours_per_week: 16

# A list, or the name of a CSV or xlsx file beside this one. The models washer, dryer and dishwasher are built in.
# `hours` is the hour meter when the plug goes on; left out, it is estimated. `device` is the plug's own name.
machines:
  - {machine: w-01, site: High Street, model: washer, installed: 2022-05-16, hours: 5200, device: plug-w01}
  - {machine: w-02, site: High Street, model: washer, installed: 2024-02-19, device: plug-w02}
  - {machine: d-01, site: High Street, model: dryer, installed: 2023-09-25, device: plug-d01}
