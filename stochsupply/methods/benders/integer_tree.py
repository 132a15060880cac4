"""The trees that search a first stage with integer recourse."""

import numpy as np

from stochsupply.methods.benders.integer_oracle import IntegerOracle
from stochsupply.methods.benders.oracle import Oracle
from stochsupply.methods.benders.tree import BranchAndCut, initial_solution
from stochsupply.program import Vector
from stochsupply.solvers import Cuts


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


def integer_tree(oracle: IntegerOracle) -> None:
    # With a good solution in hand, the tree prunes early and solves little integer recourse.
    guess = initial_solution(oracle)
    relaxed = _RelaxedRecourseSearch(oracle)
    relaxed.run(oracle.progress.check_time() / 3)
    guess = guess if relaxed.best is None else relaxed.best
    if guess is not None:
        oracle.try_decision(guess)
    if not oracle.finished:
        BranchAndCut(oracle).run(oracle.progress.check_time())
