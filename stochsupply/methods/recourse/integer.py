"""The true cost of integer recourse, starting from its relaxation."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from stochsupply.clock import Deadline, OutOfTime
from stochsupply.methods.recourse.elastic import least_violation
from stochsupply.methods.recourse.parallel import parallel_map
from stochsupply.methods.recourse.relaxed import Linearisation, Recourse
from stochsupply.methods.recourse.verified import LEEWAY, RECOURSE_GAP
from stochsupply.program import Indices, LinearModel, Status, Vector
from stochsupply.program.linear import ACCURACY
from stochsupply.solvers import MipSettings, MipSolution, Solver
from stochsupply.solvers.verified import Effort, solve_verified


@dataclass
class IntegerCosts:
    bounds: Vector
    """A proved bound for each scenario, which is infinite if it has no integer solution."""
    costs: Vector
    """The cost of the best solution found for each; infinite where there is none."""
    exact: bool = True
    """Every scenario was solved to the gap."""
    cut_short: bool = False
    """Some scenario's share of the time ran out, so more time would give higher bounds."""


def integer_costs(
    recourse: Recourse,
    decision: Vector,
    relaxed: Linearisation,
    gap: float,
    time_limit: float = np.inf,
    cutoff: float | None = None,
    share_time: bool = False,
) -> IntegerCosts:
    """Solve the scenarios whose LP is fractional, until the expected recourse passes `cutoff`.

    At the time limit this raises `OutOfTime`. With `share_time`, each scenario gets a share of the
    time left. One that exceeds its share gets a second turn, and then keeps its best solution.
    """
    program, scenarios = recourse.program, recourse.program.scenarios
    deadline = Deadline(time_limit)
    fractional = np.flatnonzero(~relaxed.integral & (relaxed.costs < np.inf))
    whole = IntegerCosts(relaxed.costs.copy(), np.where(relaxed.integral, relaxed.costs, np.inf))

    unfinished: list[int] = []

    def solve(queue: Indices, turn: int) -> None:
        if cutoff is not None and (
            whole.bounds.max() == np.inf or scenarios.probabilities @ whole.bounds >= cutoff
        ):
            whole.exact = False
            return
        scenario, left = int(queue[turn]), deadline.remaining
        if share_time:
            left /= 1 + (len(queue) - turn) / recourse.jobs
        found = MipSolution(Status.NO_SOLUTION)
        if left > 0:
            model = program.recourse_model(scenarios.outcome(scenario), decision)
            found = solve_integer(model, recourse.solver, MipSettings(left, gap, small=True))
        if found.status in (Status.NO_SOLUTION, Status.FEASIBLE):
            if not share_time:
                raise OutOfTime
            unfinished.append(scenario)
        cost = -np.inf if found.status is Status.UNBOUNDED else found.objective
        whole.bounds[scenario] = max(whole.bounds[scenario], found.bound)
        whole.costs[scenario] = min(whole.costs[scenario], cost)

    parallel_map(partial(solve, fractional), range(len(fractional)), recourse.jobs)
    again, unfinished = np.sort(unfinished), []
    parallel_map(partial(solve, again), range(len(again)), recourse.jobs)
    if np.any(whole.costs[unfinished] == np.inf):
        raise OutOfTime
    whole.exact &= not unfinished
    whole.cut_short = bool(unfinished)
    return whole


def solve_integer(model: LinearModel, solver: Solver, settings: MipSettings) -> MipSolution:
    """The MIP's solution, where an infeasibility that is only rounding does not count."""
    deadline, found = Deadline(settings.time_limit), solver.solve_mip(model, settings)
    if found.status is Status.INFEASIBLE:
        near = least_violation(model, solver, settings.time_limit)
        if near.widened is not None and near.total > 0:
            model = near.widened
            found = solver.solve_mip(model, settings)
    if found.values is None:
        return found
    if model.admits(point := model.rounded(found.values), ACCURACY):
        return replace(found, objective=model.value(point), values=point)
    # The solution exploits the solver's tolerances, as when a binary at 1e-6 opens a big-M link.
    effort = Effort(deadline, settings.gap, leeway=LEEWAY)
    whole = np.flatnonzero(model.integer)
    mended = solve_verified(model.fixed(whole, point[whole]), effort)
    if mended.objective - found.objective <= 0.1 * RECOURSE_GAP * abs(found.objective):
        return replace(found, objective=mended.objective, values=mended.values)
    return solve_verified(model, effort)
