"""The cooling schedule, and the plans that it yields."""

from dataclasses import dataclass
from time import perf_counter

import numpy as np

from stochsupply.clock import Deadline
from stochsupply.problems.consolidation.data import Data
from stochsupply.problems.consolidation.routes import routing_costs
from stochsupply.problems.consolidation.search.annealing.deterministic import anneal_deterministic
from stochsupply.problems.consolidation.search.annealing.routing import UNROUTED, Schedule
from stochsupply.problems.consolidation.search.annealing.screening import Screen
from stochsupply.problems.consolidation.search.annealing.stochastic import (
    anneal_stochastic,
    route_all,
)
from stochsupply.problems.consolidation.search.network import Network
from stochsupply.problems.consolidation.search.options import SearchOptions
from stochsupply.program import Indices, Mask, Vector

# The share of what full options now cost that a proposal is trusted to save.
_LENIENCY = 0.6
_FROZEN = 0.003
_STAGES = 100
_LEAST_WEIGHT = 0.03
# Twice the most changes that a move makes for each order of its site, in one scenario.
_UNDO_DEPTH = 64
# In Model 3.1, the price of passing a capacity as the run goes on: it grows slowly, and at last
# forbids. Its unit is the price of capacity over a site's mean number of orders, because more
# orders are easier to repack.
_OVERFLOW = {0.0: 54.0, 0.78: 210.0, 0.88: 400.0, 0.96: 1e5, 1.0: 1e5}


@dataclass(frozen=True)
class Candidate:
    plan: Mask
    slot: Indices
    """By scenario, order and leg."""
    recourse: Vector
    """Each scenario's cost on these routes."""
    cost: float
    """Expected, so at least the plan's true cost. Infinite if the routes break a rule."""

    @classmethod
    def of(cls, data: Data, plan: Mask, slot: Indices) -> "Candidate":
        recourse = routing_costs(data, plan, data.volume, slot)
        return cls(plan, slot, recourse, data.expected_cost(plan, recourse))


class Annealer:
    def __init__(
        self, data: Data, net: Network, options: SearchOptions, rng: np.random.Generator
    ) -> None:
        self._data, self._net, self._rng = data, net, rng
        hot, cool, proposals = (0.4, 0.14, 30) if data.deterministic else (0.45, 0.03, 40)
        self._hot, self._warm = options.start_temperature or hot, options.restart_temperature
        self._cool, self._proposals = (
            options.end_temperature or cool,
            options.proposals or proposals,
        )
        if data.deterministic:
            # An order without a route waits in the spot market's slot, at a price that forbids.
            rates = data.rates.copy()
            dearest = rates[np.isfinite(rates)].max()
            rates[:, -1, :] = rates[:, :, -1] = 10 * dearest + 1e3 * data.unit_price
            self._net = net._replace(rates=rates, overflow_price=self._overflow_price(1.0))
        changes = _UNDO_DEPTH * (int(np.diff(net.starts).max()) + 1)
        self._undo_log = np.zeros((changes * len(net.volume), 4), dtype=np.intp)

    def routed(self, plan: Mask) -> Candidate:
        """`plan` with quickly found routes."""
        return self._candidate(self._schedule(plan))

    def improve(
        self, plan: Mask, frequency: Vector, seconds: float, afresh: bool = True
    ) -> Candidate:
        """The best found from `plan`. An option with a high `frequency` is proposed more often."""
        data, net, deadline = self._data, self._net, Deadline(seconds)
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
        visits, done = 1, 0.0
        while done < 1:
            # Not the solve's clock, which another thread may have stopped to compile.
            now = perf_counter()
            temperature = data.typical_cost * _between(done, [0, 0.85, 1], heats)
            settings = (screen, visits, self._proposals, temperature, self._rng)
            if data.deterministic:
                price = self._overflow_price(done)
                anneal_deterministic(net._replace(overflow_price=price), schedule, *settings)
            else:
                anneal_stochastic(net, schedule, *settings)
            stage = min(seconds / _STAGES, 0.1) / max(perf_counter() - now, 1e-6)
            visits = int(visits * min(stage, 2.0)) + 1
            best = min(best, self._candidate(schedule), key=lambda found: found.cost)
            done = deadline.elapsed / max(seconds, 1e-9)
        return best

    def _overflow_price(self, done: float) -> float:
        data = self._data
        unit = data.unit_price * len(data.capacity) / data.site.size
        return unit * _between(done, list(_OVERFLOW), list(_OVERFLOW.values()))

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


def _between(at: float, places: list[float], values: list[float]) -> float:
    """Geometric interpolation."""
    return float(np.exp(np.interp(at, places, np.log(values))))
