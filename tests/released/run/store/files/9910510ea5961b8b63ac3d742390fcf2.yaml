problem: contracts
periods: 3
most_suppliers: 2

strategic:
  unit_cost: 30
  levels:                 # reserve at most one: units a period, and its cost in all
    - {volume: 100, cost: 400}
    - {volume: 160, cost: 900}

suppliers:
  - name: foundry
    engagement_cost: 500
    capacity: 100         # any mean is one figure for all periods, or a list with one for each
    long_term:            # sign at most one; the whole volume is paid for, taken or not
      - {volume: 40, price: 50}
      - {volume: 80, price: 48}
    options:              # buy at most one; only units taken cost the exercise price
      - {volume: 20, premium: 60}
      - {volume: 50, premium: 250}
    exercise_price: 58
  - name: importer
    engagement_cost: 300
    capacity: [60, 60, 30]
    long_term:
      - {volume: 30, price: 46}
  - name: workshop
    engagement_cost: 200
    capacity: 50
    options:
      - {volume: 40, premium: 100}
    exercise_price: 65

plants: [{name: north}, {name: south}]

warehouses:               # capacity limits what arrives in a period
  - {name: central, capacity: 110, holding_cost: 6}   # holding: one unit through all periods
  - {name: harbour, capacity: 50, holding_cost: 3}

customers:                # demand that is not met is bought in at the spot price
  - {name: farms, demand: [60, 80, 100], spot_price: 130}
  - {name: towns, demand: 40, spot_price: 150}

transport_cost: 2         # a unit, on every lane but these:
lanes:
  strategic: {south: 4}
  importer: {north: 6, south: 1}
  harbour: {farms: 5}

variability:              # standard deviations as shares of the means
  demand: 0.3
  spot_price: 0.1
  supplier_capacity: 0.1
  warehouse_capacity: 0.1
scenarios: 30             # drawn from these laws; `--method saa` draws as many more as it needs
seed: 1
