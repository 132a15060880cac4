"""Branch and Benders cut: one tree, which gets its cuts as it needs them."""

from time import perf_counter

import numpy as np

from stochsupply.methods.benders.master import joined, violated
from stochsupply.methods.benders.oracle import Oracle
from stochsupply.program import Vector
from stochsupply.solvers import Cuts

_FRACTIONAL_SHARE = 0.5
"""Of the tree's time, at most, for separating fractional points."""


class _Search:
    """The `Separator` of a tree that proves the program's optimum."""

    def __init__(self, oracle: Oracle) -> None:
        self.oracle, self.progress, self.master = oracle, oracle.progress, oracle.master
        self._began, self._separating = perf_counter(), 0.0
        self._tried: set[bytes] = set()

    def run(self, time_limit: float) -> None:
        oracle, hinted = self.oracle, self.oracle.program.hints.priorities
        priorities = None
        if hinted is not None:
            priorities = np.pad(hinted[oracle.witnesses.kept], (0, self.master.groups))
        self.try_rounding(oracle.start)
        if not oracle.finished:
            model, cuts = self.master.model, self.master.cuts
            found = oracle.solver.solve_tree(model, cuts, self, priorities, time_limit)
            oracle.nodes += found.nodes
            self.progress.raise_bound(found.bound)

    def cutoff(self) -> float:
        return self.progress.cost

    def proceed(self, bound: float) -> bool:
        self.progress.raise_bound(bound)
        return not self.progress.closed

    def enforce(self, point: Vector) -> Cuts:
        return self.oracle.enforce(point)

    def separate(self, point: Vector, depth: int) -> Cuts:
        began, first_stage = perf_counter(), point[: self.master.size]
        affordable = self._separating <= _FRACTIONAL_SHARE * (began - self._began)
        if not (self.oracle.options.fractional and affordable):
            return self.master.no_cuts()
        if self.master.first.is_integral(first_stage):
            return self.master.no_cuts()
        trial = self.oracle.nudged(self.master.first.relaxed().rounded(first_stage))
        answer = self.oracle.linearise(trial)
        cuts = violated(answer.cuts, point)
        estimate = self.master.model.value(point)
        if answer.cost - estimate < self.progress.allowance(estimate):
            cuts = self.master.no_cuts()
        self._separating += perf_counter() - began
        return cuts

    def try_rounding(self, first_stage: Vector) -> None:
        candidate = self.oracle.rounded(first_stage)
        if candidate is not None and candidate.tobytes() not in self._tried:
            self._tried.add(candidate.tobytes())
            self.price(candidate)

    def price(self, first_stage: Vector) -> None:
        if not self.oracle.program.integer_recourse:
            self.master.keep(self.oracle.linearise(first_stage).cuts)


class _RelaxedSearch(_Search):
    """A tree that takes the recourse for continuous, to find a first stage worth solving exactly."""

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

    def separate(self, point: Vector, depth: int) -> Cuts:
        cuts = super().separate(point, depth)
        self.master.keep(cuts)
        return cuts


def single_tree(oracle: Oracle) -> None:
    progress, master = oracle.progress, oracle.master
    if oracle.program.integer_recourse:
        # With a good solution in hand, few other points need their integer recourse solved.
        scout = _RelaxedSearch(oracle)
        scout.run(progress.check_time() / 3)
        if scout.best is not None:
            master.cuts = joined(master.cuts, oracle.settle(scout.best))
    if not oracle.finished:
        _Search(oracle).run(progress.check_time())
