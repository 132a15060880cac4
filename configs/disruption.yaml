# Yavari Shahreza, Fatemi Ghomi and Jolai (2025): sourcing with discounts under supplier
# disruption, loss of capacity and uncertain demand. `stochsupply list` shows every key and option.
# `size` is a problem of the paper's Table 8, and a seed is one draw of its data.
# `breakpoint_scale` is 1 as printed, where no order reaches a discount. 0.1 is calibrated.
problem: disruption
options: {gap: 1e-4}

experiments:
  # Table 9: every problem, by our exact method.
  main:
    instances: {size: {from: 1, to: 10}, seed: {from: 1, to: 20}, breakpoint_scale: [1, 0.1]}
    methods:
      auto: {time_limit: 120}

  # Table 9: the paper's exact methods. They are slow, so they get only a few instances.
  exact:
    order: 2
    instances:
      - {size: 1, seed: [1, 2, 3]}
    options: {time_limit: 40}
    methods:
      extensive: &extensive {formulation: paper}
      extensive_strong: &extensive_strong {method: extensive, formulation: strong}
      benders: {}
      printed_benders: &printed_benders {gap: 7e-4}   # Algorithm 1 stops 0.01 from its bound

  # Table 9 and §6.2: Algorithms 3 and 2.
  hedging:
    order: 1
    instances:
      - {size: 1, seed: [1, 2, 3]}
      - {size: [2, 3], seed: 1}
    exclude:
      - {method: [plain_hedging, augmented_hedging_strong], size: [2, 3]}
    methods:
      augmented_hedging: {time_limit: 300}
      augmented_hedging_strong: {method: augmented_hedging, formulation: strong, time_limit: 300}
      plain_hedging: {time_limit: 120}

  # Problem 3 with fewer demands, so that the exact method can finish.
  hedging_ladder:
    order: 1
    instances:
      - {size: 3, demand_samples: 2, seed: {from: 1, to: 10}}
    options: {time_limit: 120}
    methods:
      extensive: *extensive
      extensive_strong: *extensive_strong
      augmented_hedging: {}
      augmented_hedging_strong: &hedging_strong {method: augmented_hedging, formulation: strong}
      plain_hedging: {}

  # Instances of 16 or 32 scenarios, since Algorithm 1 cannot finish on larger ones.
  benders_ladder:
    order: 1
    instances:
      - {suppliers: 1, capacity_levels: 1, demand_samples: 2, seed: {from: 1, to: 10}}
    options: {time_limit: 120}
    methods:
      printed_benders: *printed_benders
      printed_benders_strong: {method: printed_benders, formulation: strong, gap: 7e-4}
      benders: {}
      extensive: *extensive
      augmented_hedging: {}

  # Table 8: the number of demands that rule (25) asks for, from the pilot of §5.1.
  sample_size:
    instances:
      - {size: {from: 1, to: 10}, seed: {from: 1, to: 20}, demand_samples: 10, demand_sd: 40000}
    methods:
      sample_size: {time_limit: 120}

  # Figure 4.
  variance:
    instances:
      seed: {from: 1, to: 10}
      breakpoint_scale: [1, 0.1]
      demand_sd: {from: 0, to: 80000, step: 10000}

  # Figure 5. At the scale 0.1, the suppliers cannot cover a mean above 195,000.
  mean:
    instances:
      seed: {from: 1, to: 10}
      breakpoint_scale: [1, 0.1]
      demand_mean: {from: 70000, to: 210000, step: 20000}

  # What each reading of the paper's errata and gaps does to the optimum.
  readings:
    instances:
      - {size: &problems {from: 1, to: 8}, seed: &five {from: 1, to: 5}, breakpoint_scale: [1, 0.5, 0.25, 0.1]}
      - {size: *problems, seed: *five, last_breakpoint: free}
      - {size: *problems, seed: *five, cap_output: false}
      - {size: *problems, seed: *five, holding: printed}
      - {size: *problems, seed: *five, demand_mean: 13000}
      - {size: *problems, seed: *five, demand_sd: 40000}

