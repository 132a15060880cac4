format: 1
problem: ctqd
products:
- {name: p1, demand: 4.0, spot_price: 42.25}
- {name: p2, demand: 1.0, spot_price: 123.34}
suppliers:
- name: s1
  activation_cost: 18.03
  offers:
    p2: {price: 102.78, available: 3.0}
  discounts:
  - {from: 0, rate: 0.0185}
  - {from: 2, rate: 0.0322}
- name: s2
  activation_cost: 96.18
  offers:
    p1: {price: 35.21, available: 5.0}
    p2: {price: 102.45, available: 11.0}
  discounts:
  - {from: 0, rate: 0.0102}
  - {from: 11, rate: 0.0303}
  - {from: 12, rate: 0.0415}
scenarios:
- probability: null
  demand: {p1: 3.0, p2: 1.0}
- probability: null
  demand: {p1: 5.0, p2: 1.0}
- probability: null
  demand: {p1: 3.0, p2: 2.0}
