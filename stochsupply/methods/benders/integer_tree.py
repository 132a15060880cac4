"""The trees that search a first stage with integer recourse."""

from dataclasses import replace

import numpy as np

from stochsupply.clock import Deadline, paused
from stochsupply.methods.benders.integer_oracle import IntegerOracle
from stochsupply.methods.benders.oracle import Oracle
from stochsupply.methods.benders.tree import BranchAndCut, initial_solution
from stochsupply.methods.stopping import solve_in_time
from stochsupply.program import Status, Vector
from stochsupply.solvers import Cuts, MipSettings

# So many of a master MIP's last solutions are priced.
_CANDIDATES = 3
# The compiled search is worth loading for a first stage of this size, and gets about a second.
_LEAST_INTEGERS, _MOST_ROWS, _WORK = 50, 1_000, 1.0


class _RelaxedRecourseSearch(BranchAndCut):
    """A tree that treats the recourse as continuous, to find a good first stage cheaply.

    Its cuts are kept for the tree that follows.
    """

    def __init__(self, oracle: Oracle) -> None:
        super().__init__(oracle)
        self.cost = np.inf
        self.best: Vector | None = None

    def cutoff(self) -> float:
        return self.cost

    def enforce(self, point: Vector) -> Cuts:
        answer = self.oracle.relaxed_cuts(point, self.cost)
        if answer.cost < self.cost:
            self.cost = answer.cost
            self.best = self.master.first.rounded(point[: self.master.size])
        self.master.keep(answer.cuts)
        return answer.cuts

    def separate(self, point: Vector) -> Cuts:
        cuts = super().separate(point)
        self.master.keep(cuts)
        return cuts


def _is_constrained(oracle: Oracle) -> bool:
    """Do the first stage's own rows bind at the root's solution, or forbid its rounding?"""
    first = oracle.master.first
    activity = first.matrix @ oracle.start
    tight = np.isclose(activity, first.row_lower) | np.isclose(activity, first.row_upper)
    return bool(tight.any()) or oracle.rounded(oracle.start) is None


def _try_linear_recourse(oracle: IntegerOracle) -> None:
    """Price the best decision under the one cut that the root's duals make of all cuts.

    That MIP has only the first stage's own rows, so it is much quicker to search than the master.
    """
    progress, master, first = oracle.progress, oracle.master, oracle.master.first
    if first.integer.sum() < _LEAST_INTEGERS or first.rows > _MOST_ROWS:
        return
    lp = oracle.solver.load_lp(master.with_cuts())
    if solve_in_time(lp, progress.check_time()) is not Status.OPTIMAL:
        return
    slopes = -(lp.row_duals()[first.rows :] @ master.cuts.matrix)[: master.size]
    with paused():
        from stochsupply.methods.recourse.small_mips import search_model

    work = min(_WORK, progress.check_time() / 10)
    found = search_model(replace(first, cost=first.cost + slopes), work)
    if found.values is not None:
        oracle.try_decision(first.rounded(found.values))


def _try_master_mips(oracle: IntegerOracle) -> None:
    """Price the solutions of master MIPs, for as long as that gives better decisions.

    The tree has no heuristics, so in a constrained first stage it is slow to find any solution.
    """
    progress, master = oracle.progress, oracle.master
    deadline = Deadline(min(2 / 3 * progress.check_time(), oracle.options.first_mip_time))
    while deadline.remaining > 0 and not oracle.finished:
        before, points = progress.cost, list[Vector]()
        settings = MipSettings(
            deadline.remaining, progress.gap, report=lambda *_: None, keep=points.append
        )
        found = oracle.solver.solve_mip(master.with_cuts(), settings)
        if found.values is None:
            return
        for point in [*points, found.values][: -2 - _CANDIDATES : -1]:
            oracle.try_decision(master.first.rounded(point[: master.size]))
        progress.raise_bound(found.bound)
        if progress.cost >= before:
            return


def integer_tree(oracle: IntegerOracle) -> None:
    # With a good solution in hand, the tree prunes early and solves little integer recourse.
    guess = initial_solution(oracle)
    # Without `root` the master has too few cuts to guide these, and a plain method stays plain.
    if oracle.options.root and _is_constrained(oracle):
        if guess is not None and oracle.progress.decision is None:
            oracle.try_decision(guess)
        if oracle.solver.name != "gurobi":
            _try_linear_recourse(oracle)
        _try_master_mips(oracle)
        if oracle.finished:
            return
    relaxed = _RelaxedRecourseSearch(oracle)
    relaxed.run(oracle.progress.check_time() / 3)
    guess = guess if relaxed.best is None else relaxed.best
    if guess is not None:
        oracle.try_decision(guess)
    if not oracle.finished:
        BranchAndCut(oracle).run(oracle.progress.check_time())
