# Amorim, Curcio, Almada-Lobo, Barbosa-Póvoa and Grossmann: supplier selection for processed food.
# `stochsupply list` describes every generator key, method and option.
# The tables and claims find these experiments by name, so do not rename them: `value`, `readings`,
# `links`, `grouping`, and those that begin with `spot` or `ladder`.
problem: food
seed: 1
options: {gap: 1e-4}

experiments:
  # Tables 7 to 17: our method on all 18 instances.
  main:
    instances: {products: [6, 12, 24], scenarios: [81, 256, 625], gamma: [0, 1000]}
    methods:
      auto: {time_limit: 600}

  # Table 3: WS, RP, EEV and a lower bound on EEV. Several seeds give the claims their intervals.
  value:
    order: 1
    instances: {scenarios: 1296, gamma: [0, 100], seed: [1, 2, 3]}
    options: {time_limit: 600}
    methods: [auto, wait_and_see, expected_value, spot_only]

  # Tables 4 and 5: the decoupled and the integrated approach. As in the paper's text, material
  # that arrives too old is paid for and spoiled.
  approaches:
    order: 1
    instances: {local_premium: [0, 0.1], raw_shelf_life: [9, 3], late_delivery: spoiled}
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
      - {late_delivery: [spoiled, paid, forbidden]}
      - {pay_on_order: true}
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

  # A sensitivity study: spot prices and terms of payment that the paper does not state.
  spot_sourcing:
    order: 1
    instances:
      - {late_delivery: [unpaid, spoiled], local_premium: 0}
      - {pay_on_order: true, spot_surcharge: [0.1, 1.1], local_premium: 0}
    options: {target: 0.95, replications: 2, time_limit: 600}
    methods: [integrated]
  spot_value:
    order: 1
    instances:
      - {spot_surcharge: [0.1, 0.5, 1.1], pay_on_order: [false, true]}
      - {spot_surcharge: 10, spot_variation: 0, pay_on_order: [false, true]}
    options: {time_limit: 600}
    methods: [auto, expected_value, spot_only]

  # Tables 7 to 9 and Figure 3: the paper's nine methods, on the model as printed.
  methods:
    order: 2
    instances: {products: 6, scenarios: 81, gamma: [0, 1000]}
    options: {time_limit: 25}
    methods: &nine [monolithic, cb, cb_h, cb_cc, cb_h_cc, mb, mb_h, mb_cc, mb_h_cc]

  # The three methods of Tables 7 and 8, on two larger instances.
  larger:
    order: 3
    instances:
      - {products: 12, scenarios: 81, gamma: [0, 1000]}
    options: {time_limit: 25}
    methods: [monolithic, mb, mb_h]

  # The nine methods on instances that are small enough for them to finish.
  ladder:
    order: 3
    instances: {scenarios: 3, periods: 2, gamma: [0, 1000], seed: {from: 1, to: 10}}
    options: {time_limit: 300}
    methods: *nine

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
        instances: {scenarios: 27, seed: 1}
      approaches:
        instances: {scenarios: 5}
        options: &few {replications: 2, sample_size: 5, screening_size: 5, evaluation_size: 30}
      readings:
        instances: {scenarios: 5}
      links:
        instances: {scenarios: 5}
        options: *few
      spot_sourcing:
        instances: {scenarios: 5, periods: 6}
        options: *few
      spot_value:
        instances: {scenarios: 5, periods: 4}
      ladder:
        instances: {products: 2, seed: 1}
      methods:
        instances: {products: 3, scenarios: 4, periods: 4}
        options: {time_limit: 180}
      larger: null
      grouping:
        instances: {products: 3, scenarios: 9, periods: 4}
        options: {groups: [1, 3, 9], time_limit: 120}

  full:
    # The largest models take long to build and to load, and that cannot be interrupted.
    limits: {overrun: 300}
    experiments:
      value:
        instances: {seed: {from: 1, to: 5}}
      approaches:
        options: {replications: 50, time_limit: 3600}
      links:
        options: {replications: 5}
      spot_sourcing:
        instances:
          - {late_delivery: [unpaid, spoiled], local_premium: [0, 0.1], raw_shelf_life: [9, 3]}
          - pay_on_order: true
            spot_surcharge: [0.1, 0.5, 1.1]
            local_premium: [0, 0.1]
            raw_shelf_life: [9, 3]
          - {pay_on_order: true, spot_surcharge: 1.1, spot_variation: 0, local_premium: 0}
        exclude:
          - {local_premium: 0, method: decoupled}
          - {local_premium: 0.1, raw_shelf_life: 9}
        options: {replications: 5}
        methods: [decoupled, integrated]
      spot_value:
        instances: {scenarios: 256}

      # The claims about speed are judged on these four experiments. A race that may be close
      # has 150 draws, because the sign test then gives a verdict whatever the outcome.
      ladder:
        order: 2
        instances:
          - {scenarios: 3, periods: 2, gamma: [0, 1000], seed: {from: 1, to: 10}}
          - {scenarios: 9, periods: 3, gamma: [0, 1000], seed: {from: 11, to: 20}}
      ladder_scenarios:
        order: 2
        instances:
          - {scenarios: 81, periods: 2, seed: {from: 1, to: 10}}
          - {scenarios: 81, periods: 3, seed: {from: 11, to: 20}}
        options: {time_limit: 300}
        methods: [monolithic, mb]
      ladder_products:
        order: 2
        instances:
          - {products: 8, scenarios: 2, periods: 2, seed: {from: 1, to: 60}}
          - {products: 10, scenarios: 2, periods: 2, seed: {from: 61, to: 100}}
          - {products: 12, scenarios: 2, periods: 1, seed: {from: 101, to: 150}}
        options: {time_limit: 120}
        methods: [mb, mb_h]
      ladder_gamma:
        order: 2
        instances: {scenarios: 3, periods: 2, gamma: [0, 1000], seed: {from: 21, to: 150}}
        options: {time_limit: 120}
        methods: [monolithic, mb, mb_h]

      # Tables 7 to 17. All methods in one of Tables 9 to 17 have the same time limit. Benders
      # solves every scenario three times before it has a plan, so the limit grows with the size.
      # The smallest instance gets more, for Figure 3.
      methods:
        order: 3
        options: {time_limit: 300}
        methods: &eleven
          monolithic: {}
          cb: {}
          cb_h: {}
          cb_cc: {}
          cb_h_cc: {}
          mb: {}
          mb_h: {}
          mb_cc: {}
          mb_h_cc: {}
          monolithic_strong: {method: monolithic, formulation: strong}
          mb_strong: {method: mb, formulation: strong}
      larger:
        instances:
          - {products: 6, scenarios: 256, gamma: [0, 1000]}
          - {products: 12, scenarios: 81, gamma: [0, 1000]}
        options: {time_limit: 60}
        methods: *eleven
      methods_100s:
        order: 3
        instances:
          - {products: 6, scenarios: 625, gamma: [0, 1000]}
          - {products: 12, scenarios: 256, gamma: [0, 1000]}
          - {products: 24, scenarios: 81, gamma: [0, 1000]}
        options: {time_limit: 100}
        methods: *eleven
      methods_240s:
        order: 4
        instances:
          - {products: 12, scenarios: 625, gamma: [0, 1000]}
          - {products: 24, scenarios: 256, gamma: [0, 1000]}
        options: {time_limit: 240}
        # Two of these extensive forms at once could exhaust 24 GB, so each takes both CPUs.
        methods:
          <<: *eleven
          monolithic: {jobs: 2}
      methods_540s:
        order: 5
        instances: {products: 24, scenarios: 625, gamma: [0, 1000]}
        options: {time_limit: 540}
        methods:
          <<: *eleven
          monolithic: {jobs: 2}
          monolithic_strong: {method: monolithic, formulation: strong, jobs: 2}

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
