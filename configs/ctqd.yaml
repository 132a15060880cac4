# Manerba and Perboli (2017): supplier selection with total quantity discounts.
# `stochsupply list` describes every generator key, method and option.
# The tables know the experiments `main`, `exact`, `value`, `readings` and `stability`, and the
# labels below, by name. A solve that two experiments ask for is run once.
problem: ctqd
seed: 1
options: {gap: 1e-4}

experiments:
  # The optima of all 144 instances come first: the other figures are measured against them.
  optima:
    instances: &all
      suppliers: [5, 10, 20]
      products: [10, 20, 30]
      lambda: [0.1, 0.8]
      discount_policy: [1, 2]
      activation: [1, 2]
      distribution: [uniform, gumbel]
    methods:
      auto: &auto {time_limit: 120}

  # Tables 3 to 10. Like the paper's, these hedging runs compute no bound.
  main:
    order: 1
    instances: *all
    methods:
      auto: *auto
      sph: {time_limit: 30, loop_share: 0.7, bound: false}
      pph: {time_limit: 30, loop_share: 0.7, bound: false}
      benders: {formulation: paper, time_limit: 25}
    exclude:   # the paper's methods are slow, and most so Benders on the printed model
      - {method: [sph, pph, benders], activation: 2}
      - {method: [sph, pph], suppliers: [10, 20], discount_policy: 2}
      - {method: benders, discount_policy: 2}
      - {method: benders, suppliers: 5, distribution: gumbel}
      - {method: benders, suppliers: 10, products: 30}
      - {method: benders, suppliers: 20}

  # Table 2.
  exact:
    order: 1
    instances:
      - {suppliers: 5, products: [10, 20, 30], lambda: [0.1, 0.8]}
      - {suppliers: 10, products: 10, lambda: [0.1, 0.8]}
    methods:
      auto: *auto
      extensive: {formulation: paper, time_limit: 25}
      mmp: {method: extensive, formulation: strong, time_limit: 25}
      benders: {formulation: paper, time_limit: 25}

  # Table 11. Wait-and-see solves 100 MIPs; the table shows what its limits leave open.
  value:
    order: 1
    instances:
      suppliers: 20
      products: [10, 20, 30]
      lambda: [0.1, 0.8]
      discount_policy: [1, 2]
      activation: [1, 2]
      distribution: [uniform, gumbel]
    methods:
      auto: *auto
      expected_value: {time_limit: 60}
      wait_and_see: {time_limit: 60, gap: 5e-4}
    exclude:
      - {method: wait_and_see, products: [20, 30]}

  # VSS and EVPI under each other reading of the generator, and of EEV.
  readings:
    order: 1
    instances:
      - {suppliers: 20, lambda: [0.1, 0.8], activation: 2, ac2: [table, text]}
      - {suppliers: 20, lambda: [0.1, 0.8], activation: 2, subset: coin}
      - {suppliers: 20, lambda: [0.1, 0.8], activation: 2, mean_price_over: scenarios}
    methods:
      auto: *auto
      eev_reading: {demand: [mean, planned], quantities: [free, fixed], time_limit: 60}
      wait_and_see: {time_limit: 60, gap: 5e-4}

  # Section 6.1: ten draws of each instance's scenarios.
  stability:
    order: 1
    instances:
      suppliers: [5, 10]
      lambda: [0.1, 0.8]
      distribution: [uniform, gumbel]
      scenarios: [25, 100]
      draw: {from: 0, to: 9}
    methods:
      auto: *auto

  # The choice of hedging's penalty, on seeds that no other experiment uses, and with no time limit.
  # The rule: of the penalties whose mean error before the exact finish is at most 0.2 %, take the
  # one with the highest mean consensus. If there is none, take the one with the least such error.
  tuning:
    order: 1
    instances:
      - {suppliers: 5, products: 20, seed: 101, <<: &kinds {
          lambda: [0.1, 0.8], discount_policy: [1, 2], distribution: [uniform, gumbel]}}
      - {suppliers: 10, products: 10, seed: [101, 102], <<: *kinds}
    methods:
      auto: {}
      sph: {penalty: [0.1, 0.2, 0.4, 0.8], bound: false, finish_time: null}

profiles:
  tuning:
    experiments: {optima: null, main: null, exact: null, value: null, readings: null, stability: null}

  # Every table, on few products and scenarios.
  quick:
    experiments:
      optima: null
      tuning: null
      main:
        instances: {products: 10, discount_policy: 2, activation: 1, scenarios: 10}
        exclude: [{method: benders, suppliers: [10, 20]}, {suppliers: 20, lambda: 0.8}]
        methods: {benders: &minute {time_limit: 60}}
      exact:
        instances: [{suppliers: 5, products: 10, lambda: [0.1, 0.8], scenarios: 10}]
        methods: {extensive: *minute, mmp: *minute, benders: *minute}
      value:
        instances: {products: 10, lambda: 0.1, discount_policy: 2, activation: 1, scenarios: 10}
        methods: {wait_and_see: {time_limit: 30}}
      readings:
        instances: {suppliers: 5, lambda: 0.1, discount_policy: 2, scenarios: 10}
        methods: {wait_and_see: {time_limit: 30}}
      stability:
        instances: {suppliers: 5, lambda: 0.1, scenarios: [10, 25], draw: [0, 1, 2]}

  # Every method on every instance, with the paper's limits: four hours, two for the iterations.
  paper:
    experiments:
      main:
        exclude: null
        methods:
          sph: {time_limit: 14400, loop_share: 0.5, finish_time: 14400}
          pph: {time_limit: 14400, loop_share: 0.5, finish_time: 14400}
          benders: {time_limit: 14400}
      exact:
        # The paper's slowest run here took 43 hours.
        methods:
          extensive: {time_limit: 172800}
          mmp: {time_limit: 14400}
          benders: {time_limit: 14400}
      value:
        exclude: null
        methods:
          expected_value: {time_limit: 14400}
          wait_and_see: {time_limit: 14400, gap: 1e-4}
      readings:
        instances: {products: [10, 20, 30], discount_policy: [1, 2], activation: [1, 2]}
        methods:
          eev_reading: {time_limit: 14400}
          wait_and_see: {time_limit: 14400, gap: 1e-4}
      stability:
        instances:
          suppliers: [5, 10, 20]
          products: [10, 20, 30]
          discount_policy: [1, 2]
          activation: [1, 2]
