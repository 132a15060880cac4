"""Benders decomposition whose master is a list of all first-stage decisions.

With few decisions, each cut is simply evaluated at every one that is left. That is cheap enough
for a cut per scenario, and the decision with the least bound is always known, so far fewer are
visited than in a tree.
"""

import math
from contextlib import suppress

import numpy as np

from stochsupply.clock import OutOfTime
from stochsupply.methods.benders.integer_oracle import priced
from stochsupply.methods.benders.options import BendersOptions
from stochsupply.methods.evaluation import Evaluator, expected_cost
from stochsupply.methods.extensive import UNBOUNDED_RELAXATION, finish_by_extensive
from stochsupply.methods.progress import Progress
from stochsupply.methods.recourse import Linearisation, MipHistory, Recourse
from stochsupply.methods.stopping import MayBeUnbounded
from stochsupply.program import LinearModel, Mask, Result, TwoStageProgram, Vector
from stochsupply.program.linear import WHOLE
from stochsupply.solvers import get_solver

# The most bounds that are kept, one for each decision and group of scenarios.
_TABLE = 2_000_000
# A first-stage row may be missed by this much, as in `LinearModel.admits`.
_FEASIBLE = 1e-6


def can_enumerate(program: TwoStageProgram, most: int) -> bool:
    """Has the first stage no more settings than `most` binaries, and no hint for the tree?"""
    first, hints = program.first, program.hints
    free = first.lower < first.upper
    own = hints.integer_cuts or hints.recourse_bound or hints.heuristic
    if own or not (free.any() and first.integer[free].all()):
        return False
    settings = math.prod(_choices(first, free)[1].tolist())
    # General integers have only the extensive form to beat, and that is quick while it is small.
    columns = len(program.scenarios) * program.second.columns
    return bool(settings <= 2**most and (first.binary[free].all() or settings <= columns))


def _choices(first: LinearModel, free: Mask) -> tuple[Vector, Vector]:
    """Each free variable's least whole value, and how many whole values it can take."""
    least = np.ceil(first.lower[free] - WHOLE)
    return least, np.floor(first.upper[free] + WHOLE) - least + 1


def enumerate_decisions(progress: Progress, options: BendersOptions) -> Result:
    """Solve a program for which `can_enumerate` holds. The gate has yet to check the answer."""
    search = _Enumeration(progress, options)
    try:
        with suppress(OutOfTime):
            search.run()
    except MayBeUnbounded:
        return finish_by_extensive(progress, options, message=UNBOUNDED_RELAXATION)
    return progress.result(iterations=search.rounds, metrics={"integer_rounds": search.pricings})


def _feasible_settings(program: TwoStageProgram, free: Mask, base: Vector) -> Vector:
    """The free integers' settings. Of those that the recourse cannot tell apart, the cheapest."""
    first = program.first
    least, counts = _choices(first, free)
    if not (counts.all() and first.is_integral(base) and np.all(first.lower <= first.upper)):
        return np.zeros((0, len(counts)))
    places = np.cumprod(counts) / counts
    points = least + np.arange(counts.prod())[:, None] // places % counts
    matrix, fixed = first.matrix[:, free].toarray(), first.matrix @ base
    for row, low, high in zip(
        matrix, first.row_lower - fixed, first.row_upper - fixed, strict=True
    ):
        ends = row * least, row * (least + counts - 1)
        if np.minimum(*ends).sum() < low or np.maximum(*ends).sum() > high:
            activity = points @ row
            points = points[(activity >= low - _FEASIBLE) & (activity <= high + _FEASIBLE)]
    points = points[np.argsort(points @ first.cost[free], kind="stable")]
    seen = (points - least) @ (program.linking[free] * places)
    return points[np.unique(seen, return_index=True)[1]]


