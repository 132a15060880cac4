# stochsupply solve examples/two_depots.yaml --problem examples.depots:PROBLEM
problem: depots
unit_cost: 5
lost_sale: 20
depots:
  coast: {rent: 60, capacity: 50, freight: [1, 4]}
  inland: {rent: 90, capacity: 50, freight: [5, 1]}
demands:
  - [10, 10]
  - [20, 10]
  - [30, 30]
