"""Models solved without trusting any one solver's tolerances.

Branch and bound on refined LPs comes first, since all its conclusions are checked. It has no
cutting planes, so a harder model then goes to HiGHS and SCIP, with tight tolerances. Their
solutions are solved again as refined LPs, and a bound counts only if two runs support it.
"""

import heapq
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from stochsupply.clock import Deadline, OutOfTime
from stochsupply.errors import SolverError
from stochsupply.program import LinearModel, Status, Vector
from stochsupply.program.huge_limits import EVERY, within_limits, without_limits_from
from stochsupply.program.linear import WHOLE
from stochsupply.program.magnitudes import SPAN
from stochsupply.program.tightening import tightened_model
from stochsupply.solvers import get_solver
from stochsupply.solvers.protocols import MipSettings, MipSolution, Strict
from stochsupply.solvers.refinement import Basis, RefinedLP

# Branch and bound aims at this gap whatever was asked for, since easy models reach it.
_EXACT = 1e-9
_RUNS = (("highs", True), ("scip", True), ("highs", False), ("scip", False))
# A run may split the model so many times on an integer variable that its solver left fractional.
_SPLITS = 24
# A solver is first given the costs capped at this multiple of the objective.
_COST_CAP = 1e3


@dataclass(frozen=True)
class Effort:
    """What a verified solve may spend, and what it must achieve."""

    deadline: Deadline
    gap: float
    noise: float = 0.0
    """An absolute difference in the objective that does not count."""
    nodes: int = 200
    """For branch and bound on refined LPs."""
    solvers: bool = True
    """Whether the MIP solvers take over after those nodes."""
    leeway: float = 1e-12
    """As `RefinedLP` takes it."""
    start: Basis | None = None
    """Likewise."""


@dataclass(order=True)
class _Node:
    bound: float
    height: int
    """Minus the depth, so that the deepest of equal nodes comes first."""
    lower: Vector = field(compare=False)
    upper: Vector = field(compare=False)

    def children(self, column: int, value: float, bound: float) -> list["_Node"]:
        """The two sides of a fractional value, the nearer one last."""
        capped, raised = self.upper.copy(), self.lower.copy()
        capped[column], raised[column] = np.floor(value), np.ceil(value)
        down = _Node(bound, self.height - 1, self.lower, capped)
        up = _Node(bound, self.height - 1, raised, self.upper)
        return [down, up] if value - np.floor(value) >= 0.5 else [up, down]


class _Unbounded(Exception):
    """The relaxation has a ray."""


def solve_verified(
    model: LinearModel, effort: Effort, cutoff: float = np.inf, leading: int = 0
) -> MipSolution:
    """Solve an LP or a MIP. The status is `FEASIBLE` or `NO_SOLUTION` if nothing was proved.

    Args:
        model: The model, whose rows and columns should be in reasonable units.
        effort: The limits.
        cutoff: The cost of a solution that the caller knows. Only better ones are returned.
        leading: This many columns come first in the model, and are branched on first.
    """
    found = _solve(model, effort, cutoff, leading)
    if found.values is None:
        return found
    # A row's leeway grows with its terms, so no variable may rest on a huge limit for no gain.
    kept = model.integer | (model.lower == model.upper)
    relaxed = without_limits_from(
        model, SPAN, lower=kept, upper=kept, row_lower=EVERY, row_upper=EVERY
    )
    # Doubling the values also catches those that are only near a limit.
    if relaxed is model or within_limits(model, relaxed, 2 * found.values):
        return found
    again = _solve(relaxed, replace(effort, start=None), cutoff, leading)
    within = again.values is None or within_limits(model, relaxed, again.values)
    return again if within and again.status in (Status.OPTIMAL, Status.INFEASIBLE) else found


def _solve(model: LinearModel, effort: Effort, cutoff: float, leading: int) -> MipSolution:
    search = _Search(model, effort, cutoff, leading)
    try:
        with suppress(OutOfTime):
            search.run()
    except _Unbounded:
        found = solve_verified(replace(model, cost=np.zeros(model.columns), offset=0.0), effort)
        if found.values is not None:
            return MipSolution(Status.UNBOUNDED)
        return found if found.status is Status.INFEASIBLE else MipSolution(Status.NO_SOLUTION)
    if search.cost == np.inf:
        status = Status.INFEASIBLE if search.bound == np.inf else Status.NO_SOLUTION
    else:
        status = Status.OPTIMAL if search.proves(search.bound, effort.gap) else Status.FEASIBLE
    bound = min(search.bound, search.cost)
    return MipSolution(status, search.cost, bound, search.values, search.nodes)


