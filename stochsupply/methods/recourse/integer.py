"""The true cost of integer recourse, starting from its relaxation."""

from dataclasses import dataclass
from time import perf_counter

import numpy as np

from stochsupply.methods.progress import OutOfTime
from stochsupply.methods.recourse.elastic import least_violation
from stochsupply.methods.recourse.parallel import parallel_map
from stochsupply.methods.recourse.relaxed import Linearisation, Recourse
from stochsupply.program import Status, Vector
from stochsupply.solvers import MipSettings


@dataclass(frozen=True)
class IntegerCosts:
    bounds: Vector
    """Proved for each scenario: infinite if it has no integer solution."""
    costs: Vector | None
    """Of the solutions found. None if the bounds alone ruled the first stage out."""


def integer_costs(
    recourse: Recourse,
    decision: Vector,
    relaxed: Linearisation,
    gap: float,
    time_limit: float = np.inf,
    cutoff: float = np.inf,
) -> IntegerCosts:
    """Solve the scenarios whose LP is fractional, until the expected recourse passes `cutoff`."""
    program, solver = recourse.program, recourse.solver
    scenarios, deadline = program.scenarios, perf_counter() + time_limit
    bounds, costs = relaxed.costs.copy(), relaxed.costs.copy()
    abandoned = False

    def solve(scenario: int) -> None:
        nonlocal abandoned
        if abandoned or (cutoff < np.inf and scenarios.probabilities @ bounds >= cutoff):
            abandoned = True
            return
        model = program.recourse_model(scenarios.outcome(scenario), decision)
        found = solver.solve_mip(model, MipSettings(deadline - perf_counter(), gap, small=True))
        if found.status is Status.INFEASIBLE:
            near = least_violation(model, solver, deadline - perf_counter())
            if near.forgiven is not None and near.total > 0:
                settings = MipSettings(deadline - perf_counter(), gap, small=True)
                found = solver.solve_mip(near.forgiven, settings)
        if found.status is Status.INFEASIBLE:
            bounds[scenario] = costs[scenario] = np.inf
            abandoned = cutoff < np.inf
        elif found.status is Status.UNBOUNDED:
            costs[scenario] = -np.inf
        elif found.status is Status.OPTIMAL:
            bounds[scenario], costs[scenario] = max(bounds[scenario], found.bound), found.objective
        else:
            raise OutOfTime

    fractional = np.flatnonzero(~relaxed.integral & (relaxed.costs < np.inf))
    parallel_map(solve, fractional.tolist(), recourse.jobs)
    return IntegerCosts(bounds, None if abandoned else costs)
