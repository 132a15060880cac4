# Manerba and Perboli (2017): supplier selection with total quantity discounts.
# `stochsupply list` describes every generator key, method and option.
# The tables find their runs by the names of the experiments and by the labels of the methods.
# A solve that two experiments ask for is run once.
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
      sph: &hedging {time_limit: 30, loop_share: 0.7, bound: false}
      pph: *hedging
      benders: &benders {formulation: paper, time_limit: 25}
      benders_strong: &benders_strong {method: benders, formulation: strong, time_limit: 25}
    exclude:   # the paper's methods are slow, and most so Benders on the printed model
      - {method: [sph, pph, benders, benders_strong], activation: 2}
      - {method: [sph, pph], suppliers: [10, 20], discount_policy: 2}
      - {method: [benders, benders_strong], discount_policy: 2}
      - {method: [benders, benders_strong], suppliers: 5, distribution: gumbel}
      - {method: [benders, benders_strong], suppliers: 10, products: 30}
      - {method: [benders, benders_strong], suppliers: 20}

  # Table 2.
  exact:
    order: 1
    instances:
      - {suppliers: 5, products: [10, 20, 30], lambda: [0.1, 0.8]}
      - {suppliers: 10, products: 10, lambda: [0.1, 0.8]}
    methods:
      auto: *auto
      extensive: &extensive {formulation: paper, time_limit: 25}
      mmp: &mmp {method: extensive, formulation: strong, time_limit: 25}
      benders: *benders
      benders_strong: *benders_strong

  # Smaller instances, on which the rivals of Table 2 all finish.
  exact_ladder:
    order: 1
    instances: {suppliers: 3, products: 5, lambda: [0.1, 0.8], seed: {from: 1, to: 5}}
    methods: {extensive: *extensive, mmp: *mmp, benders: *benders, benders_strong: *benders_strong}

  # Instances with few products, on which Benders finishes with 10 suppliers.
  hedging_ladder:
    order: 1
    instances: {suppliers: 10, products: 3, lambda: [0.1, 0.8], seed: {from: 1, to: 5}}
    methods:
      auto: *auto
      sph: *hedging
      pph: *hedging
      benders: *benders
      benders_strong: *benders_strong

  # Further instances, which narrow the intervals of hedging's mean error and consensus.
  more_seeds:
    order: 1
    instances: {<<: *all, suppliers: 5, activation: 1, seed: 2}
    methods: {auto: *auto, sph: *hedging}

  # What a penalty above the default of 0.1 does to the error and the consensus. No claim uses it.
  larger_penalty:
    order: 1
    instances: {<<: *all, suppliers: 5, activation: 1}
    methods:
      auto: *auto
      sph: {<<: *hedging, penalty: 0.4}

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

  # Table 11. Wait-and-see solves 100 MIPs; the table shows what its limits leave open.
  value:
    order: 1
    instances: {<<: *all, suppliers: 20}
    methods:
      auto: *auto
      expected_value: {time_limit: 60}
      wait_and_see: {time_limit: 60, gap: 5e-4}
      wait_and_see_unplanned: {time_limit: 120, gap: 2e-3}
    exclude:
      - {method: [wait_and_see, wait_and_see_unplanned], products: [20, 30]}

  # VSS and EVPI under each other reading of the generator, and of EEV.
  readings:
    order: 1
    instances:
      - {<<: &two {suppliers: 20, lambda: [0.1, 0.8], activation: 2}, ac2: [table, text]}
      - {<<: *two, subset: coin}
      - {<<: *two, mean_price_over: scenarios}
      - {<<: *two, discount_factor: 5}
      - {<<: *two, spot_factor: 2.2}
    methods:
      auto: *auto
      eev_reading: {demand: [mean, planned], quantities: [free, fixed], time_limit: 60}
      eev_no_spot: {method: eev_reading, spot: false, time_limit: 60}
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

