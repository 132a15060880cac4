# Mohajer Tabrizi, Karimi and Mirhassani (2016): network design with contracts.
# The paper does not give its prices and capacities. Ours are assumptions, and generator keys:
# `stochsupply list` shows them, and `--set spot_price=700` changes one everywhere.
problem: contracts
seed: 1
experiments:
  # Table 6 and Figure 3: the paper's M and N′, each sample solved by `auto`.
  main:
    methods:
      saa_auto: &saa
        method: saa
        inner: auto
        replications: 20
        sample_size: {from: 10, to: 60, step: 10}
        evaluation_size: 2000
        paired_gap: true
        gap: 1e-5  # the default would add as much to the estimated gap as sampling does
      mean_value: &mean_value {evaluation_size: 2000}

  # Figures 4 and 5.
  variability:
    instances: {variability: [low, high]}
    methods:
      saa_auto: {<<: *saa, sample_size: 60}
      mean_value: *mean_value

  # The same under other assumptions: a claim must hold under all to count as reproduced.
  assumptions:
    order: 1
    instances:
      - &cheap {seed: 2, spot_price: 480, variability: [low, medium, high]}
      - &dear {seed: 3, spot_price: 750, exercise_factor: 1.3, variability: [low, medium, high]}
    exclude:
      - {variability: [low, high], sample_size: 10}
    methods:
      saa_auto: {<<: *saa, sample_size: [10, 60]}
      mean_value: *mean_value

  # Table 5. Each value of `draw` is one replication. Here the slow methods get one draw, and those
  # on the model as printed a wider gap.
  times:
    order: 2
    instances:
      - {scenarios: {from: 10, to: 60, step: 10}, draw: {from: 1, to: 5}}
    exclude:
      - {method: &slow [benders, benders_strong, extensive, extensive_strong], draw: {from: 2, to: 5}}
      - {method: *slow, scenarios: [20, 40, 50]}
    options: {time_limit: 40}
    methods:
      auto: {}
      extensive_strong: {method: extensive}
      benders_strong: {method: accelerated, formulation: strong, lean_master: true}
      benders: {method: accelerated, formulation: paper, lean_master: true, gap: 1e-3}
      extensive: {formulation: paper, gap: 1e-3}

  # Figure 2.
  acceleration:
    order: 3
    instances: {scenarios: 10, seed: 1}
    options: {formulation: paper, lean_master: true, gap: 1e-3, time_limit: 30}
    methods:
      single_cut: {method: accelerated, multicut: false, valid_inequalities: false, knapsack: false}
      multicut: {method: accelerated, valid_inequalities: false, knapsack: false}
      inequalities: {method: accelerated, trust_region: [0, 6], knapsack: [false, true]}
      as_printed: {method: accelerated, cover_demand: true}

  # An example in which the inequalities (17) to (19) cut off the optimum: outsourcing is cheap.
  counterexample:
    instances: {suppliers: 3, periods: 6, scenarios: 4, spot_price: 345}
    methods:
      auto: {}
      as_printed: {method: accelerated, formulation: paper, cover_demand: true}