class _Search:
    def __init__(self, model: LinearModel, effort: Effort, cutoff: float, leading: int) -> None:
        self.cost, self.bound, self.nodes = cutoff, -np.inf, 0
        self.values: Vector | None = None
        self._effort, self._deadline = effort, effort.deadline
        self._model = model = replace(
            model,
            lower=np.where(model.integer, np.ceil(model.lower - 1e-9), model.lower),
            upper=np.where(model.integer, np.floor(model.upper + 1e-9), model.upper),
        )
        self._lp = RefinedLP(tightened_model(model, cutoff), effort.leeway, effort.start)
        self._early = np.arange(model.columns) < leading
        # What a little of each variable can buy: its largest coefficient.
        self._leverage = np.ones(model.columns)
        np.maximum.at(self._leverage, model.matrix.indices, np.abs(model.matrix.data))
        self._root = _Node(-np.inf, 0, model.lower, model.upper)

    def proves(self, bound: float, gap: float) -> bool:
        if self.cost == np.inf:
            return bound == np.inf
        return self.cost - bound <= max(gap * abs(self.cost), self._effort.noise)

    def run(self) -> None:
        self._branch_and_bound()
        if self._effort.solvers and not self.proves(self.bound, self._effort.gap):
            self._compare_solvers()

    def _branch_and_bound(self) -> None:
        """Dive from the open node with the least bound, again and again."""
        waiting: list[_Node] = []
        node: _Node | None = self._root
        closed = np.inf  # the least bound of the nodes that have no children
        while node and self.nodes < self._effort.nodes:
            bound, children = self._expand(node)
            if children:
                heapq.heappush(waiting, children[0])
                node = children[1]
            else:
                closed = min(closed, bound)
                node = heapq.heappop(waiting) if waiting else None
            self.bound = min(closed, *(each.bound for each in waiting[:1]), np.inf)
            self.bound = min(self.bound, node.bound if node else np.inf)

    def _expand(self, node: _Node) -> tuple[float, list[_Node]]:
        """The node's bound, and its children if it needs any."""
        if self.proves(node.bound, _EXACT):
            return node.bound, []
        self.nodes += 1
        try:
            found = self._lp.solve(node.lower, node.upper, self._deadline)
        except SolverError:
            # With fewer free integer variables the LP may be better conditioned.
            free = self._model.integer & (node.lower < node.upper) & np.isfinite(node.lower)
            column = int((free * self._leverage).argmax()) if free.any() else None
            if column is None:
                return node.bound, []
            return node.bound, node.children(column, node.lower[column] + 0.5, node.bound)
        if found.status is Status.UNBOUNDED:
            raise _Unbounded
        if found.values is None or self.proves(found.bound, _EXACT):
            return found.bound, []
        if (column := self._fractional(found.values)) is None:
            self._take(found)
            return found.bound, []
        if self._model.is_integral(found.values):
            self._polish(found.values)
        return found.bound, node.children(column, found.values[column], found.bound)

    def _fractional(self, values: Vector) -> int | None:
        """The integer variable to branch on. Any distance from a whole number counts."""
        distance = np.abs(values - np.round(values)) * self._model.integer
        if not distance.any():
            return None
        matters = distance * self._leverage > WHOLE
        return int((distance + matters * (1.0 + self._early)).argmax())

    def _take(self, found: MipSolution) -> None:
        if found.objective < self.cost:
            self.cost, self.values = found.objective, found.values

    def _polish(self, values: Vector) -> None:
        """Take the best solution whose integer variables are these, rounded."""
        whole = np.flatnonzero(self._model.integer)
        fixed = self._model.fixed(whole, self._model.rounded(values)[whole])
        with suppress(SolverError):
            self._take(self._lp.solve(fixed.lower, fixed.upper, self._deadline))

    def _compare_solvers(self) -> None:
        """Go through the runs until two of them prove the best solution optimal."""
        bounds: list[float] = []
        for at, (solver, presolve) in enumerate(_RUNS):
            with suppress(SolverError):
                deadline = self._deadline.share(1.0 if at else 0.5)
                bounds.append(self._by_solver(solver, presolve, deadline))
            # A bound above the cost of a solution is simply false.
            most = self.cost + max(1e-7 * abs(self.cost), self._effort.noise)
            bounds = sorted(bound for bound in bounds if bound <= most)
            if len(bounds) > 1:
                self.bound = max(self.bound, bounds[-2])
            if self.proves(self.bound, self._effort.gap):
                return

    def _by_solver(self, solver: str, presolve: bool, deadline: Deadline) -> float:
        """The bound from one solver. A better solution allows better scaling, and another try."""
        bound, cap = -np.inf, _COST_CAP
        for _ in range(4):
            model, size = tightened_model(self._model, self.cost), self._size()
            # Lowering the cost of a variable that cannot be negative gives a relaxation.
            cost = np.where(model.lower >= 0, np.minimum(model.cost, cap * size), model.cost)
            settings = MipSettings(gap=self._effort.gap / 2, strict=Strict(size / 1e3, presolve))
            bound = self._split(replace(model, cost=cost), solver, settings, deadline)
            if self._size() > size / 100:
                if self.proves(bound, self._effort.gap) or np.array_equal(cost, model.cost):
                    break
                cap = np.inf
        return bound

    def _size(self) -> float:
        """The order of the objective, apart from its constant; a guess if there is no solution."""
        costs = np.abs(self._model.cost[self._model.cost != 0])
        if not costs.size:
            return 1.0
        if self.cost == np.inf:
            return 1e2 * float(np.median(costs))
        return max(abs(self.cost - self._model.offset), float(costs.min()))

    def _split(
        self, model: LinearModel, solver: str, settings: MipSettings, deadline: Deadline
    ) -> float:
        """Solve by a MIP solver, and branch wherever its solution only seemed to be integral."""
        stack, closed = [self._root], np.inf
        for _ in range(_SPLITS):
            if not stack or deadline.remaining <= 0:
                break
            node = stack.pop()
            part = replace(model, lower=node.lower, upper=node.upper)
            limited = replace(settings, time_limit=deadline.remaining)
            found = get_solver(solver).solve_mip(part, limited)
            bound, column = max(found.bound, node.bound), None
            if found.values is not None:
                values = np.clip(found.values, node.lower, node.upper)
                self._polish(values)
                column = self._fractional(values)
            if column is None or self.proves(bound, self._effort.gap):
                closed = min(closed, bound)
            else:
                stack += node.children(column, values[column], bound)
        return min([closed, *(node.bound for node in stack)])
