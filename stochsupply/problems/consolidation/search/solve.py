"""Annealing and the tree take turns, each twice as long as the last."""

from functools import partial

import numpy as np

from stochsupply.methods import Options
from stochsupply.methods.progress import Progress
from stochsupply.methods.recourse.parallel import parallel_map
from stochsupply.problems.consolidation.data import Data
from stochsupply.problems.consolidation.search.annealing import HOT, WARM, Annealer, Candidate
from stochsupply.problems.consolidation.search.incumbent import Incumbent
from stochsupply.problems.consolidation.search.network import Network
from stochsupply.problems.consolidation.search.relaxation import Relaxation
from stochsupply.problems.consolidation.search.tree import Tree
from stochsupply.program import Result, keyed_seed
from stochsupply.solvers import get_solver

_FIRST_STEPS = np.geomspace(1.0, 0.02, 150)
_ROOT_STEPS = np.geomspace(0.4, 0.003, 1000)
# Seconds of the first turn, for each order in each scenario.
_FIRST_TURN = 1e-4
# A plan is priced exactly if annealing brings it within this share of the best.
_CLOSE = 0.005
# Of the time limit, kept for pricing the last plan.
_RESERVE = 0.03
UNPRICED = (
    "Time ran out before every scenario's routes were proved best for this plan, "
    "so its true expected cost may be below the objective."
)


class Search:
    def __init__(self, data: Data, progress: Progress, options: Options, seed: int) -> None:
        self._data, self._progress, self._jobs = data, progress, options.jobs
        net = Network.of(data)
        # The tree may run beside the annealing, so each has its own work space.
        self._annealer, rounder = (
            Annealer(data, net, np.random.default_rng(keyed_seed("annealing", seed, use)))
            for use in range(2)
        )
        self._incumbent = Incumbent(data, progress, get_solver(options.solver))
        self._deadline = progress.elapsed + progress.remaining * (1 - _RESERVE)
        relaxation = Relaxation(data, net, progress.remaining / 10)
        self._tree = Tree(data, relaxation, rounder, self._incumbent, progress)

    def run(self) -> Result:
        progress, tree, incumbent = self._progress, self._tree, self._incumbent
        turn = max(_FIRST_TURN * self._data.volume.size, 0.02)
        tree.tighten_root(_FIRST_STEPS, progress.elapsed + self._left / 6)
        self._take(self._anneal(min(turn, self._left / 4)), turn)
        tree.tighten_root(_ROOT_STEPS, progress.elapsed + self._left / 3)
        root_bound = progress.bound
        while self._left > 0 and not (tree.exhausted or progress.closed):
            # The last turn takes all that is left, as a long annealing beats two short ones.
            turn = 2 * turn if 12 * turn < self._left else self._left / 2
            self._turn(turn)
        if incumbent.best is not None and not incumbent.exact:
            incumbent.price(incumbent.best, progress.remaining + progress.grace / 2, self._jobs)
        return progress.result(
            nodes=tree.nodes,
            metrics={"root_bound": root_bound} if np.isfinite(root_bound) else {},
            message="" if incumbent.exact else UNPRICED,
        )

    @property
    def _left(self) -> float:
        return self._deadline - self._progress.elapsed

    def _turn(self, seconds: float) -> None:
        """This long for the plan, and as long for the bound; with two jobs, both at once."""
        progress, last = self._progress, 2.01 * seconds >= self._left
        if self._jobs > 1:
            until = progress.elapsed + 2 * seconds
            work = [partial(self._anneal, 2 * seconds), partial(self._branch, until)]
            found = parallel_map(lambda task: task(), work, 2)[0]
            self._take(found, seconds)
        else:
            self._take(self._anneal(seconds), seconds)
            self._branch(self._deadline if last else progress.elapsed + seconds)

    def _branch(self, until: float) -> list[Candidate]:
        self._tree.search(min(until, self._deadline), self._deadline)
        return []

    def _anneal(self, seconds: float) -> list[Candidate]:
        """From the relaxation's plan, and then from the best one known."""
        odds, best = self._tree.odds, self._incumbent.best
        start = self._data.offered if self._data.model == "3.1" else odds > 0.3
        fresh = self._annealer.improve(start, odds, HOT, 0.65 * seconds)
        plan = fresh.plan if best is None or fresh.cost < best.cost else best.plan
        return [fresh, self._annealer.improve(plan, odds, WARM, 0.35 * seconds)]

    def _take(self, candidates: list[Candidate], seconds: float) -> None:
        found = min(candidates, key=lambda candidate: candidate.cost)
        if self._data.model != "3.1" and found.cost < self._progress.cost * (1 + _CLOSE):
            self._incumbent.price(found, min(seconds, self._left), self._jobs)
        self._incumbent.offer(found)
