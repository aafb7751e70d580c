# Two shops, with assumed prices. Try: wearwise up --fleet examples/fleet.yaml
currency: £
timezone: Europe/London
costs:
  labour_per_hour: 60
  call_out_fee: 80
  emergency_fee: 130
  weekly_budget: 900
sites:
  Seafront: {call_out_fee: 120}

models:
  - name: big_washer
    extends: washer
    price: 7200
    parts:
      belt: {scale_hours: 5000, price: 40}
      door_seal: {price: 140}

machines:
  - {machine: w-01, site: High Street, model: washer, installed: 2022-05-16, hours: 5200, device: plug-w01}
  - {machine: w-02, site: High Street, model: big_washer, installed: 2024-02-19, device: plug-w02}
  - {machine: d-01, site: Seafront, model: dryer, installed: 2023-09-25, cycles: 4100}
