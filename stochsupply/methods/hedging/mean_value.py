"""The mean-value problem: the program with each random parameter at its mean."""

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
    """Solve it, and return the first stage as the values. `mean` replaces the scenarios' mean."""
    scenarios = program.scenarios
    outcome = scenarios.mean() if mean is None else mean
    alone = replace(Scenarios.table([outcome]), probabilities=scenarios.probabilities.sum()[None])
    program = replace(program, listed=alone)
    subproblems = Subproblems(program, get_solver(options.solver), Bundles.singletons(alone))
    limits = Limits(options.gap, Deadline(time_limit), threads=options.jobs)
    return subproblems.first_stage(0, limits)
