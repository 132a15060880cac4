"""The best plan so far, and the exact pricing of plans."""

from contextlib import suppress

import numpy as np

from stochsupply.clock import Deadline, OutOfTime
from stochsupply.methods.progress import Progress
from stochsupply.methods.recourse.parallel import parallel_map
from stochsupply.problems.consolidation.data import Data
from stochsupply.problems.consolidation.routes import Router
from stochsupply.problems.consolidation.search.candidate import Candidate
from stochsupply.problems.consolidation.search.options import SearchOptions
from stochsupply.program import Vector
from stochsupply.solvers import get_solver


class Incumbent:
    """Keeps `progress` informed. Its cost is that of known routes, and true once `exact`."""

    def __init__(self, data: Data, progress: Progress, options: SearchOptions) -> None:
        self._data, self._progress = data, progress
        self._solver, self._margin = get_solver(options.solver), options.pricing_margin
        self.best: Candidate | None = None
        self._priced: dict[bytes, float] = {}

    @property
    def exact(self) -> bool:
        # In Model 3.1, a decision includes its routes.
        if self.best is None or self._data.deterministic:
            return True
        return self.best.plan.tobytes() in self._priced

    def worth_pricing(self, found: Candidate) -> bool:
        """Might exact routes make this plan the best?"""
        close = found.cost < self._progress.cost * (1 + self._margin)
        return close and not self._data.deterministic

    def offer(self, found: Candidate) -> None:
        if found.cost < self._progress.cost:
            self.best = found
            self._progress.offer(self._decision(found), found.cost)

    def price(self, found: Candidate, seconds: float, jobs: int = 1) -> float | None:
        """Offer a plan with its best routes, and return a bound on its cost.

        If time runs out, it is offered with the best routes so far, and None is returned.
        """
        data, key = self._data, found.plan.tobytes()
        if key in self._priced:
            return self._priced[key]
        deadline, router = Deadline(seconds), Router(data, found.plan, self._solver)
        slot, bounds = found.slot.copy(), np.full(len(found.slot), np.nan)

        def route(s: int) -> None:
            with suppress(OutOfTime):
                best = router.route(data.volume[s], deadline.remaining, found.slot[s])
                slot[s], bounds[s] = best.slot, best.bound

        parallel_map(route, range(len(slot)), jobs)
        self.offer(found)
        self.offer(Candidate.of(data, found.plan, slot))
        if not np.isnan(bounds).any():
            self._priced[key] = data.expected_cost(found.plan, bounds)
        return self._priced.get(key)

    def _decision(self, found: Candidate) -> Vector:
        data, program = self._data, self._progress.program
        decision = np.zeros(program.first.columns)
        decision[: data.offered.sum()] = found.plan[data.offered]
        if data.deterministic:
            for leg, letter in enumerate("uw"):
                columns = program.blocks[letter]
                decision[columns[np.arange(len(columns)), found.slot[0, :, leg]]] = 1.0
        return decision
