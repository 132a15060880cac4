problem: tests.released.bakery:PROBLEM
options: {time_limit: 600}
experiments:
  own:
    instances: {days: 5, seed: [1, 2]}
    methods: [auto, timid, half, grouped, whole, eev, ws]
  general:
    instances: {days: 6}
    methods:
      extensive: {solver: [highs, scip]}
      sampled: {method: extensive, sample: 4, seed: 2}
      benders: {}
      multicut: {}
      integer_master: {}
      sph: {}
      pph: {}
      saa: {sample_size: 4, replications: 3, evaluation_size: 20}
  ctqd:
    files: [files/ctqd.yaml]
    methods: [sph, expected_value, wait_and_see]
  food:
    files: [files/food.yaml]
    methods: [monolithic, mb_h]
  contracts:
    files: [files/contracts.yaml]
    methods: [accelerated]
  disruption:
    files: [files/disruption.yaml]
    methods:
      printed_benders: {time_limit: 3}
      branching: {}
  consolidation:
    files: [files/consolidation.yaml]
    methods: [auto, l_cut]
  smps:
    files: [files/bakery.cor]
    methods: [auto]
