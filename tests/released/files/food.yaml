problem: food
periods: 4
gamma: 200    # what it is worth to raise service in the worst scenarios from none to full
alpha: 0.9    # the worst scenarios are the last 10 %

raw_materials:
  mainstream: {shelf_life: 2, holding_cost: 0.05}
  local: {shelf_life: 2, holding_cost: 0.05}

suppliers:
  - name: wholesaler
    local: false
    price: 0.30                                   # in advance
    transport_cost: 0.06
    spot_surcharge: {mean: 0.4, deviation: 0.2}   # normal, as a share of the price
    mean_delay: 0.5                               # exponential, in periods
  - name: valley farm
    local: true
    price: 0.50
    transport_cost: 0.02
    spot_surcharge: {mean: 0.4, deviation: 0.2}
    availability: {least: 0.7, most: 1}           # uniform: the share of an order that is sent

factories:
  - {name: dairy, capacity: 400, overtime_capacity: [100, 100, 100, 0]}

retailers:
  - {name: town, transport_cost: 0.01}
  - {name: coast, transport_cost: 0.03}

products:
  - name: yoghurt
    shelf_life: 2
    price: 2.70
    local_price: 3.00
    holding_cost: 0.05
    production_cost: 0.10
    overtime_cost: 0.13
    demand: {mean: 75, deviation: 20}             # gamma, at each retailer in each period
  - name: cheese
    shelf_life: 3
    price: 3.00
    local_price: 3.40
    holding_cost: 0.05
    production_cost: 0.20
    overtime_cost: 0.26
    capacity_use: 2
    demand:
      mean: {town: 40, coast: [10, 20, 40, 30]}
      deviation: 8
  - name: milk
    shelf_life: 1
    price: 0.65
    local_price: 0.70
    holding_cost: 0.05
    production_cost: 0.05
    overtime_cost: 0.07
    demand: {mean: 60, deviation: 15}

readings: {early_use: false}

sample: {count: 30, seed: 1}

