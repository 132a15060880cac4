# Alnaggar (2017): distribution planning with consolidation.
# `stochsupply list` describes every generator key, method and option.
# The tables know the experiments by the start of their names, and the methods by their labels.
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
    methods: [monolithic]

  # Tables 6.1 and 6.2: an arbitrary plan on fresh scenarios.
  in_sample:
    order: 1
    instances:
      - {suppliers: 10, customers: 10, pairs: 50, scenarios: [50, 60, 70, 80, 90]}
      - {suppliers: 10, customers: 10, pairs: 50, scenarios: 90, seed: 2}
      - {suppliers: 10, customers: 20, pairs: 100, scenarios: [50, 60, 70]}
      - {suppliers: 20, customers: 20, pairs: 100, scenarios: 80}
    options: {time_limit: 60}
    methods: [stability]
  out_of_sample:
    order: 1
    instances:
      - {suppliers: 10, customers: 10, pairs: 50, scenarios: 50}
      - {suppliers: [10, 20], customers: 20, pairs: 100, scenarios: 50}
    options: {reference: 20000, time_limit: 90}
    methods: [stability]

  # Table 6.6: the thesis's methods, with the scenarios that it keeps in the master at each size.
  main_small:
    order: 2
    instances: *small
    options: {time_limit: 10}
    methods:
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
      out_of_sample:
        instances: [{suppliers: 5, customers: 5, pairs: 20, scenarios: 50}]
        options: {reference: 500}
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

  paper:
    experiments:
      main: {methods: {auto: {time_limit: 7200}}}
      main_small: {options: {time_limit: 7200}}
      main_medium:
        order: 2
        instances: *medium
        options: {time_limit: 7200}
        methods: {monolithic: {}, cut_3a: {retain: 10}, cut_3ab: {retain: 10}, l_cut: {retain: 10}}
      main_large:
        order: 2
        instances: *large
        options: {time_limit: 7200}
        methods: {monolithic: {}, cut_3a: {retain: 20}, cut_3ab: {retain: 20}, l_cut: {retain: 20}}
      deterministic: {options: {time_limit: 36000}}
      deterministic_printed: {instances: *deterministic, options: {time_limit: 36000}}
      in_sample: {options: {time_limit: null}}
      # With this many orders, one scenario is a hard MIP.
      in_sample_large:
        instances:
          - {suppliers: 20, customers: [20, 50], pairs: 300, scenarios: 50}
          - {suppliers: [20, 50], customers: 50, pairs: 500, scenarios: 50}
        options: {time_limit: 36000}
        methods: [stability]
      out_of_sample: {options: {time_limit: null}}
      cuts:
        options: {time_limit: 3600}
        methods:
          cut_1: {retain: 10}
          cut_2: {retain: 10}
          cut_3a: {retain: 10}
          l_cut: {retain: 10}
          auto: {time_limit: 3600}
      penalty:
        instances:
          - {suppliers: 5, customers: 5, pairs: 20, scenarios: 20, seed: [1, 2],
             penalty: &penalties [100, 300, 500, 1000]}
          - {suppliers: 10, customers: 10, pairs: 50, scenarios: 50, penalty: *penalties}
        options: {time_limit: 3600}
        methods: {cut_1: {retain: [2, 5, 10]}, l_cut: {retain: [2, 5, 10]}}
      appendix:
        instances:
          - {model: "4.1", suppliers: 10, customers: 10, pairs: 50, scenarios: 50, seed: {from: 1, to: 10}}
          - {model: "4.1", suppliers: 10, customers: 20, pairs: 100, scenarios: 50, seed: [1, 2, 3]}
        options: {time_limit: 7200}
