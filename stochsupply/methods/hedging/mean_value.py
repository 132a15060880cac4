"""The mean-value problem: the program with one scenario, in which all is as expected."""

from dataclasses import replace

from stochsupply.clock import Deadline
from stochsupply.methods.hedging.bundles import Bundles
from stochsupply.methods.hedging.search import Limits
from stochsupply.methods.hedging.subproblems import Subproblems
from stochsupply.methods.options import Options
from stochsupply.program import Scenarios, TwoStageProgram, Vector
from stochsupply.solvers import MipSolution, get_solver


def solve_mean_value(
    program: TwoStageProgram, options: Options, time_limit: float, mean: Vector | None = None
) -> MipSolution:
    """The solution's values are the first stage. `mean` replaces the scenarios' own."""
    scenarios = program.scenarios
    outcome = scenarios.mean() if mean is None else mean
    alone = replace(Scenarios.table([outcome]), probabilities=scenarios.probabilities.sum()[None])
    program = replace(program, listed=alone)
    subproblems = Subproblems(program, get_solver(options.solver), Bundles.singletons(alone))
    limits = Limits(options.gap, Deadline(time_limit), threads=options.jobs)
    return subproblems.first_stage(0, limits)
