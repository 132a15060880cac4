format: 1
problem: ctqd

products:
  - {name: flour, demand: 40, spot_price: 26}
  - {name: butter, demand: 12, spot_price: 98}
  - {name: sugar, demand: 18, spot_price: 37}

suppliers:
  - name: mill
    activation_cost: 60
    offers:
      flour: {price: 19, available: 45}
      sugar: {price: 30, available: 10}
    discounts:
      - {from: 0, rate: 0}
      - {from: 35, rate: 0.05}
      - {from: 50, rate: 0.09}
  - name: dairy
    activation_cost: 45
    offers:
      butter: {price: 74, available: 16}
    discounts:
      - {from: 0, rate: 0}
      - {from: 10, rate: 0.06}
  - name: wholesaler
    activation_cost: 110
    offers:
      flour: {price: 21, available: 30}
      butter: {price: 80, available: 10}
      sugar: {price: 28, available: 25}
    discounts:
      - {from: 0, rate: 0.01}
      - {from: 30, rate: 0.04}
  - name: refinery
    activation_cost: 35
    offers:
      sugar: {price: 27, available: 14}

scenarios:
  - {probability: 0.25, demand: {flour: 28, butter: 7, sugar: 12}}    # a slow season
  - {probability: 0.45, demand: {flour: 42, butter: 12, sugar: 18}}
  - {probability: 0.20, demand: {flour: 55, butter: 15, sugar: 22}}
  - {probability: 0.10, demand: {flour: 70, butter: 23, sugar: 34}}   # a new customer
