# stochsupply run examples/depots.yaml
problem: examples.depots:PROBLEM
experiments:
  sizes:
    instances:
      depots: [3, 6]
      seed: [1, 2]
    methods:
      auto: {time_limit: 60}
      extensive: {time_limit: 60}
