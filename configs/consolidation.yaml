# Alnaggar (2017): distribution planning with consolidation.
# `stochsupply list` describes every generator key, method and option.
# The tables know the experiments by the start of their names, and the methods by their labels.
# A method whose name ends in _strong runs on the strong formulation.
problem: consolidation
seed: 1
options: {gap: 1e-4}

experiments:
  # Table 6.6: our method on all 16 instances.
  main:
    instances:
      - &small {suppliers: 5, customers: 5, pairs: 20, scenarios: 20, seed: [1, 2, 3]}
      - &medium {suppliers: 10, customers: 10, pairs: 50, scenarios: 20, seed: {from: 1, to: 8}}
      - &large {suppliers: 10, customers: 10, pairs: 50, scenarios: 50, seed: {from: 1, to: 5}}
    methods:
      auto: {time_limit: 60}

  # Table 3.1.
  deterministic:
    instances: &deterministic
      - {model: "3.1", suppliers: 10, customers: 10, pairs: 50, seed: [1, 2, 3]}
      - {model: "3.1", suppliers: [10, 20], customers: 20, pairs: 100, seed: [1, 2, 3]}
      - {model: "3.1", suppliers: 20, customers: [20, 50], pairs: 300, seed: [1, 2, 3]}
      - {model: "3.1", suppliers: [20, 50], customers: 50, pairs: 500, seed: [1, 2, 3]}
    options: {time_limit: 40}
    methods: [auto]
  deterministic_printed:
    order: 2
    instances: {model: "3.1", suppliers: 10, customers: 10, pairs: 50, seed: [1, 2, 3]}
    options: {time_limit: 20}
    methods: [monolithic, monolithic_strong]

  # Tables 6.1 and 6.2: two plans on fresh scenarios. One reserves about half of the options, and
  # the other all. Where a single scenario is a hard MIP, a local search routes the orders.
  in_sample:
    order: 1
    instances:
      - {suppliers: 10, customers: 10, pairs: 50, scenarios: [50, 60, 70, 80, 90]}
      - {suppliers: 10, customers: 10, pairs: 50, scenarios: 90, seed: 2}
      - {suppliers: 20, customers: 20, pairs: 100, scenarios: 80}
    options: {time_limit: 30}
    methods: &exact
      stability: {}
      stability_all: {method: stability, share: 1}
  in_sample_tight:
    order: 1
    instances: {suppliers: 10, customers: 20, pairs: 100, scenarios: [50, 60, 70]}
    options: {time_limit: 20}
    methods: &half_by_search
      stability: {routing: local_search}
      stability_all: {method: stability, share: 1}
  in_sample_large:
    order: 1
    instances:
      - {suppliers: 20, customers: [20, 50], pairs: 300, scenarios: 50}
      - {suppliers: [20, 50], customers: 50, pairs: 500, scenarios: 50}
    options: {routing: local_search, time_limit: 20}
    methods: *exact
  out_of_sample:
    order: 1
    instances:
      - {suppliers: 10, customers: 10, pairs: 50, scenarios: 50}
      - {suppliers: 20, customers: 20, pairs: 100, scenarios: 50}
    options: {reference: 20000, time_limit: 60}
    methods: *exact
  out_of_sample_tight:
    order: 1
    instances: {suppliers: 10, customers: 20, pairs: 100, scenarios: 50}
    options: {reference: 20000, time_limit: 60}
    methods: *half_by_search

  # Table 6.6: the thesis's methods, with the scenarios that it keeps in the master at each size.
  main_small:
    order: 2
    instances: *small
    options: {time_limit: 20}
    methods:
      <<: &strong {monolithic_strong: {}, cut_3a_strong: {}, cut_3ab_strong: {}, l_cut_strong: {}}
      monolithic: {}
      cut_3a: {retain: 5}
      cut_3ab: {retain: 5}
      l_cut: {retain: 5}

  # Table 6.5.
  cuts:
    order: 3
    instances:
      - {suppliers: 5, customers: 5, pairs: 20, scenarios: 5}
      - *small
    options: {time_limit: 10}
    methods:
      monolithic: {}
      cut_1: {retain: 2}
      cut_2: {retain: 2}
      cut_3a: {retain: 2}
      l_cut: {retain: 2}
      auto: {time_limit: 60}

  # Tables 6.3 and 6.4.
  penalty:
    order: 3
    instances:
      suppliers: 5
      customers: 5
      pairs: 20
      scenarios: 20
      penalty: [100, 500, 1000]
    options: {time_limit: 10}
    methods:
      monolithic: {}
      cut_1: {retain: [2, 5]}
      l_cut: {retain: [2, 5]}
      auto: {}

  # Tables A.1 to A.3.
  appendix:
    order: 4
    instances: {model: "4.1", suppliers: 10, customers: 10, pairs: 50, scenarios: 50, seed: [1, 2, 3]}
    options: {time_limit: 20}
    methods:
      monolithic: {}
      relaxed: {method: relaxation, by: extensive}
      relaxed_benders: {method: relaxation, by: benders}
      auto: {}

  # Smaller instances, on which the methods finish. They decide the claims that rank the methods.
  ladder_cuts:
    order: 5
    instances: {suppliers: 2, customers: 2, pairs: 4, scenarios: 5, seed: {from: 1, to: 10}}
    options: {time_limit: 10}
    methods:
      [monolithic_strong, l_cut_strong, cut_1_strong, cut_2_strong, cut_3a_strong, cut_3ab_strong]
  ladder_use:
    order: 5
    instances:
      {suppliers: 2, customers: 2, pairs: 4, scenarios: 10, penalty: [100, 1000], seed: {from: 1, to: 10}}
    options: {time_limit: 10}
    methods: {cut_1_strong: {retain: [1, 5]}}
  ladder_relaxation:
    order: 5
    instances: {model: "4.1", suppliers: 1, customers: 1, pairs: 1, scenarios: 5, seed: {from: 1, to: 10}}
    options: {time_limit: 10}
    methods:
      monolithic: {}
      relaxed: {method: relaxation, by: extensive}
      relaxed_benders: {method: relaxation, by: benders}

