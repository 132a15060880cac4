"""Annealing and the tree take turns, each twice as long as the last."""

from functools import partial

import numpy as np

from stochsupply.methods import Options
from stochsupply.methods.progress import Progress
from stochsupply.methods.recourse.parallel import parallel_map
from stochsupply.methods.reservation.annealing.annealer import Annealer, Candidate
from stochsupply.methods.reservation.bound.relaxation import Relaxation
from stochsupply.methods.reservation.hub import Hub
from stochsupply.methods.reservation.incumbent import Incumbent
from stochsupply.methods.reservation.network import Network
from stochsupply.methods.reservation.tree import Tree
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
# A turn in the tree is fruitless if it closes less than this share of the gap.
_FRUITFUL = 0.02


class Search:
    def __init__(self, hub: Hub, progress: Progress, options: Options, seed: int) -> None:
        self._hub, self._progress, self._jobs = hub, progress, options.jobs
        net = Network.of(hub)
        # The tree may run beside the annealing, so each has its own work space.
        self._annealer, rounder = (
            Annealer(hub, net, np.random.default_rng(keyed_seed("annealing", seed, use)))
            for use in range(2)
        )
        self._incumbent = Incumbent(hub, progress, get_solver(options.solver))
        self._deadline = progress.elapsed + progress.remaining * (1 - _RESERVE)
        self._annealing_share = 0.5
        self._relaxation = Relaxation(hub, net, progress.remaining / 10)
        self._tree = Tree(hub, self._relaxation, rounder, self._incumbent, progress)

    def run(self) -> Result:
        progress, tree, incumbent = self._progress, self._tree, self._incumbent
        turn = max(_FIRST_TURN * self._hub.volume.size, 0.02)
        tree.tighten_root(_FIRST_STEPS, progress.elapsed + self._left / 6)
        self._take(self._anneal(min(turn, self._left / 4)), turn)
        self._relaxation.list_covers()
        tree.tighten_root(_ROOT_STEPS, progress.elapsed + self._left / 3)
        root_bound = progress.bound
        while self._left > 0 and not (tree.exhausted or progress.closed):
            # The last turn takes all that is left, as a long annealing beats two short ones.
            turn = 2 * turn if 8 * turn < self._left else self._left
            self._turn(turn)
        if incumbent.best is not None and not incumbent.exact:
            incumbent.price(incumbent.best, progress.remaining + progress.grace / 2, self._jobs)
        progress.exact = incumbent.exact
        metrics = {"root_bound": root_bound} if np.isfinite(root_bound) else {}
        return progress.result(nodes=tree.nodes, metrics=metrics)

    @property
    def _left(self) -> float:
        return self._deadline - self._progress.elapsed

    def _turn(self, seconds: float) -> None:
        """Share this time between plan and bound by their last gains, or give it both at once."""
        progress = self._progress
        until, cost, bound = progress.elapsed + seconds, progress.cost, progress.bound
        if self._jobs > 1:
            work = [partial(self._anneal, seconds), partial(self._branch, until)]
            self._take(parallel_map(lambda task: task(), work, 2)[0], seconds)
            return
        self._take(self._anneal(self._annealing_share * seconds), seconds)
        self._branch(max(until, progress.elapsed + 0.1 * seconds))
        if progress.bound - bound < _FRUITFUL * (progress.cost - bound):
            self._annealing_share = 0.9 if progress.cost < cost else 0.6
        else:
            self._annealing_share = 0.5 if progress.cost < cost else 0.3

    def _branch(self, until: float) -> list[Candidate]:
        self._tree.search(min(until, self._deadline), self._deadline)
        return []

    def _anneal(self, seconds: float) -> list[Candidate]:
        """Afresh, and then from the best plan known."""
        odds, best = self._tree.odds, self._incumbent.best
        if self._hub.firm:
            # With so many routes to settle, a plan is not worth reworking without them.
            return [self._annealer.improve(self._hub.offered, odds, seconds)]
        fresh = self._annealer.improve(odds > 0.3, odds, 0.65 * seconds)
        plan = fresh.plan if best is None or fresh.cost < best.cost else best.plan
        return [fresh, self._annealer.improve(plan, odds, 0.35 * seconds, afresh=False)]

    def _take(self, candidates: list[Candidate], seconds: float) -> None:
        found = min(candidates, key=lambda candidate: candidate.cost)
        if not self._hub.firm and found.cost < self._progress.cost * (1 + _CLOSE):
            self._incumbent.price(found, min(seconds, self._left), self._jobs)
        self._incumbent.offer(found)
