"""The annealing of the stochastic models, and quick routes for any plan."""

import numpy as np

from stochsupply.problems.consolidation.data import Data
from stochsupply.problems.consolidation.search.annealing.cooling import between, stages
from stochsupply.problems.consolidation.search.annealing.routing import UNROUTED, Schedule
from stochsupply.problems.consolidation.search.annealing.screening import Screen
from stochsupply.problems.consolidation.search.annealing.stochastic import (
    anneal_stochastic,
    route_all,
)
from stochsupply.problems.consolidation.search.candidate import Candidate
from stochsupply.problems.consolidation.search.network import Network
from stochsupply.problems.consolidation.search.options import SearchOptions
from stochsupply.program import Mask, Vector

# The share of what full options now cost that a proposal is trusted to save.
_LENIENCY = 0.6
_HOT, _COOL, _FROZEN = 0.45, 0.03, 0.003
_PROPOSALS = 40
_LEAST_WEIGHT = 0.03
# Twice the most changes that a move makes for each order of its site, in one scenario.
_UNDO_DEPTH = 64
# In Model 3.1, the price of passing a capacity, in prices of capacity. It forbids.
_OVERFLOW = 1e4


class Annealer:
    def __init__(
        self, data: Data, net: Network, options: SearchOptions, rng: np.random.Generator
    ) -> None:
        self._data, self._net, self._rng = data, net, rng
        self._hot = options.start_temperature or _HOT
        self._warm = options.restart_temperature
        self._cool = options.end_temperature or _COOL
        self._proposals = options.proposals or _PROPOSALS
        if data.deterministic:
            # An order without a route waits in the spot market's slot, at a price that forbids.
            rates = data.rates.copy()
            dearest = rates[np.isfinite(rates)].max(initial=0.0)
            rates[:, -1, :] = rates[:, :, -1] = 10 * dearest + 1e3 * data.unit_price
            self._net = net._replace(rates=rates, overflow_price=_OVERFLOW * data.unit_price)
        changes = _UNDO_DEPTH * (int(np.diff(net.starts).max()) + 1)
        self._undo_log = np.zeros((changes * len(net.volume), 4), dtype=np.intp)

    def routed(self, plan: Mask) -> Candidate:
        """`plan` with quickly found routes."""
        return self._candidate(self._schedule(plan))

    def improve(
        self, plan: Mask, frequency: Vector, seconds: float, afresh: bool = True
    ) -> Candidate:
        """The best found from `plan`. An option with a high `frequency` is proposed more often."""
        data, net = self._data, self._net
        heats = [self._hot if afresh else self._warm, self._cool, _FROZEN]
        schedule = self._schedule(plan)
        best = self._candidate(schedule)
        orders = int(np.diff(net.starts).max())
        screen = Screen(
            cumulative_weight=np.cumsum((frequency + _LEAST_WEIGHT) * data.offered, axis=1),
            leniency=_LENIENCY,
            cheapest=np.zeros((data.slots + 1, orders)),
            least=np.zeros(orders),
            trial=np.zeros(data.slots + 1, dtype=np.intp),
            former=np.zeros(data.slots, dtype=bool),
        )
        for done, visits in stages(seconds):
            temperature = data.typical_cost * between(done, [0, 0.85, 1], heats)
            anneal_stochastic(
                net, schedule, screen, visits, self._proposals, temperature, self._rng
            )
            best = min(best, self._candidate(schedule), key=lambda found: found.cost)
        return best

    def _schedule(self, plan: Mask) -> Schedule:
        net = self._net
        schedule = Schedule(
            reserved=plan.copy(),
            choices=np.zeros(net.capacity.shape, dtype=np.intp),
            counts=np.zeros(len(plan), dtype=np.intp),
            slot=np.full((*net.volume.shape, 2), UNROUTED),
            load=np.zeros((len(net.volume), *net.capacity.shape)),
            undo_log=self._undo_log,
            written=np.zeros(1, dtype=np.intp),
        )
        route_all(net, schedule)
        return schedule

    def _candidate(self, schedule: Schedule) -> Candidate:
        """Costed from the routes alone, with the options that carry nothing given back."""
        used = np.zeros(self._net.capacity.shape, dtype=bool)
        used[self._data.site, schedule.slot] = True
        return Candidate.of(self._data, schedule.reserved & used[:, :-1], schedule.slot.copy())