profiles:
  # Every row and method, in three settings of the assumed data, to the default gap.
  full:
    experiments:
      main:
        methods:
          saa_accelerated: &as_in_the_paper
            formulation: paper
            lean_master: true
            replications: 20
            sample_size: 10
            evaluation_size: 2000
      # Whether the SAA gap falls with N. The paper's M and N′ leave intervals too wide to tell.
      gaps: &gaps
        order: 1
        instances:
          - &usual {seed: 1}
          - &cheap_spot {seed: 2, spot_price: 480}
          - &dear_spot {seed: 3, spot_price: 750, exercise_factor: 1.3}
        methods:
          small_samples: &precise
            {<<: *saa, sample_size: 10, replications: 200, evaluation_size: 10000, reference_size: 300}
          large_samples: {<<: *precise, sample_size: 60, replications: 40}
      # All of Table 5 in each setting. Its first and last row, on which the claims are judged, get
      # four draws.
      times:
        order: 4
        instances:
          - {<<: *usual, scenarios: &sizes {from: 10, to: 60, step: 10}, draw: &four [1, 2, 3, 4]}
          - {<<: *cheap_spot, scenarios: *sizes, draw: *four}
          - {<<: *dear_spot, scenarios: *sizes, draw: *four}
        exclude:
          - {draw: [2, 3, 4], scenarios: [20, 30, 40, 50]}
          - {draw: [2, 3, 4], scenarios: 60, method: extensive_strong}
        options: {time_limit: 1500}
        methods:
          benders: {gap: 1e-4}
          extensive: {gap: 1e-4}
      # A smaller network, which decides a claim about speed if the paper's size does not.
      ladder: &ladder
        order: 2
        instances:
          - &reduced {suppliers: 4, periods: 13, scenarios: [10, 20, 40], draw: *four, seed: 1}
          - {<<: [*cheap_spot, *reduced]}
          - {<<: [*dear_spot, *reduced]}
        options: {time_limit: 600}
        methods:
          auto: {}
          extensive_strong: {method: extensive}
          benders_strong: {method: accelerated, formulation: strong, lean_master: true}
          benders: {method: accelerated, formulation: paper, lean_master: true}
          extensive: {formulation: paper}
      acceleration:
        instances:
          - {<<: *usual, scenarios: 10, draw: &six {from: 1, to: 6}}
          - {<<: *cheap_spot, scenarios: 10, draw: *six}
          - {<<: *dear_spot, scenarios: 10, draw: *six}
        options: {gap: 1e-4, time_limit: 600}

  # A network of three suppliers over six weeks.
  quick:
    experiments:
      main:
        instances: &small {suppliers: 3, periods: 6, scenarios: 6}
        methods:
          saa_auto: &quick {replications: 5, sample_size: [4, 12], evaluation_size: 400}
          mean_value: {evaluation_size: 400}
          saa_accelerated:
            {<<: *as_in_the_paper, replications: 3, sample_size: 4, evaluation_size: 400}
      variability:
        instances: *small
        methods:
          saa_auto: {<<: *quick, sample_size: 12}
          mean_value: {evaluation_size: 400}
      assumptions: null
      gaps:
        instances: *small
        methods:
          small_samples:
            {<<: *precise, sample_size: 2, replications: 5, evaluation_size: 100, reference_size: 12}
      ladder: {<<: *ladder, instances: {suppliers: 2, periods: 3, scenarios: [2, 4]}}
      times:
        instances: [{<<: *small, scenarios: [4, 12], draw: [1, 2]}]
        exclude: []
        options: {time_limit: 240}
      acceleration:
        instances: {<<: *small, seed: 1}
        options: {time_limit: 60}

  # Every method on every replication, to the default gap.
  paper:
    experiments:
      main:
        methods:
          saa_accelerated: {<<: *as_in_the_paper, sample_size: *sizes}
      gaps: *gaps
      assumptions:
        instances:
          - *cheap
          - *dear
          - {seed: 4, exercise_factor: 1.05, most_suppliers: 3, variability: [low, medium, high]}
      times:
        instances:
          - {scenarios: {from: 10, to: 60, step: 10}, draw: {from: 1, to: 20}}
          - {<<: *cheap_spot, scenarios: *sizes, draw: *four}
          - {<<: *dear_spot, scenarios: *sizes, draw: *four}
        exclude: []
        options: {time_limit: 14400}
        methods:
          benders: {gap: 1e-4}
          extensive: {gap: 1e-4}
      acceleration:
        instances:
          - {<<: *usual, draw: *six}
          - {<<: *cheap_spot, draw: *six}
          - {<<: *dear_spot, draw: *six}
        options: {gap: 1e-4, time_limit: 14400}
