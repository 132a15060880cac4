# Yavari Shahreza, Fatemi Ghomi and Jolai (2025): sourcing with discounts under supplier
# disruption, loss of capacity and uncertain demand. `stochsupply list` shows every key and option.
# `size` is a problem of the paper's Table 8, and a seed is one of its five draws.
problem: disruption
options: {gap: 1e-4}

experiments:
  # Table 9: every instance, by our exact method.
  main:
    instances: {size: {from: 1, to: 10}, seed: {from: 1, to: 5}}
    methods:
      auto: {time_limit: 120}

  # Table 9: the paper's exact methods, on the model as printed. They are slow, so on a few.
  exact:
    order: 2
    instances:
      - {size: 1, seed: [1, 2, 3]}
    options: {time_limit: 40}
    methods:
      extensive: {formulation: paper}
      benders: {}
      printed_benders: {gap: 7e-4}   # Algorithm 1 stops 0.01 from its bound

  # Table 9 and §6.2: Algorithms 3 and 2.
  hedging:
    order: 1
    instances:
      - {size: 1, seed: [1, 2, 3]}
      - {size: [2, 3], seed: 1}
    exclude:
      - {method: plain_hedging, size: [2, 3]}
    methods:
      augmented_hedging: {time_limit: 300}
      plain_hedging: {time_limit: 120}

  # Table 8: the number of demands that rule (25) asks for, from a pilot of ten.
  sample_size:
    instances: {size: {from: 1, to: 10}, seed: {from: 1, to: 5}, demand_samples: 10}
    methods:
      sample_size: {time_limit: 120}

  # Figure 4.
  variance:
    instances: {size: 1, seed: {from: 1, to: 5}, demand_sd: {from: 0, to: 80000, step: 10000}}

  # Figure 5.
  mean:
    instances: {size: 1, seed: {from: 1, to: 5}, demand_mean: {from: 70000, to: 210000, step: 20000}}

  # What the paper's errata and gaps do to the optimum, one at a time.
  readings:
    instances:
      - {seed: {from: 1, to: 5}, breakpoint_scale: [1, 0.5, 0.25, 0.1]}
      - {seed: {from: 1, to: 5}, last_breakpoint: free}
      - {seed: {from: 1, to: 5}, cap_output: false}
      - {seed: {from: 1, to: 5}, holding: printed}
      - {seed: {from: 1, to: 5}, demand_mean: 13000}
      - {seed: {from: 1, to: 5}, demand_sd: 40000}

profiles:
  # Every table and figure. The paper's methods get instances of 32 scenarios, to end by themselves.
  quick:
    experiments:
      main:
        instances: {size: [1, 2, 3, 9]}
      exact:
        instances: &small
          - {size: 1, capacity_levels: 1, demand_samples: 2, seed: [1, 2, 3]}
        options: {time_limit: 120}
        methods:
          printed_benders: {gap: 0.01}
      hedging:
        instances: *small
        exclude: null
      sample_size:
        instances: {size: [1, 2]}
      variance:
        instances: {demand_sd: [0, 20000, 40000, 60000]}
      mean:
        instances: {demand_mean: [90000, 130000, 170000]}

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
          plain_hedging: {time_limit: 7200}
