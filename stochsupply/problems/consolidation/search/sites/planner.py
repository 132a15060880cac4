"""The runs of Model 3.1's annealing, and the shares of options that guide each."""

import numpy as np

from stochsupply.clock import Deadline
from stochsupply.problems.consolidation.data import Data
from stochsupply.problems.consolidation.search.candidate import Candidate
from stochsupply.problems.consolidation.search.lagrangian.relaxation import Ascent, Relaxation
from stochsupply.problems.consolidation.search.network import Network
from stochsupply.problems.consolidation.search.options import SearchOptions
from stochsupply.problems.consolidation.search.sites.annealer import SiteAnnealer
from stochsupply.problems.consolidation.search.sites.arrays import Sites
from stochsupply.program import Vector

# Seconds of one run for 100 orders. They grow with the square of that number.
_RUN = 1.0
# After this share of the runs, the guide is moved so far towards the best few plans.
_EXPLORING, _IMITATION, _ELITE = 0.6, 0.7, 3
# Reinforcement takes this share of a run, and these steps between two changes of the costs.
_REINFORCING, _STEPS = 0.2, np.geomspace(0.25, 0.08, 20)
# In costs of a typical option: the final discount on a fully used option, and the noise that makes
# the runs differ.
_REWARD, _NOISE = 0.7, 0.02


class Planner:
    def __init__(
        self, data: Data, net: Network, options: SearchOptions, rng: np.random.Generator
    ) -> None:
        self._data, self._rng, self._cost = data, rng, data.cost.copy()
        self._annealer = SiteAnnealer(data, Sites.of(data, net), options, rng)
        self._relaxation = Relaxation(data, net._replace(cost=self._cost), options, 0.0)
        self._run = _RUN * (len(data.site) / 100) ** 2

    def improve(self, root: Ascent, seconds: float) -> Candidate:
        """The best plan found in so many seconds, with the relaxation's `root` as a guide."""
        deadline, runs = Deadline(seconds), max(int(seconds / self._run), 1)
        elite: list[Candidate] = []
        for run in range(runs):
            own, share = deadline.share(1 / (runs - run)), root.share
            if run >= _EXPLORING * runs:
                share = share + _IMITATION * (np.mean([one.plan for one in elite], axis=0) - share)
            # Reinforcement finds the better plans on large instances, but its runs are more alike.
            elif run % 3 != 2:
                share = self._reinforced(root, _REINFORCING * own.limit)
            elite.append(self._annealer.improve(share, own.remaining))
            elite = sorted(elite, key=lambda found: found.cost)[: min(_ELITE, runs // 2 + 1)]
            if deadline.remaining <= 0:
                break
        return elite[0]

    def _reinforced(self, root: Ascent, seconds: float) -> Vector:
        """Shares that are nearly whole, got by making options cheaper the more they are used.

        The whole relaxation follows each change. So the sites agree on their times, which they
        would do only slowly by annealing one after another.
        """
        data, deadline, relaxation = self._data, Deadline(seconds), self._relaxation
        noise = _NOISE * self._rng.standard_normal(data.cost.shape)
        multipliers, share = root.multipliers, root.share
        while deadline.remaining > 0:
            reward = _REWARD * deadline.elapsed / seconds * share + noise
            self._cost[:] = data.cost - data.typical_cost * reward * data.offered
            found = relaxation.ascend(
                multipliers, relaxation.root, _STEPS, lambda _: deadline.remaining > 0
            )
            multipliers, share = found.multipliers, (share + found.share) / 2
        return share