profiles:
  # Instances far smaller than the thesis's, on which its methods end by proof.
  quick:
    experiments:
      main:
        methods: {auto: {time_limit: 120}}
        instances: &tiny [{suppliers: 1, customers: 1, pairs: 1, scenarios: 3, seed: [1, 3]}]
      main_small:
        instances: *tiny
        options: &minute {time_limit: 60}
        methods: {cut_3a: {retain: 1}, cut_3ab: {retain: 1}, l_cut: {retain: 1}}
      main_auto:
        instances: {suppliers: 3, customers: 3, pairs: 6, scenarios: 10, seed: [1, 2]}
        methods: [auto]
      deterministic:
        instances: &one_pair [{model: "3.1", suppliers: 1, customers: 1, pairs: 1, seed: [1, 2]}]
        options: {time_limit: 120}
      deterministic_printed: {instances: *one_pair, options: *minute}
      in_sample:
        instances: [{suppliers: 10, customers: 10, pairs: 50, scenarios: 50, seed: [1, 2, 3]}]
        options: *minute
      in_sample_tight: null
      in_sample_large:
        instances: [{suppliers: 4, customers: 4, pairs: 16, scenarios: 50}]
        options: *minute
      out_of_sample:
        instances: [{suppliers: 5, customers: 5, pairs: 20, scenarios: 50}]
        options: {reference: 500}
      out_of_sample_tight: null
      cuts:
        instances: *tiny
        options: *minute
        methods:
          cut_1: {retain: 1}
          cut_2: {retain: 1}
          cut_3a: {retain: 1}
          l_cut: {retain: 1}
          auto: {time_limit: 120}
      penalty:
        instances: {suppliers: 1, customers: 1, pairs: 1, scenarios: 3, penalty: [100, 500]}
        options: {time_limit: 30}
        methods: {cut_1: {retain: [1, 2]}, l_cut: {retain: [1, 2]}, auto: {time_limit: 120}}
      appendix:
        instances: {model: "4.1", suppliers: 1, customers: 1, pairs: 1, scenarios: 3, seed: 1}
        options: {time_limit: 120}
      ladder_cuts: {instances: [&smallest {suppliers: 1, customers: 1, pairs: 1, scenarios: 3}], options: *minute}
      ladder_use:
        instances: [{<<: *smallest, penalty: [100, 1000]}]
        options: *minute
        methods: {cut_1_strong: {retain: 1}}
      ladder_relaxation: {instances: [{<<: *smallest, model: "4.1"}], options: {time_limit: 120}}

  # Every row and every method. The rivals in a table have one time limit.
  full:
    limits: {overrun: 60}
    experiments:
      main: {methods: {auto: {time_limit: 120}}}
      main_small: {options: &two_minutes {time_limit: 120}}
      main_medium:
        order: 2
        instances: *medium
        options: *two_minutes
        methods: &retain_10
          {<<: *strong, monolithic: {}, cut_3a: {retain: 10}, cut_3ab: {retain: 10}, l_cut: {retain: 10}}
      main_large:
        order: 2
        instances: *large
        options: *two_minutes
        methods: &retain_20
          {<<: *strong, monolithic: {}, cut_3a: {retain: 20}, cut_3ab: {retain: 20}, l_cut: {retain: 20}}
      deterministic: {options: *minute}
      deterministic_printed: {instances: *deterministic, options: *minute}
      # The thesis's claim that ten times the time does little for the gap needs a long limit.
      long_run:
        order: 5
        instances: {model: "3.1", suppliers: 10, customers: 10, pairs: 50, seed: [1, 2, 3, 4]}
        options: {time_limit: 3600}
        methods: [monolithic_strong]
      in_sample: &an_hour {options: {time_limit: 3600}}
      in_sample_tight: *an_hour
      in_sample_large: *an_hour
      out_of_sample: *an_hour
      out_of_sample_tight: *an_hour
      # The thesis does not say how many scenarios Table 6.5 retains. Its first instance with 20
      # has the gaps of Table 6.3, which retains 10.
      cuts:
        instances: &five_scenarios [{suppliers: 5, customers: 5, pairs: 20, scenarios: 5}]
        options: *two_minutes
        methods:
          <<: &strong_cuts
            {monolithic_strong: {}, cut_1_strong: {}, cut_2_strong: {}, cut_3a_strong: {}, l_cut_strong: {}}
          auto: *two_minutes
      cuts_20:
        order: 3
        instances: *small
        options: *two_minutes
        methods: &cuts_20
          <<: *strong_cuts
          monolithic: {}
          cut_1: {retain: 10}
          cut_2: {retain: 10}
          cut_3a: {retain: 10}
          l_cut: {retain: 10}
          auto: {}
      penalty:
        instances: &by_penalty
          - &small_by_penalty
            {suppliers: 5, customers: 5, pairs: 20, scenarios: 20, seed: [1, 2], penalty: [100, 300, 500, 1000]}
          - {suppliers: 10, customers: 10, pairs: 50, scenarios: 50, penalty: [100, 300, 500, 1000]}
        options: *minute
        methods: &penalty_methods
          cut_1: &retained {retain: [2, 5, 10]}
          l_cut: *retained
          monolithic_strong: {}
          cut_1_strong: {}
          l_cut_strong: {}
      penalty_retained:
        order: 3
        instances: *small_by_penalty
        options: *minute
        methods: &retained_strong {cut_1_strong: *retained, l_cut_strong: *retained}
      appendix:
        instances: &appendix
          - {model: "4.1", suppliers: 10, customers: 10, pairs: 50, scenarios: 50, seed: {from: 1, to: 10}}
          - {model: "4.1", suppliers: 10, customers: 20, pairs: 100, scenarios: 50, seed: [1, 2, 3]}
        options: *minute
      # With 150 instances, the sign test decides a race whatever the share of wins.
      ladder_cuts:
        order: 1
        instances:
          - {suppliers: 2, customers: 2, pairs: [3, 4], scenarios: 5, seed: {from: 1, to: 70}}
          - {suppliers: 3, customers: 3, pairs: 6, scenarios: 5, seed: {from: 1, to: 12}}
        options: *minute
      ladder_use: {order: 1, instances: {seed: {from: 1, to: 120}}, options: *minute}
      ladder_relaxation:
        order: 1
        instances:
          - {model: "4.1", suppliers: 1, customers: 1, pairs: 1, scenarios: [3, 5], seed: {from: 1, to: 70}}
          - {model: "4.1", suppliers: 1, customers: 2, pairs: 2, scenarios: 3, seed: {from: 1, to: 12}}
        options: *minute

  paper:
    experiments:
      main: {methods: {auto: {time_limit: 7200}}}
      main_small: {options: &two_hours {time_limit: 7200}}
      main_medium: {order: 2, instances: *medium, options: *two_hours, methods: *retain_10}
      main_large: {order: 2, instances: *large, options: *two_hours, methods: *retain_20}
      deterministic: {options: {time_limit: 36000}}
      deterministic_printed: {instances: *deterministic, options: {time_limit: 36000}}
      in_sample: &no_limit {options: {time_limit: null}}
      in_sample_tight: *no_limit
      in_sample_large: *no_limit
      out_of_sample: *no_limit
      out_of_sample_tight: *no_limit
      cuts:
        instances: *five_scenarios
        options: &hour {time_limit: 3600}
        methods: {<<: *strong_cuts, auto: *hour}
      cuts_20: {order: 3, instances: *small, options: *hour, methods: *cuts_20}
      penalty: {instances: *by_penalty, options: *hour, methods: *penalty_methods}
      penalty_retained: {order: 3, instances: *by_penalty, options: *hour, methods: *retained_strong}
      appendix: {instances: *appendix, options: *two_hours}
