"""Annealing and the tree take turns, each twice as long as the last."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import default_rng

from stochsupply.methods import Options
from stochsupply.methods.extensive import solve_extensive
from stochsupply.methods.progress import Progress
from stochsupply.methods.recourse.parallel import parallel_map
from stochsupply.problems.consolidation.data import Data
from stochsupply.problems.consolidation.search.annealing.annealer import Annealer
from stochsupply.problems.consolidation.search.branch_and_bound import BranchAndBound
from stochsupply.problems.consolidation.search.candidate import Candidate
from stochsupply.problems.consolidation.search.incumbent import Incumbent
from stochsupply.problems.consolidation.search.lagrangian.relaxation import Ascent, Relaxation
from stochsupply.problems.consolidation.search.network import Network
from stochsupply.problems.consolidation.search.options import SearchOptions
from stochsupply.problems.consolidation.search.sites.decomposition import Decomposition
from stochsupply.problems.consolidation.search.sites.planner import Planner
from stochsupply.program import Result, Status, keyed_seed

_FIRST_STEPS = np.geomspace(1.0, 0.02, 150)
# Seconds of the first turn, for each order in each scenario.
_FIRST_TURN = 1e-4
# Of the time limit, kept for pricing the last plan.
_RESERVE = 0.03
# The share of the time left after that pricing that is kept for pricing a still better plan.
_LAST_RESERVE = 0.3
# A turn in the tree is fruitless if it closes less than this share of the gap.
_FRUITFUL = 0.02
# Turns may first take this share of the long turn's time, so that easy instances skip it.
_BEFORE_LONG_RUN = 0.05
# The share of the long turn that goes to the sites' bound.
_DECOMPOSING = 0.3
# At a root gap above this, the other rule for steps is tried, and kept if it closes this share.
_WIDE_GAP, _BETTER_RULE = 0.1, 0.2
# An extensive form with up to so many columns gets a turn, if the tree is slow to close the gap.
_SMALL_PROGRAM, _EXTENSIVE_AFTER = 1_500, 1.5
_TOO_FINE = (
    "The search is complete, but a gap remains: the penalty is so high that an overflow within "
    "the solver's tolerance changes the cost."
)


class Search:
    def __init__(self, data: Data, progress: Progress, options: SearchOptions) -> None:
        self._data, self._progress, self._jobs = data, progress, options.jobs
        self._options = options
        self._net = net = Network.of(data)
        # The tree may run beside the annealing, so each has its own work space.
        self._annealer, rounder = (Annealer(data, net, options, self._rng(use)) for use in range(2))
        self._planner = Planner(data, net, options, self._rng(2)) if data.deterministic else None
        self._decomposed: Ascent | None = None
        self._incumbent = Incumbent(data, progress, options)
        self._deadline = progress.elapsed + progress.remaining * (1 - _RESERVE)
        self._annealing_share = 0.5
        self._relaxation = Relaxation(data, net, options, progress.remaining / 10)
        self._tree = BranchAndBound(
            data, self._relaxation, rounder, self._incumbent, progress, options
        )

    def run(self) -> Result:
        progress, tree, incumbent = self._progress, self._tree, self._incumbent
        turn = max(_FIRST_TURN * self._data.volume.size, 0.02)
        tree.tighten_root(_FIRST_STEPS, progress.elapsed + self._left / 6)
        self._take(self._anneal(min(turn, self._left / 4)), turn)
        self._relaxation.enumerate_covers()
        self._solve_root()
        root_bound = progress.bound
        self._alternate(turn)
        self._price_best()
        # The tree uses the time that is left. If we stopped early, the gate would report a stall.
        if progress.remaining > 0 and progress.bound < np.inf:
            self._deadline = progress.elapsed + progress.remaining * (1 - _LAST_RESERVE)
            self._branch(self._deadline)
            self._price_best()
        progress.exact = incumbent.exact
        metrics = {"root_bound": root_bound} if np.isfinite(root_bound) else {}
        unproved = tree.exhausted and incumbent.best is not None and not progress.closed
        message = _TOO_FINE if unproved else ""
        return progress.result(nodes=tree.nodes, metrics=metrics, message=message)

    def _rng(self, use: int) -> np.random.Generator:
        return default_rng(keyed_seed("annealing", self._options.seed, use))

    @property
    def _left(self) -> float:
        return self._deadline - self._progress.elapsed

    def _price_best(self) -> None:
        progress, incumbent = self._progress, self._incumbent
        if incumbent.best is not None and not incumbent.exact:
            incumbent.price(incumbent.best, progress.remaining + progress.grace / 2, self._jobs)

    def _alternate(self, turn: float) -> None:
        """Take turns until the gap is closed or the time is up."""
        progress, program = self._progress, self._progress.program
        columns = program.first.columns + len(program.scenarios) * program.second.columns
        extensive_at = _EXTENSIVE_AFTER if columns <= _SMALL_PROGRAM else np.inf
        # Model 3.1 gains most from long runs and from the sites' bound, so it gets one long turn.
        long_run, long_run_at = self._options.long_run * (len(self._data.site) / 100) ** 2, np.inf
        if self._data.deterministic and long_run:
            long_run_at = progress.elapsed + _BEFORE_LONG_RUN * min(long_run, self._left)
        while self._left > 0 and progress.bound < np.inf:
            if self._tree.exhausted or progress.closed:
                return
            if progress.elapsed >= extensive_at:
                extensive_at = np.inf
                self._solve_extensive(min(self._options.extensive_turn, self._left / 2))
            elif progress.elapsed >= long_run_at:
                long_run_at = np.inf
                self._long_turn(min(long_run, self._left))
            else:
                # The last turn takes all that is left, as a long annealing beats two short ones.
                last = 8 * turn >= self._left and extensive_at == np.inf
                turn = self._left if last else min(2 * turn, self._left)
                self._turn(turn)

    def _solve_extensive(self, seconds: float) -> None:
        """A solver branches on the routes too, which the tree cannot. Tight packings need that."""
        if not seconds > 0:
            return
        progress, options = self._progress, Options(**self._options.common(time_limit=seconds))
        result = solve_extensive(progress.program, options)
        if result.first_stage:
            found = self._annealer.routed(self._data.plan(result.first_stage))
            self._incumbent.price(found, self._left, self._jobs)
        if result.bound is not None:
            progress.raise_bound(result.bound)
        elif result.status is Status.INFEASIBLE and progress.decision is None:
            progress.raise_bound(np.inf)

    def _solve_root(self) -> None:
        progress, steps = self._progress, np.geomspace(0.4, 0.003, self._options.root_iterations)
        self._tree.tighten_root(steps, progress.elapsed + self._left / 3)
        bound, gap = progress.bound, progress.cost - progress.bound
        if not self._data.deterministic and gap > _WIDE_GAP * progress.cost:
            self._relaxation.averaged = True
            self._tree.tighten_root(steps, progress.elapsed + self._left / 10)
            self._relaxation.averaged = progress.bound - bound > _BETTER_RULE * gap

    def _turn(self, seconds: float) -> None:
        """Share this time between plan and bound by their last gains, or give it both at once."""
        progress = self._progress
        until, cost, bound = progress.elapsed + seconds, progress.cost, progress.bound
        if self._jobs > 1:
            self._anneal_beside(partial(self._branch, until), seconds)
            return
        self._take(self._anneal(self._annealing_share * seconds), seconds)
        self._branch(max(until, progress.elapsed + 0.02 * seconds))
        if progress.bound - bound < _FRUITFUL * (progress.cost - bound):
            self._annealing_share = 0.9 if progress.cost < cost else 0.6
        else:
            self._annealing_share = 0.5 if progress.cost < cost else 0.3

    def _long_turn(self, seconds: float) -> None:
        if self._jobs > 1:
            self._anneal_beside(partial(self._decompose, seconds), seconds)
            return
        until = self._progress.elapsed + seconds
        self._decompose(_DECOMPOSING * seconds)
        if not self._progress.closed:
            self._take(self._anneal(until - self._progress.elapsed), seconds)

    def _anneal_beside(self, bounding: Callable[[], None], seconds: float) -> None:
        def bound() -> list[Candidate]:
            bounding()
            return []

        work: list[Callable[[], list[Candidate]]] = [partial(self._anneal, seconds), bound]
        self._take(parallel_map(lambda task: task(), work, 2)[0], seconds)

    def _branch(self, until: float) -> None:
        self._tree.search(min(until, self._deadline), self._deadline)

    def _decompose(self, seconds: float) -> None:
        """Raise Model 3.1's bound by solving each small site's whole problem."""
        progress, best = self._progress, self._incumbent.best
        if best is None:
            return

        def proceed(bound: float) -> bool:
            progress.raise_bound(bound)
            return not progress.closed

        sites = Decomposition(self._data, self._net, self._options, best, self._rng(3))
        self._decomposed = sites.tighten(self._tree.root, seconds, proceed)

    def _anneal(self, seconds: float) -> list[Candidate]:
        """Afresh, and then from the best plan known."""
        frequency, best = self._tree.frequency, self._incumbent.best
        if self._planner is not None:
            found = self._planner.improve(self._decomposed or self._tree.root, seconds)
            # A short run may end with overflow, which is least likely with every option reserved.
            return [found if found.cost < np.inf else self._annealer.routed(self._data.offered)]
        fresh = self._annealer.improve(frequency > 0.3, frequency, 0.65 * seconds)
        plan = fresh.plan if best is None or fresh.cost < best.cost else best.plan
        return [fresh, self._annealer.improve(plan, frequency, 0.35 * seconds, afresh=False)]

    def _take(self, candidates: list[Candidate], seconds: float) -> None:
        found = min(candidates, key=lambda candidate: candidate.cost)
        if self._incumbent.worth_pricing(found):
            self._incumbent.price(found, min(seconds, self._left), self._jobs)
        self._incumbent.offer(found)
