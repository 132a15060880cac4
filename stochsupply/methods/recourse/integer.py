"""The true cost of integer recourse, starting from its relaxation."""

from dataclasses import dataclass
from time import perf_counter

import numpy as np

from stochsupply.methods.progress import OutOfTime
from stochsupply.methods.recourse.elastic import least_violation
from stochsupply.methods.recourse.parallel import parallel_map
from stochsupply.methods.recourse.relaxed import Linearisation, Recourse
from stochsupply.program import LinearModel, Status, Vector
from stochsupply.solvers import MipSettings, MipSolution, Solver


@dataclass
class IntegerCosts:
    bounds: Vector
    """Proved for each scenario: infinite if it has no integer solution."""
    costs: Vector
    """Of the solutions found; infinite where there is none."""
    exact: bool = True
    """Every scenario was solved to the gap."""


def integer_costs(
    recourse: Recourse,
    decision: Vector,
    relaxed: Linearisation,
    gap: float,
    time_limit: float = np.inf,
    cutoff: float | None = None,
    ration: bool = False,
) -> IntegerCosts:
    """Solve the scenarios whose LP is fractional, until the expected recourse passes `cutoff`.

    At the time limit this raises `OutOfTime`. With `ration`, no scenario may use up the time of
    those after it, and settles for the best solution it has.
    """
    program, scenarios = recourse.program, recourse.program.scenarios
    deadline = perf_counter() + time_limit
    fractional = np.flatnonzero(~relaxed.integral & (relaxed.costs < np.inf))
    whole = IntegerCosts(relaxed.costs.copy(), np.where(relaxed.integral, relaxed.costs, np.inf))

    def solve(turn: int) -> None:
        if cutoff is not None and (
            whole.bounds.max() == np.inf or scenarios.probabilities @ whole.bounds >= cutoff
        ):
            whole.exact = False
            return
        if (left := deadline - perf_counter()) <= 0:
            raise OutOfTime
        if ration:
            left /= 1 + (len(fractional) - turn) / recourse.jobs
        scenario = int(fractional[turn])
        model = program.recourse_model(scenarios.outcome(scenario), decision)
        found = _solved(model, recourse.solver, MipSettings(left, gap, small=True))
        if found.status is Status.NO_SOLUTION or (found.status is Status.FEASIBLE and not ration):
            raise OutOfTime
        whole.exact &= found.status is not Status.FEASIBLE
        whole.bounds[scenario] = max(whole.bounds[scenario], found.bound)
        whole.costs[scenario] = -np.inf if found.status is Status.UNBOUNDED else found.objective

    parallel_map(solve, range(len(fractional)), recourse.jobs)
    return whole


def _solved(model: LinearModel, solver: Solver, settings: MipSettings) -> MipSolution:
    """The MIP's solution, where an infeasibility that is only rounding does not count."""
    found = solver.solve_mip(model, settings)
    if found.status is Status.INFEASIBLE:
        near = least_violation(model, solver, settings.time_limit)
        if near.forgiven is not None and near.total > 0:
            return solver.solve_mip(near.forgiven, settings)
    return found
