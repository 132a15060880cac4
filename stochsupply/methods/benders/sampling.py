"""A sample of a program's scenarios, whose optimum is a cheap start for the whole program."""

import numpy as np

from stochsupply.program import TwoStageProgram, keyed_seed


def subsample(program: TwoStageProgram, count: int) -> TwoStageProgram:
    """The program on `count` draws from its scenarios, which are the same in every solve.

    The draws are systematic, from a shuffled list, so equally likely scenarios are not repeated.
    """
    probabilities = program.scenarios.probabilities
    order = np.random.default_rng(keyed_seed("subsample")).permutation(len(probabilities))
    steps = probabilities[order].cumsum()
    drawn = order[steps.searchsorted((np.arange(count) + 0.5) * steps[-1] / count)]
    chosen, times = np.unique(drawn, return_counts=True)
    return program.with_scenarios(program.scenarios.subset(chosen, times * steps[-1] / count))
