"""Branch-and-Benders-cut: a single search tree, to which cuts are added lazily."""

from contextlib import suppress

import numpy as np

from stochsupply import clock
from stochsupply.methods.benders.master import joined, violated
from stochsupply.methods.benders.oracle import Oracle
from stochsupply.program import Indices, Vector
from stochsupply.solvers import Cuts, MipSettings

_DENSE_COLUMNS, _DENSE_ROWS = 400, 2_000
# From this node on, the compiled tree does not wait for the cuts at a fractional point.
_OVERLAP_NODES = 1_000
# In the compiled tree's budget a round counts as at most so many subproblems. Rarer rounds would
# let the tree grow with the scenarios, and its integral points would need more than was saved.
_DEAREST_ROUND = 100


class BranchAndCut:
    """The `Separator` of a tree that proves the program's optimum."""

    def __init__(self, oracle: Oracle) -> None:
        self.oracle, self.progress, self.master = oracle, oracle.progress, oracle.master
        self._budget, self._earlier_nodes = 0, oracle.nodes
        self._no_cuts = self.master.no_cuts()
        self._round = len(oracle.groups)
        self._overlaps = False
        self._begun: Vector | None = None
        """The fractional point whose round is under way."""

    def run(self, time_limit: float) -> None:
        oracle, hinted = self.oracle, self.oracle.program.hints.priorities
        priorities = None
        if hinted is not None:
            priorities = np.pad(hinted[oracle.projection.kept], (0, self.master.groups))
        deadline, model = clock.Deadline(time_limit), self.master.model
        if oracle.options.compiled and self._run_compiled(priorities, time_limit):
            return
        self._earlier_nodes = oracle.nodes
        found = oracle.solver.solve_tree(
            model, self.master.cuts, self, priorities, deadline.remaining
        )
        self.proceed(found.bound, found.nodes)

    def _run_compiled(self, priorities: Indices | None, time_limit: float) -> bool:
        """False if the master does not suit the compiled tree, so that the solver's must search."""
        first = self.master.first
        small = self.master.model.columns <= _DENSE_COLUMNS and first.rows <= _DENSE_ROWS
        if not (small and np.isfinite(first.upper - first.lower).all()):
            return False
        with clock.paused():
            from stochsupply.methods.benders.dense_tree import DenseTree
            from stochsupply.methods.benders.node_lp import Inaccurate

        self._round, self._overlaps = min(self._round, _DEAREST_ROUND), bool(self.oracle.hinted)
        with suppress(Inaccurate):
            DenseTree(self.master, self, priorities).run(time_limit)
            return True
        self._overlaps, self._begun = False, None
        return False

    def cutoff(self) -> float:
        cost = self.progress.cost
        if self.oracle.rounds < self.oracle.options.exact_rounds or cost == np.inf:
            return cost
        return cost - 0.99 * self.progress.allowance(cost)

    def proceed(self, bound: float, nodes: int) -> bool:
        self.oracle.nodes = self._earlier_nodes + nodes
        self.progress.raise_bound(bound)
        return not self.progress.closed

    def enforce(self, point: Vector) -> Cuts:
        self._budget += self._round
        return joined(self._collect(), self.oracle.enforce(point))

    def separate(self, point: Vector) -> Cuts:
        oracle, master = self.oracle, self.master
        first_stage = point[: master.size]
        # Fractional points may use as many subproblems as integral ones did, and a few per node.
        # Counting subproblems, not seconds, makes a solve repeatable.
        self._budget += oracle.options.node_subproblems
        affordable = oracle.options.fractional and self._budget >= self._round
        if not affordable or master.first.is_integral(first_stage):
            return self._no_cuts
        self._budget -= self._round
        if not (self._overlaps and oracle.nodes >= _OVERLAP_NODES):
            return self._cuts_at(point)
        cuts, self._begun = self._collect(), point
        oracle.begin(self._trial(point))
        return cuts

    def _collect(self) -> Cuts:
        """The cuts of the round under way. When it is collected depends on no clock."""
        point, self._begun = self._begun, None
        return self._no_cuts if point is None else self._cuts_at(point)

    def _trial(self, point: Vector) -> Vector:
        return self.oracle.perturbed(self.master.first.relaxed().rounded(point[: self.master.size]))

    def _cuts_at(self, point: Vector) -> Cuts:
        answer, master = self.oracle.linearise(self._trial(point)), self.master
        estimate = master.model.value(point)
        if answer.cost - estimate < self.progress.allowance(estimate):
            return self._no_cuts
        return violated(answer.cuts, point)


def initial_solution(oracle: Oracle) -> Vector | None:
    """The root's solution rounded or, failing that, a rough solution of the master MIP."""
    if (rounded := oracle.rounded(oracle.start)) is not None:
        return rounded
    master = oracle.master
    seconds = min(oracle.progress.check_time() / 10, oracle.options.first_mip_time)
    found = oracle.solver.solve_mip(master.with_cuts(), MipSettings(seconds, gap=0.05))
    return None if found.values is None else master.first.rounded(found.values[: master.size])


def single_tree(oracle: Oracle) -> None:
    # With a good solution in hand, the tree prunes early.
    if (guess := initial_solution(oracle)) is not None:
        oracle.try_decision(guess)
    if not oracle.finished:
        BranchAndCut(oracle).run(oracle.progress.check_time())