profiles:
  # Every table and figure. The paper's methods get instances of 32 scenarios or fewer.
  quick:
    experiments:
      main:
        instances: {size: [1, 2, 3], seed: [1, 2, 3]}
      exact:
        instances: &small
          - {size: 1, capacity_levels: 1, demand_samples: 2, seed: [1, 2, 3]}
        options: {time_limit: 120}
        methods:
          printed_benders: {gap: 0.01}
      hedging:
        instances: *small
        exclude: null
      hedging_ladder:
        instances: {size: 1, capacity_levels: 1, seed: [1, 2]}
      benders_ladder:
        instances: {seed: [1, 2]}
        methods:
          printed_benders: {gap: 0.01}
          printed_benders_strong: {gap: 0.01}
      sample_size:
        instances: {size: [1, 2], seed: [1, 2, 3]}
      variance:
        instances: {seed: [1, 2, 3], demand_sd: [0, 30000, 60000]}
      mean:
        instances: {seed: [1, 2], demand_mean: [70000, 90000, 130000, 210000]}
      readings:
        instances: {size: [1, 2], seed: [1, 2]}

  # Every row and method. Rivals on the same problem have the same time limit.
  full:
    experiments:
      main:
        instances: {seed: {from: 1, to: 40}}
      exact:
        instances:
          - {size: *problems, seed: 1, breakpoint_scale: [1, 0.1]}
        exclude:
          - {breakpoint_scale: 0.1, method: [benders, extensive_strong, augmented_hedging_strong]}
        options: {time_limit: 300}
        methods:
          augmented_hedging: {}
          augmented_hedging_strong: *hedging_strong
      # The paper has no exact result for these. Algorithm 1 holds the whole extensive form as one
      # LP, which is too large for problem 10.
      largest:
        order: 3
        instances: {size: [9, 10], seed: 1, breakpoint_scale: [1, 0.1]}
        exclude:
          - {size: 10, method: printed_benders}
        options: {time_limit: 1200}
        methods:
          printed_benders: *printed_benders
          augmented_hedging: {}
      hedging: null
      # More draws for the error of hedging, and for its race with plain hedging on problem 1.
      hedging_draws:
        order: 1
        instances:
          - {size: 1, seed: {from: 1, to: 10}}
          - {size: *problems, seed: [1, 2, 3], breakpoint_scale: [1, 0.1]}
        exclude:
          - {method: plain_hedging, size: {from: 2, to: 8}}
        options: {time_limit: 300}
        methods: [augmented_hedging, plain_hedging]
      # Each size of a ladder has seeds of its own, so that its instances are independent.
      hedging_ladder:
        instances:
          - {size: 3, demand_samples: 2, seed: {from: 1, to: 10}}
          - {size: 3, demand_samples: 3, seed: {from: 11, to: 20}}
          - {size: 3, demand_samples: 4, seed: {from: 21, to: 30}}
      benders_ladder:
        instances:
          - {suppliers: 1, capacity_levels: 1, demand_samples: 2, seed: {from: 1, to: 10}}
          - {capacity_levels: 1, demand_samples: 1, seed: {from: 11, to: 20}}
          - {suppliers: 1, capacity_levels: 1, demand_samples: 4, seed: {from: 21, to: 30}}
      # The rule's answer is very skewed, so its mean needs many pilots.
      sample_size:
        instances:
          - {size: {from: 1, to: 9}, seed: {from: 1, to: 200}, demand_samples: 10, demand_sd: 40000}
          - size: {from: 1, to: 10}
            seed: {from: 1, to: 20}
            breakpoint_scale: [1, 0.1]
            demand_samples: 10
            demand_sd: 40000
      variance:
        instances: {seed: {from: 1, to: 40}}
        options: {time_limit: 120}
      mean:
        instances: {seed: {from: 1, to: 40}, demand_mean: {from: 70000, to: 210000, step: 10000}}
        options: {time_limit: 120}
      readings:
        instances: {seed: {from: 1, to: 20}}
        options: {time_limit: 120}

  # Every method on all 50 instances, with more time than the paper's slowest run took.
  # The extensive form of problem 10 needs tens of gigabytes.
  paper:
    experiments:
      exact:
        instances: &all
          - {size: {from: 1, to: 10}, seed: {from: 1, to: 5}}
        options: {time_limit: 7200}
      hedging:
        instances: *all
        exclude: null
        methods:
          augmented_hedging: {time_limit: 7200}
          augmented_hedging_strong: {time_limit: 7200}
          plain_hedging: {time_limit: 7200}
