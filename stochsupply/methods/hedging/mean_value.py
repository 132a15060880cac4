"""Programs with a single scenario: the mean-value problem, and a scenario that is foreseen."""

from dataclasses import replace

import numpy as np

from stochsupply.clock import Deadline
from stochsupply.methods.extensive import solve_extensive
from stochsupply.methods.hedging.bundles import Bundles
from stochsupply.methods.hedging.search import Limits
from stochsupply.methods.hedging.subproblems import Subproblems
from stochsupply.methods.options import Options
from stochsupply.program import Scenarios, Status, TwoStageProgram, Vector
from stochsupply.solvers import MipSolution, get_solver


def solve_mean_value(
    program: TwoStageProgram, options: Options, time_limit: float, mean: Vector | None = None
) -> MipSolution:
    """Solve it, and return the first stage as the values. `mean` replaces the scenarios' mean."""
    scenarios = program.scenarios
    outcome = scenarios.mean() if mean is None else mean
    alone = replace(Scenarios.table([outcome]), probabilities=scenarios.probabilities.sum()[None])
    program = replace(program, listed=alone)
    if not program.magnitudes.well_scaled:
        return _through_gate(program, options.within(time_limit))
    subproblems = Subproblems(program, get_solver(options.solver), Bundles.singletons(alone))
    limits = Limits(options.gap, Deadline(time_limit), threads=options.jobs)
    return subproblems.first_stage(0, limits)


def _through_gate(program: TwoStageProgram, options: Options) -> MipSolution:
    result = solve_extensive(program, Options(**options.common()))
    bound = np.inf if result.status is Status.INFEASIBLE else -np.inf
    if result.bound is not None:
        bound = program.sign * result.bound
    if result.objective is None:
        return MipSolution(result.status, bound=bound)
    decision = program.decision(result.first_stage)
    return MipSolution(result.status, program.sign * result.objective, bound, decision)
