"""The cooling schedule of Model 3.1's annealing."""

import numpy as np

from stochsupply.problems.consolidation.data import Data
from stochsupply.problems.consolidation.search.annealing.cooling import between, stages
from stochsupply.problems.consolidation.search.candidate import Candidate
from stochsupply.problems.consolidation.search.options import SearchOptions
from stochsupply.problems.consolidation.search.sites.arrays import Sites, Work
from stochsupply.problems.consolidation.search.sites.moves import Heat
from stochsupply.problems.consolidation.search.sites.visits import State, sweep
from stochsupply.program import Indices, Vector

# In costs of a typical option: the temperatures, and the hope of a repair.
_HOT, _COOL, _FROZEN, _HOPE = 0.19, 0.07, 0.013, 0.55
# The shares of a run at which it starts, begins its quench, and ends.
_PHASES = [0.0, 0.87, 1.0]
# In those phases: the least price of overflow, and by how much a site's price rises on a visit.
# The unit is the price of capacity over a site's mean number of orders, because more orders are
# easier to repack.
_OVERFLOW, _RISE = [35.0, 60.0, 200.0], [0.025, 0.08, 1.0]
# An option is made cheaper by so many typical costs times the logarithm of its share. This guidance
# fades away over the first part of a run.
_GUIDANCE, _GUIDED, _LEAST_SHARE = 0.14, 0.7, 0.03
_ROUNDS = 3


class SiteAnnealer:
    def __init__(
        self, data: Data, sites: Sites, options: SearchOptions, rng: np.random.Generator
    ) -> None:
        self._data, self._sites, self._options, self._rng = data, sites, options, rng
        self._work = Work.of(sites)
        self._unit = data.unit_price * len(data.capacity) / data.site.size

    def improve(self, share: Vector, seconds: float) -> Candidate:
        """The best found in one run, which at first favours the options with a high `share`."""
        data, sites, options = self._data, self._sites, self._options
        typical, guidance = data.typical_cost, np.zeros(sites.cost.shape)
        guidance[:, : data.slots] = -_GUIDANCE * typical * np.log(2 * (share + _LEAST_SHARE))
        heats = [options.start_temperature or _HOT, options.end_temperature or _COOL, _FROZEN]
        cheapest = data.rates.reshape(len(data.site), -1).argmin(axis=1)
        best, least = np.array(np.divmod(cheapest, data.slots + 1))[sites.leg, sites.order], np.inf
        state = self._state(best)
        for done, sweeps in stages(seconds):
            heat = Heat(
                temperature=typical * between(done, _PHASES, heats),
                rounds=options.proposals or _ROUNDS,
                hope=_HOPE * typical,
                least_price=self._unit * between(done, _PHASES, _OVERFLOW),
                rising_price=1 + between(done, _PHASES, _RISE),
            )
            guided = sites._replace(cost=sites.cost + max(1 - done / _GUIDED, 0) * guidance)
            arrays = (guided, state, self._work)
            least = sweep(*arrays, heat, sweeps, sites.cost, least, best, self._rng)
        return self._candidate(best)

    def _state(self, slot: Indices) -> State:
        sites = self._sites
        load = np.zeros(sites.cost.shape)
        np.add.at(load, (sites.site, slot), sites.volume)
        return State(
            options=np.argsort(load == 0, axis=1),
            counts=np.count_nonzero(load, axis=1),
            slot=slot.copy(),
            load=load,
            price=np.full(len(load), self._unit * _OVERFLOW[0]),
            former=np.zeros_like(slot),
        )

    def _candidate(self, by_member: Indices) -> Candidate:
        data, sites = self._data, self._sites
        slot, plan = np.zeros((1, *data.site.shape), dtype=np.intp), np.zeros_like(data.offered)
        slot[0, sites.order, sites.leg] = by_member
        plan[sites.site, by_member] = True
        return Candidate.of(data, plan, slot)
