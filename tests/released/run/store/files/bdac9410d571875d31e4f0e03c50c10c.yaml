problem: consolidation
model: "4.2"        # 4.2: whole orders may go by the spot market; 4.1: only the overflow does
penalty: 30         # the spot market's price for a unit of volume, on each leg

suppliers:
  - name: mill
    options:
      - {time: 6, capacity: 60, cost: 420}
      - {time: 9, capacity: 40, cost: 300}
      - {time: 14, capacity: 100, cost: 640}
  - name: dairy
    options:
      - {time: 7, capacity: 50, cost: 380}
      - {time: 13, capacity: 30, cost: 260}

customers:
  - name: north
    options:
      - {time: 8, capacity: 50, cost: 350}
      - {time: 15, capacity: 80, cost: 520}
  - name: south
    options:
      - {time: 10, capacity: 60, cost: 400}
      - {time: 16, capacity: 40, cost: 310}

products:
  - {name: flour, supplier: mill, volume: 4, holding_cost: 0.5}
  - {name: oats, supplier: mill, volume: 2, holding_cost: 0.5}
  - {name: cheese, supplier: dairy, volume: 3, holding_cost: 2}

orders:
  - {customer: north, product: flour, demand: [5, 8, 11]}
  - {customer: north, product: cheese, demand: [4, 6, 7]}
  - {customer: south, product: flour, demand: [3, 4, 8]}
  - {customer: south, product: oats, demand: [6, 9, 10]}
  - {customer: south, product: cheese, demand: [2, 5, 6]}
probabilities: [0.3, 0.5, 0.2]   # leave out for equal ones
