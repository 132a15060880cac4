"""The second stage for a fixed plan: each order takes a route, a pair of slots."""

import itertools
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from stochsupply import clock
from stochsupply.methods import Options
from stochsupply.methods.progress import OutOfTime
from stochsupply.methods.recourse.parallel import parallel_map
from stochsupply.problems.consolidation.data import SLACK, Data
from stochsupply.program import Indices, LinearModel, Mask, Scenarios, Status, Vector
from stochsupply.solvers import MipSettings, Solver, get_solver

# Too small to show in any figure.
_GAP = 1e-7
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
    bound: float


class Router:
    """Finds a scenario's best routes for a plan of Model 4.1 or 4.2. Threads may share it."""

    def __init__(self, data: Data, plan: Mask, solver: Solver) -> None:
        self._data, self._solver = data, solver
        rates = open_rates(data, plan)
        # A route is useless if it costs no less with a leg on the spot market, which has room.
        useful = np.isfinite(rates)
        useful[:, :-1, :] &= rates[:, :-1, :] < rates[:, -1:, :]
        useful[:, :, :-1] &= rates[:, :, :-1] < rates[:, :, -1:]
        self._order, *slots = np.nonzero(useful)
        self._slot, self._rate = np.column_stack(slots), rates[useful]
        self._option = data.site[self._order] * (data.slots + 1) + self._slot
        self._capacity = np.pad(data.capacity, ((0, 0), (0, 1)), constant_values=np.inf).ravel()
        self._ranking = np.lexsort((self._rate, self._order))
        self._cheapest = self._first_of_each(self._ranking)

    def route(
        self, volume: Vector, time_limit: float = np.inf, start: Indices | None = None
    ) -> Routing:
        """Each order takes its cheapest route; capacities are added as they prove to bind.

        Good routes to `start` from suggest a tight plan, so then all capacities come at once.
        """
        deadline = clock.now() + time_limit
        taken, binding = self._cheapest, np.zeros(len(self._capacity), dtype=bool)
        bound = float(volume @ self._rate[taken])
        while True:
            load = np.bincount(self._option[taken].ravel(), np.repeat(volume, 2), len(binding))
            broken = (load > self._capacity * (1 + SLACK)) & ~binding
            if not broken.any():
                break
            binding |= broken
            if start is not None:
                binding[self._option] = np.isfinite(self._capacity[self._option])
            taken, bound = self._solve(volume, binding, deadline - clock.now(), start)
        slot = self._slot[taken]
        excess = np.maximum(load - self._capacity, 0.0).sum() if self._data.model == "4.1" else 0.0
        cost = float(volume @ self._rate[taken] + (excess and excess * self._data.overflow_price))
        return Routing(slot, cost, min(bound, cost))

    def _first_of_each(self, routes: Indices) -> Indices:
        """Of these routes, which are sorted by order, each order's first."""
        return routes[np.unique(self._order[routes], return_index=True)[1]]

    def _solve(
        self, volume: Vector, binding: Mask, time_limit: float, start: Indices | None
    ) -> tuple[Indices, float]:
        """The best routes under the `binding` capacities, and a bound on their cost."""
        order, data = self._order, self._data
        # No order needs a route dearer than its cheapest that is sure to have room.
        safe = self._first_of_each(self._ranking[~binding[self._option[self._ranking]].any(axis=1)])
        routes = np.flatnonzero(self._rate < self._rate[safe][order])
        extra = volume[order[routes]] * (self._rate[routes] - self._rate[safe][order[routes]])
        base = float(volume @ self._rate[safe])
        orders, row = np.unique(order[routes], return_inverse=True)
        column, leg = np.nonzero(binding[self._option[routes]])
        options, place = np.unique(self._option[routes][column, leg], return_inverse=True)
        entries = np.concatenate([np.ones(len(routes)), volume[order[routes]][column]])
        where = np.concatenate([row, len(orders) + place]), np.r_[np.arange(len(routes)), column]
        room = np.concatenate([np.ones(len(orders)), self._capacity[options]])
        model = LinearModel(
            cost=extra,
            lower=np.zeros(len(routes)),
            upper=np.ones(len(routes)),
            integer=np.ones(len(routes), dtype=bool),
            matrix=sparse.csr_array((entries, where), shape=(len(room), len(routes))),
            row_lower=np.full(len(room), -np.inf),
            row_upper=room,
            offset=base,
        )
        guess = None
        if start is not None:
            guess = (self._slot[routes] == start[order[routes]]).all(axis=1).astype(float)
        if data.model == "4.1":
            ones = np.ones(len(options))
            overflow = -sparse.eye_array(len(room), len(options), k=-len(orders))
            if guess is not None:
                guess = np.r_[guess, np.maximum(model.matrix @ guess - room, 0.0)[len(orders) :]]
            model = model.with_columns(
                data.overflow_price * ones, 0 * ones, np.inf * ones, overflow
            )
        settings = MipSettings(time_limit, _GAP, start=guess, small=True)
        found = self._solver.solve_mip(model, settings) if time_limit > 0 else None
        if found is None or found.status is not Status.OPTIMAL or found.values is None:
            raise OutOfTime
        chosen = routes[found.values[: len(routes)] > 0.5]
        safe[order[chosen]] = chosen
        return safe, found.bound


def recourse_costs(
    data: Data, plan: Mask, scenarios: Scenarios, options: Options, seconds: float = np.inf
) -> Vector:
    """Each scenario's true cost, streamed through threads; the first few if time runs out."""
    router, deadline = Router(data, plan, get_solver(options.solver)), clock.now() + seconds

    def cost(s: int) -> float:
        with suppress(OutOfTime):
            if (left := deadline - clock.now()) > 0:
                return router.route(scenarios.outcome(s) * data.unit_volume, left).cost
        return np.nan

    costs: list[float] = []
    for first in range(0, len(scenarios), _BATCH):
        batch = parallel_map(cost, range(first, min(first + _BATCH, len(scenarios))), options.jobs)
        costs += itertools.takewhile(np.isfinite, batch)
        if len(costs) < first + len(batch):
            break
    return np.array(costs)
