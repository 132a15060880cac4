"""The true cost of integer recourse, starting from its relaxation."""

from __future__ import annotations

import threading
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from stochsupply.clock import Deadline, OutOfTime
from stochsupply.methods.recourse.elastic import least_violation
from stochsupply.methods.recourse.mip_history import MipHistory
from stochsupply.methods.recourse.parallel import parallel_map
from stochsupply.methods.recourse.relaxed import Linearisation, Recourse
from stochsupply.methods.recourse.verified import LEEWAY, RECOURSE_GAP
from stochsupply.program import Indices, LinearModel, Status, Vector
from stochsupply.program.linear import ACCURACY
from stochsupply.solvers import MipSettings, MipSolution, Solver
from stochsupply.solvers.verified import Effort, solve_verified

if TYPE_CHECKING:
    from stochsupply.methods.recourse.small_mips import Attempt, MipBatch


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
    history: MipHistory | None = None,
) -> IntegerCosts:
    """Solve the scenarios whose LP is fractional, until the expected recourse passes `cutoff`.

    At the time limit this raises `OutOfTime`. With `share_time`, each scenario gets a share of the
    time left. One that exceeds its share gets a second turn, and then keeps its best solution.
    A caller that prices many decisions keeps one `history` for all of them.
    """
    history = history or MipHistory(recourse)
    pricing = _Pricing(recourse, decision, relaxed, history, cutoff)
    settings, deadline = MipSettings(gap=gap, small=True), Deadline(time_limit)
    fractional = np.flatnonzero(~relaxed.integral & (relaxed.costs < np.inf))
    unfinished = pricing.run(history.ordered(fractional), settings, deadline, share_time)
    unfinished = pricing.run(unfinished, settings, deadline, share_time, search=False)
    whole = pricing.whole
    if np.any(whole.costs[unfinished] == np.inf):
        raise OutOfTime
    whole.exact &= not len(unfinished)
    whole.cut_short = bool(len(unfinished))
    return whole


class _Pricing:
    """Threads solve scenarios in any order, but their answers count in the order of the queue.

    Those that come after the cutoff is passed are dropped, and the searches learn from each other
    only between batches. The result is therefore the same for any number of threads.
    """

    def __init__(
        self,
        recourse: Recourse,
        decision: Vector,
        relaxed: Linearisation,
        history: MipHistory,
        cutoff: float | None,
    ) -> None:
        self._recourse, self._decision, self._history = recourse, decision, history
        self._scenarios, self._cutoff = recourse.program.scenarios, cutoff
        costs = np.where(relaxed.integral, relaxed.costs, np.inf)
        self.whole = IntegerCosts(relaxed.costs.copy(), costs)
        self._relaxed, self._lock = relaxed.costs, threading.Lock()
        self._rejected = self._passes_cutoff()

    def _passes_cutoff(self) -> bool:
        bounds = self.whole.bounds
        return self._cutoff is not None and bool(
            bounds.max() == np.inf or self._scenarios.probabilities @ bounds >= self._cutoff
        )

    def run(
        self,
        queue: Indices,
        settings: MipSettings,
        deadline: Deadline,
        share_time: bool,
        search: bool = True,
    ) -> Indices:
        """Solve these scenarios. Returns those whose share of the time was too short."""
        history, jobs = self._history, self._recourse.jobs
        mips = history.search_for(len(queue)) if search and not self._rejected else None
        early: dict[int, tuple[Attempt | None, MipSolution]] = {}
        counted: list[tuple[Attempt | None, MipSolution]] = []

        def solve(batch: MipBatch | None, begin: int, turn: int) -> None:
            if self._rejected:
                return
            attempt = None
            if mips and batch:
                attempt = mips.solve(batch, turn - begin, min(history.budget, deadline.check()))
            if attempt and attempt.cost is not None:
                found = MipSolution(Status.OPTIMAL, attempt.cost, attempt.cost)
            else:
                turns = 1 + (len(queue) - turn) * history.solver_share / jobs if share_time else 1
                limited = replace(settings, time_limit=deadline.remaining / turns)
                found = self._by_solver(int(queue[turn]), limited)
                if _is_unfinished(found) and not share_time:
                    raise OutOfTime
            with self._lock:
                early[turn] = attempt, found
                while len(counted) in early and not self._rejected:
                    counted.append(early.pop(len(counted)))
                    self._count(queue[len(counted) - 1], counted[-1][1])

        while len(counted) < len(queue) and not self._rejected:
            begin = len(counted)
            chosen = queue[begin : begin + history.batch_size] if mips else queue
            batch = mips.batch(self._scenarios.values(chosen), self._decision) if mips else None
            parallel_map(partial(solve, batch, begin), range(begin, begin + len(chosen)), jobs)
            for scenario, (attempt, found) in zip(chosen, counted[begin:], strict=False):
                history.record(scenario, self._relaxed[scenario], attempt, found)
        self.whole.exact &= len(counted) == len(queue)
        return queue[np.flatnonzero([_is_unfinished(found) for _, found in counted])]

    def _by_solver(self, scenario: int, settings: MipSettings) -> MipSolution:
        if settings.time_limit <= 0:
            return MipSolution(Status.NO_SOLUTION)
        recourse = self._recourse
        model = recourse.program.recourse_model(self._scenarios.outcome(scenario), self._decision)
        return replace(solve_integer(model, recourse.solver, settings), values=None)

    def _count(self, scenario: int, found: MipSolution) -> None:
        whole = self.whole
        cost = -np.inf if found.status is Status.UNBOUNDED else found.objective
        whole.bounds[scenario] = max(whole.bounds[scenario], found.bound)
        whole.costs[scenario] = min(whole.costs[scenario], cost)
        self._rejected = self._passes_cutoff()


def _is_unfinished(found: MipSolution) -> bool:
    return found.status in (Status.NO_SOLUTION, Status.FEASIBLE)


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
