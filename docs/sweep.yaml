problem: ctqd
seed: 1
options: {gap: 1e-4, time_limit: 60}
experiments:
  main:
    instances:
      suppliers: [3, 4]
      products: 4
      scenarios: {from: 5, to: 15, step: 5}
    exclude:
      - {suppliers: 4, scenarios: 15, method: printed}
    methods:
      auto: {}
      printed: {method: extensive, formulation: paper}
profiles:
  quick:
    experiments:
      main:
        instances: {suppliers: 3, scenarios: 5}