class _Enumeration:
    """A decision is first bounded by others' cuts, then by its own LPs, and then priced."""

    def __init__(self, progress: Progress, options: BendersOptions) -> None:
        self._progress, self._program = progress, (program := progress.program)
        first, count = program.first, len(program.scenarios)
        self._free = first.lower < first.upper
        self._base = np.where(self._free, 0.0, first.lower)
        self._points = _feasible_settings(program, self._free, self._base)
        self._first_costs = first.value(self._base) + self._points @ first.cost[self._free]
        groups = int(np.clip(_TABLE // max(len(self._points), first.columns), 1, count))
        self._groups = np.arange(count) * groups // count
        self._table = np.full((len(self._points), groups), -np.inf)
        self._bounds = np.full(len(self._points), -np.inf)
        self._visited = np.zeros(len(self._points), dtype=bool)
        """Whether each decision's own LPs were solved."""
        self._closed = np.inf
        """The least bound of the decisions that were priced, and so left the list."""
        solver = get_solver(options.solver)
        self._recourse = Recourse(program, solver, options.jobs, self._groups, lift=options.lift)
        # The rounds grow roughly with the square of the number of variables.
        self._recourse.expect(min(len(self._points), self._points.shape[1] ** 2 * 3 // 5))
        self._history = MipHistory(self._recourse)
        progress.price = Evaluator(program, options, recourse=self._recourse).cost
        self.rounds = self.pricings = 0

    def run(self) -> None:
        progress = self._progress
        if len(self._points) > 1:
            self._cut_at(self._decision(self._points.mean(axis=0)))
        if progress.decision is not None and progress.exact and progress.checked:
            known = (self._points == progress.decision[self._free]).all(axis=1)
            self._bounds[known] = np.inf
        due = self._points.shape[1]
        while self._prune():
            chosen = int(self._bounds.argmin())
            late = progress.decision is None and 3 * progress.elapsed > progress.remaining
            # Now and then the best decision so far is priced, even if others may be better.
            if self._visited.any() and (self.rounds > due or late):
                visited = np.flatnonzero(self._visited)
                chosen, due = int(visited[self._bounds[visited].argmin()]), 2 * self.rounds
            if self._visited[chosen]:
                self._price(chosen)
            else:
                self._relax(chosen)

    def _decision(self, point: Vector) -> Vector:
        decision = self._base.copy()
        decision[self._free] = point
        return decision

    def _prune(self) -> bool:
        """Drop the decisions that cannot be better than the best. False once the search is over."""
        progress = self._progress
        progress.raise_bound(min(self._bounds.min(initial=progress.cost), self._closed))
        kept = self._bounds < progress.cost
        if not kept.all():
            self._points, self._visited = self._points[kept], self._visited[kept]
            self._first_costs, self._bounds = self._first_costs[kept], self._bounds[kept]
            self._table = self._table[kept]
        return bool(kept.any()) and not progress.closed

    def _cut_at(self, decision: Vector) -> Linearisation:
        """Solve the scenarios' LPs, and raise all bounds by their cuts."""
        found = self._recourse.solve(decision, self._progress.check_time())
        self.rounds += 1
        if np.any(found.costs == -np.inf):
            raise MayBeUnbounded
        feasible = np.bincount(self._groups, found.costs == np.inf) == 0
        constants = np.where(feasible, found.constants + found.slopes @ self._base, -np.inf)
        self._check_against_incumbent(constants, found.slopes)
        values = self._points @ found.slopes[:, self._free].T
        values += constants
        np.maximum(self._table, values, out=self._table)
        self._bounds = np.maximum(self._bounds, self._first_costs + self._table.sum(axis=1))
        for constant, slope in found.feasibility:
            excess = constant + slope @ self._base + self._points @ slope[self._free]
            self._bounds[excess > _FEASIBLE * (1 + abs(constant) + np.abs(slope).sum())] = np.inf
        return found

    def _check_against_incumbent(self, constants: Vector, slopes: Vector) -> None:
        progress = self._progress
        if progress.decision is not None:
            values = constants + slopes @ (progress.decision - self._base)
            excess = self._program.first.value(progress.decision) + values.sum() - progress.cost
            if excess > 1e-5 * (abs(progress.cost) + np.abs(values).sum()) + progress.noise:
                progress.doubt = "a Benders cut excludes a solution that is known to be feasible"

    def _relax(self, at: int) -> None:
        decision = self._decision(self._points[at])
        found = self._cut_at(decision)
        self._bounds[at] = max(
            self._bounds[at], expected_cost(self._program, decision, found.costs)
        )
        self._visited[at] = True

    def _price(self, at: int) -> None:
        progress, decision = self._progress, self._decision(self._points[at])
        # Few decisions get this far, so only now are the LPs' solutions checked.
        relaxed = self._recourse.solve(decision, progress.check_time(), cuts=False, check=True)
        found = priced(progress, self._recourse, self._history, decision, relaxed)
        self.pricings += 1
        cost = expected_cost(self._program, decision, found.costs)
        progress.offer(decision, cost, found.exact, checked=True)
        bound = expected_cost(self._program, decision, found.bounds)
        if found.cut_short:
            self._bounds[at] = max(self._bounds[at], bound)
        else:
            self._bounds[at], self._closed = np.inf, min(self._closed, bound)
