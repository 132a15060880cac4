problem: disruption
horizon: 10
shortage_cost: 30          # for each unit of demand that is not made
mean_demand: 1000          # the first orders add up to this
demands: [800, 1200]       # equally likely

starts:                    # the period in which disruptions and losses of capacity begin
  - {period: 1, probability: 0.4}
  - {period: 3, probability: 0.6}

suppliers:
  - name: overseas
    lead_time: 2           # an order can be used from period 3
    fixed_cost: 300        # paid once, for a first order, a reorder or both
    breakpoints:           # an order's cost is interpolated between neighbouring breakpoints
      - {quantity: 0, price: 11}      # the price of reorders
      - {quantity: 300, price: 10}
      - {quantity: 700, price: 8}     # the largest first order
    levels:                # the share of the first order that arrives
      - {share: 1, probability: 0.7}
      - {share: 0.5, probability: 0.2, recovery_time: 2, recovery_cost: 500}
      - {share: 0, probability: 0.1, recovery_time: 5, recovery_cost: 2000}
  - name: local
    lead_time: 1
    fixed_cost: 200
    breakpoints:
      - {quantity: 0, price: 13}
      - {quantity: 500, price: 12}
      - {quantity: 1000, price: 11}
    levels:
      - {share: 1, probability: 0.95}
      - {share: 0, probability: 0.05, recovery_time: 3, recovery_cost: 800}

lines:                     # the first is the main line, which receives the first orders
  - name: main
    capacity: 100          # units a period
    unit_cost: 1
    levels:                # the share of capacity that is left until it has recovered
      - {share: 1, probability: 0.9}
      - {share: 0.5, probability: 0.1, recovery_time: 4, recovery_cost: 300}
  - name: standby
    capacity: 80
    unit_cost: 1.5
    fixed_cost: 400
    holding_cost: 0.5      # for each unit of the first orders that is kept for this line
    levels:
      - {share: 1, probability: 0.8}
      - {share: 0, probability: 0.2, recovery_time: 3, recovery_cost: 600}
