"""The second stage for a fixed plan: each order takes a route, a pair of slots."""

import itertools
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from stochsupply import clock
from stochsupply.clock import Deadline, OutOfTime
from stochsupply.methods import Options
from stochsupply.methods.recourse.parallel import parallel_map
from stochsupply.problems.consolidation.assignment import GAP, Assignment, Routes
from stochsupply.problems.consolidation.data import SLACK, Data
from stochsupply.program import Indices, Mask, Scenarios, Vector
from stochsupply.solvers import Solver, get_solver

# The solver sees no cost above this many times a lower bound on the plan's cost.
_COST_RANGE = 1e3
_BATCH = 256


def open_rates(data: Data, plan: Mask) -> Vector:
    """`data.rates`, infinite for routes that the plan lacks."""
    usable = np.column_stack([plan, np.ones(len(plan), dtype=bool)])[data.site]
    return np.where(usable[:, 0, :, None] & usable[:, 1, None, :], data.rates, np.inf)


def _loads(data: Data, volume: Vector, slot: Indices) -> Vector:
    """By scenario, site and slot. `volume` and `slot` start with scenario and order."""
    shape = (len(volume), len(data.capacity), data.slots + 1)
    place = (np.arange(len(volume))[:, None, None] * shape[1] + data.site) * shape[2] + slot
    load = np.bincount(place.ravel(), np.repeat(volume.ravel(), 2), np.prod(shape))
    return load.astype(float).reshape(shape)[:, :, :-1]


def routing_costs(data: Data, plan: Mask, volume: Vector, slot: Indices) -> Vector:
    """Each scenario's cost on these routes: infinite if they break a hard capacity."""
    rate = data.rates[np.arange(len(data.site)), slot[..., 0], slot[..., 1]]
    excess = _loads(data, volume, slot) - data.capacity * plan
    excess = np.where(excess > 2 * SLACK * data.capacity, excess, 0.0).sum(axis=(1, 2))
    costs = (volume * rate).sum(axis=1)
    costs[excess > 0] += data.overflow_price * excess[excess > 0]
    return costs


@dataclass(frozen=True)
class Routing:
    slot: Indices
    """By order and leg."""
    cost: float
    """Infinite, like `bound`, if the plan cannot carry the orders. Then `slot` means nothing."""
    bound: float


class Router:
    """Finds a scenario's best routes for a plan. Threads may share it."""

    def __init__(self, data: Data, plan: Mask, solver: Solver) -> None:
        self._data, self._solver = data, solver
        rates = open_rates(data, plan)
        # A route is useless if it costs no less with a leg on the spot market, which has room.
        useful = np.isfinite(rates)
        useful[:, :-1, :] &= rates[:, :-1, :] < rates[:, -1:, :]
        useful[:, :, :-1] &= rates[:, :, :-1] < rates[:, :, -1:]
        order, *slots = np.nonzero(useful)
        ranking = np.lexsort((rates[useful], order))
        order, self._slot = order[ranking], np.column_stack(slots)[ranking]
        option = data.site[order] * (data.slots + 1) + self._slot
        self._routes = Routes(order, option, rates[useful][ranking])
        self._capacity = np.pad(data.capacity, ((0, 0), (0, 1)), constant_values=np.inf).ravel()
        self._cheapest = self._routes.cheapest(np.ones(len(order), dtype=bool), len(data.site))
        self._plan_cost = float(data.cost[plan].sum())

    def route(
        self, volume: Vector, time_limit: float = np.inf, start: Indices | None = None
    ) -> Routing:
        """Each order takes its cheapest route; capacities are added as they prove to bind.

        Args:
            volume: Of each order.
            time_limit: Seconds.
            start: Good slots, by order and leg. They suggest a tight plan, so then all
                capacities are added at once.

        Raises:
            OutOfTime: The best routes were not proved within the limit.
        """
        (order, option, rate), price = self._routes, self._data.overflow_price
        deadline, taken = clock.Deadline(time_limit), self._cheapest
        bound = float(volume @ rate[taken]) if (taken >= 0).all() else np.inf
        binding = np.zeros(len(self._capacity), dtype=bool)
        problem = Assignment(self._routes, volume, self._capacity, price, binding, 0.0, [])
        guess = None if start is None else (self._slot == start[order]).all(axis=1)
        while bound < np.inf:
            load = np.bincount(option[taken].ravel(), np.repeat(volume, 2), len(binding))
            over = load > self._capacity * (1 + SLACK)
            cost = float(volume @ rate[taken] + (price * (load - self._capacity)[over]).sum())
            if (over & ~binding).any():
                binding |= over if start is None else np.isfinite(self._capacity)
            elif cost == np.inf:
                full = int(over.argmax())
                problem.covers.append((full, (option[taken] == full).any(axis=1) & (volume > 0)))
            elif problem.capped and cost - bound > 2 * GAP * (self._plan_cost + cost):
                problem.ceiling *= 10
            else:
                return Routing(self._slot[taken], cost, min(bound, cost))
            scale = self._plan_cost + bound or self._least_cost(volume)
            problem.ceiling = max(problem.ceiling, _COST_RANGE * scale)
            taken, bound = problem.solve(self._solver, deadline.remaining, guess)
            bound = max(bound, 0.0)
        return Routing(np.zeros((len(volume), 2), dtype=np.intp), np.inf, np.inf)

    def _least_cost(self, volume: Vector) -> float:
        """The cost of the cheapest route that is not free, or one if all are."""
        costs = volume[self._routes.order] * self._routes.rate
        return float(costs[costs > 0].min()) if costs.any() else 1.0


def recourse_costs(
    data: Data, plan: Mask, scenarios: Scenarios, options: Options, seconds: float = np.inf
) -> Vector:
    """Each scenario's true cost, streamed through threads; the first few if time runs out."""
    router, deadline = Router(data, plan, get_solver(options.solver)), Deadline(seconds)

    def cost(s: int) -> float:
        with suppress(OutOfTime):
            if (left := deadline.remaining) > 0:
                return router.route(scenarios.outcome(s) * data.unit_volume, left).cost
        return np.nan

    costs: list[float] = []
    for first in range(0, len(scenarios), _BATCH):
        batch = parallel_map(cost, range(first, min(first + _BATCH, len(scenarios))), options.jobs)
        costs += itertools.takewhile(np.isfinite, batch)
        if len(costs) < first + len(batch):
            break
    return np.array(costs)
