"""The cooling schedule, and the plans that it yields."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stochsupply import clock
from stochsupply.methods.reservation.annealing.moves import anneal, route_all
from stochsupply.methods.reservation.annealing.routing import LIFTED, Schedule
from stochsupply.methods.reservation.annealing.screening import Screen
from stochsupply.methods.reservation.annealing.shifts import anneal_one
from stochsupply.methods.reservation.hub import Hub
from stochsupply.methods.reservation.network import Network
from stochsupply.methods.reservation.routes import routing_costs
from stochsupply.program import Indices, Mask, Vector


class _Cooling(NamedTuple):
    """Temperatures, as shares of an option's cost, and the effort on changes of options."""

    hot: float
    """To start afresh."""
    warm: float
    """To rework a good plan."""
    cool: float
    proposals: int
    """For each visit to a site."""
    leniency: float


_DETERMINISTIC = _Cooling(hot=0.4, warm=0.2, cool=0.14, proposals=30, leniency=0.6)
_STOCHASTIC = _Cooling(hot=0.45, warm=0.18, cool=0.03, proposals=40, leniency=0.6)
_FROZEN = 0.003
_STAGES = 100
_LEAST_ODDS = 0.03
# Twice the most changes that a move makes for each order of its site, in one scenario.
_JOURNAL_DEPTH = 64
# The price of passing a firm capacity over the run: it grows slowly, and at last forbids. Its unit
# is that of capacity over a site's mean number of orders, as more orders are easier to repack.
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
    def of(cls, hub: Hub, plan: Mask, slot: Indices) -> "Candidate":
        recourse = routing_costs(hub, plan, hub.volume, slot)
        return cls(plan, slot, recourse, hub.expected_cost(plan, recourse))


class Annealer:
    def __init__(self, hub: Hub, net: Network, rng: np.random.Generator) -> None:
        self._hub, self._net, self._rng = hub, net, rng
        if hub.firm:
            # An order without a route waits in the spot market's slot, at a price that forbids.
            rates = hub.rates.copy()
            dearest = rates[np.isfinite(rates)].max()
            rates[:, -1, :] = rates[:, :, -1] = 10 * dearest + 1e3 * hub.unit_price
            self._net = net._replace(rates=rates, overflow_price=self._overflow_price(1.0))
        changes = _JOURNAL_DEPTH * (int(np.diff(net.starts).max()) + 1)
        self._journal = np.zeros((changes * len(net.volume), 4), dtype=np.intp)

    def routed(self, plan: Mask) -> Candidate:
        """`plan` with quickly found routes."""
        return self._candidate(self._schedule(plan))

    def improve(self, plan: Mask, odds: Vector, seconds: float, afresh: bool = True) -> Candidate:
        """The best found from `plan`. Options are proposed by their `odds`, from zero to one."""
        hub, net, began = self._hub, self._net, clock.now()
        cooling = _DETERMINISTIC if hub.firm else _STOCHASTIC
        heats = [cooling.hot if afresh else cooling.warm, cooling.cool, _FROZEN]
        schedule = self._schedule(plan)
        best = self._candidate(schedule)
        orders = int(np.diff(net.starts).max())
        screen = Screen(
            appeal=np.cumsum((odds + _LEAST_ODDS) * hub.offered, axis=1),
            leniency=cooling.leniency,
            cheapest=np.zeros((hub.slots + 1, orders)),
            least=np.zeros(orders),
            trial=np.zeros(hub.slots + 1, dtype=np.intp),
            former=np.zeros(hub.slots, dtype=bool),
        )
        visits, done = 1, 0.0
        while done < 1:
            now = clock.now()
            temperature = hub.typical_cost * _between(done, [0, 0.85, 1], heats)
            settings = (screen, visits, cooling.proposals, temperature, self._rng)
            if hub.firm:
                price = self._overflow_price(done)
                anneal_one(net._replace(overflow_price=price), schedule, *settings)
            else:
                anneal(net, schedule, *settings)
            stage = min(seconds / _STAGES, 0.1) / max(clock.now() - now, 1e-6)
            visits = int(visits * min(stage, 2.0)) + 1
            best = min(best, self._candidate(schedule), key=lambda found: found.cost)
            done = (clock.now() - began) / max(seconds, 1e-9)
        return best

    def _overflow_price(self, done: float) -> float:
        hub = self._hub
        unit = hub.unit_price * len(hub.capacity) / hub.site.size
        return unit * _between(done, list(_OVERFLOW), list(_OVERFLOW.values()))

    def _schedule(self, plan: Mask) -> Schedule:
        net = self._net
        schedule = Schedule(
            reserved=plan.copy(),
            choices=np.zeros(net.capacity.shape, dtype=np.intp),
            counts=np.zeros(len(plan), dtype=np.intp),
            slot=np.full((*net.volume.shape, 2), LIFTED),
            load=np.zeros((len(net.volume), *net.capacity.shape)),
            journal=self._journal,
            written=np.zeros(1, dtype=np.intp),
        )
        route_all(net, schedule)
        return schedule

    def _candidate(self, schedule: Schedule) -> Candidate:
        """Costed from the routes alone, with the options that carry nothing given back."""
        used = np.zeros(self._net.capacity.shape, dtype=bool)
        used[self._hub.site, schedule.slot] = True
        return Candidate.of(self._hub, schedule.reserved & used[:, :-1], schedule.slot.copy())


def _between(at: float, places: list[float], values: list[float]) -> float:
    """Geometric interpolation."""
    return float(np.exp(np.interp(at, places, np.log(values))))