profiles:
  # Every table, on few products and scenarios. The limits are too long to stop any run.
  quick:
    experiments:
      optima: null
      main:
        instances: {products: 10, discount_policy: 2, activation: 1, scenarios: 10}
        exclude:
          - {method: [benders, benders_strong], suppliers: [10, 20]}
          - {suppliers: 20, lambda: 0.8}
        methods: {sph: &ample {time_limit: 300}, pph: *ample, benders: *ample, benders_strong: *ample}
      exact:
        instances: [{suppliers: 5, products: 10, lambda: [0.1, 0.8], scenarios: 10}]
        methods: {extensive: *ample, mmp: *ample, benders: *ample, benders_strong: *ample}
      exact_ladder: {instances: &tiny {lambda: 0.1, scenarios: 10, seed: 1}}
      hedging_ladder: {instances: *tiny}
      more_seeds: {instances: &one {products: 10, lambda: 0.1, discount_policy: 2, scenarios: 10}}
      larger_penalty: {instances: *one}
      tuning:
        instances: [{suppliers: 5, lambda: 0.8, scenarios: 10, seed: 101}]
      value:
        instances: {<<: *one, activation: 1}
        methods:
          wait_and_see: *ample
          wait_and_see_unplanned: {time_limit: 300, gap: 1e-2}
      readings:
        instances: {suppliers: 5, lambda: 0.1, discount_policy: 2, scenarios: 10}
        methods: {wait_and_see: *ample}
      stability:
        instances: {suppliers: 5, lambda: 0.1, scenarios: [10, 25], draw: [0, 1, 2]}

  # Every row and every method. Rivals have two minutes each. Give it two CPUs or more, for pPH.
  full:
    experiments:
      optima:
        methods: {auto: &full_auto {time_limit: 600}}
      main:
        exclude: null
        methods: &full_main
          auto: *full_auto
          sph: &full_hedging {time_limit: 120, loop_share: 0.9, finish_time: 120}
          pph: *full_hedging
          benders: &budget {time_limit: 120}
          benders_strong: *budget
      exact:
        methods:
          <<: &full_exact
            {extensive: *budget, mmp: *budget, benders: *budget, benders_strong: *budget}
          auto: *full_auto
      exact_ladder:
        instances: {suppliers: [3, 4], seed: &ten {from: 1, to: 10}}
        methods: *full_exact
      hedging_ladder:
        instances: {products: [3, 4], seed: *ten}
        methods: *full_main
      more_seeds:
        instances: {suppliers: [5, 10], activation: [1, 2], seed: [2, 3]}
        methods: &full_sph {auto: *full_auto, sph: *full_hedging}
      larger_penalty:
        instances: {suppliers: [5, 10, 20]}
        methods: *full_sph
      value:
        exclude: null
        methods:
          auto: *full_auto
          wait_and_see: &full_foresight {time_limit: 900, gap: 1e-3}
          wait_and_see_unplanned: {time_limit: 900}
      readings:
        instances: {products: [10, 20, 30], discount_policy: [1, 2], activation: [1, 2]}
        exclude: [{method: wait_and_see, products: [20, 30]}]
        methods: {auto: *full_auto, wait_and_see: *full_foresight}
      stability:
        instances: {suppliers: [5, 10, 20], products: [10, 20, 30]}
        exclude: [{scenarios: 25, products: [20, 30]}]
        methods: {auto: *full_auto}

  # Only the choice of hedging's penalty.
  tuning:
    experiments:
      {optima: null, main: null, exact: null, exact_ladder: null, hedging_ladder: null,
       more_seeds: null, larger_penalty: null, value: null, readings: null, stability: null}

  # Every method on every instance, with the paper's limits: four hours, two for the iterations.
  paper:
    experiments:
      main:
        exclude: null
        methods:
          sph: &paper_hedging {time_limit: 14400, loop_share: 0.5, finish_time: 14400}
          pph: *paper_hedging
          benders: &hours {time_limit: 14400}
          benders_strong: *hours
      exact:
        # The paper's slowest run here took 43 hours.
        methods:
          {extensive: {time_limit: 172800}, mmp: *hours, benders: *hours, benders_strong: *hours}
      value:
        exclude: null
        methods:
          expected_value: *hours
          wait_and_see: &paper_foresight {time_limit: 14400, gap: 1e-4}
          wait_and_see_unplanned: *paper_foresight
      readings:
        instances: {products: [10, 20, 30], discount_policy: [1, 2], activation: [1, 2]}
        methods: {eev_reading: *hours, eev_no_spot: *hours, wait_and_see: *paper_foresight}
      stability:
        instances:
          suppliers: [5, 10, 20]
          products: [10, 20, 30]
          discount_policy: [1, 2]
          activation: [1, 2]
