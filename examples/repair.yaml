# A washer's board after three years of 3,120 hours. The failure rates, per million hours, are those of
# Karagiannopoulos et al., Energies 15:183, Table 4. Counts and prices are assumed.
budget: 50
service_fee: 25
operating_hours: 9360
parts:
  - {name: rectifier, count: 4, price: 0.35, failure_rate: 23.184}
  - {name: microswitch, count: 6, price: 0.40, failure_rate: 2.29}
  - {name: capacitor, count: 2, price: 1.30, failure_rate: 43.8}
  - {name: relay, count: 4, price: 3.15, failure_rate: 116.77}
  - {name: relay, count: 1, price: 3.15, failure_rate: 116.77, operating_hours: 1500, note: replaced once}
  - {name: triac, count: 5, price: 0.90, failure_rate: 0.64}
  - {name: selector, count: 1, price: 13.30, failure_rate: 158.64}
