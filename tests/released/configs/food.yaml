# Amorim, Curcio, Almada-Lobo, Barbosa-Póvoa and Grossmann: supplier selection for processed food.
# `stochsupply list` describes every generator key, method and option.
# The tables know the experiments `value`, `readings`, `links` and `grouping` by name.
problem: food
seed: 1
options: {gap: 1e-4}

experiments:
  # Tables 7 to 17: our method on all 18 instances.
  main:
    instances: {products: [6, 12, 24], scenarios: [81, 256, 625], gamma: [0, 1000]}
    methods:
      auto: {time_limit: 600}

  # Table 3: WS, RP and EEV.
  value:
    order: 1
    instances: {scenarios: 1296, gamma: [0, 100]}
    options: {time_limit: 600}
    methods: [auto, wait_and_see, expected_value]

  # Tables 4 and 5: the decoupled and the integrated approach.
  approaches:
    order: 1
    instances: {local_premium: [0, 0.1], raw_shelf_life: [9, 3]}
    options:
      target: [0.9, 0.95]     # the CVaR of customer service
      replications: 2
      sample_size: 81
      evaluation_size: 1296
      time_limit: 600
    methods: [decoupled, integrated]

  # Each other reading of the paper, alone, to trace differences from its figures.
  readings:
    order: 1
    instances:
      - {overtime_ships: [true, false]}
      - {late_delivery: [paid, forbidden]}
      - {early_use: false}
      - {delay_rounding: [down, up]}
      - {spot_discounts: false}
      - {final_demand: 0.5}
      - {gamma: 1000, service: [mean, sum]}
    options: {time_limit: 120}
    methods: [auto, expected_value]
  links:
    order: 1
    options: {link: [period, none], replications: 2, time_limit: 600}
    methods: [decoupled]

  # Tables 7 to 9 and Figure 3: the paper's nine methods, on the model as printed.
  methods:
    order: 2
    instances: {products: 6, scenarios: 81, gamma: [0, 1000]}
    options: {time_limit: 25}
    methods: [monolithic, cb, cb_h, cb_cc, cb_h_cc, mb, mb_h, mb_cc, mb_h_cc]

  # The three methods of Tables 7 and 8, on two larger instances.
  larger:
    order: 3
    instances:
      - {products: 12, scenarios: 81, gamma: [0, 1000]}
    options: {time_limit: 25}
    methods: [monolithic, mb, mb_h]

  # One cut for all scenarios, for each group of nine, and for each scenario.
  grouping:
    order: 3
    instances: {products: 6, scenarios: 81}
    options: {groups: [1, 9, 81], time_limit: 25}
    methods: [auto, mb]

profiles:
  quick:
    experiments:
      main:
        instances:
          - {products: 6, scenarios: 81, gamma: [0, 1000]}
          - {products: [6, 12, 24], scenarios: [81, 256, 625], periods: 1}
      value:
        instances: {scenarios: 27}
      approaches:
        instances: {scenarios: 5}
        options: &few {replications: 2, sample_size: 5, screening_size: 5, evaluation_size: 30}
      readings:
        instances: {scenarios: 5}
      links:
        instances: {scenarios: 5}
        options: *few
      methods:
        instances: {products: 3, scenarios: 4, periods: 4}
        options: {time_limit: 180}
      larger: null
      grouping:
        instances: {products: 3, scenarios: 9, periods: 4}
        options: {groups: [1, 3, 9], time_limit: 120}

  paper:
    experiments:
      main:
        methods: {auto: {time_limit: 21600}}
      approaches:
        options: {replications: 50, time_limit: 21600}
      links:
        options: {replications: 5}
      methods:
        instances: {products: [6, 12, 24], scenarios: [81, 256, 625]}
        options: {time_limit: 21600}
      larger: null
      grouping:
        options: {time_limit: 21600}
