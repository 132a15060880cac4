"""One scenario's routing as a generalised assignment problem, scaled for a MIP solver."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from stochsupply.clock import OutOfTime
from stochsupply.program import Indices, LinearModel, Mask, Status, Vector
from stochsupply.solvers import MipSettings, Solver

GAP = 1e-7
"""Too small to show in any figure."""


class Routes(NamedTuple):
    """The routes that a plan offers, sorted by order and then by rate."""

    order: Indices
    option: Indices
    """By route and leg: a place in the flattened capacities."""
    rate: Vector

    def cheapest(self, among: Mask, orders: int) -> Indices:
        """For each order, the first of its routes `among` these, or -1 if it has none."""
        routes, first = np.flatnonzero(among), np.full(orders, -1)
        present, at = np.unique(self.order[routes], return_index=True)
        first[present] = routes[at]
        return first


@dataclass
class Assignment:
    """A relaxation of the routing, which its user tightens until its solution is the true one.

    Attributes:
        binding: The capacities that are enforced.
        ceiling: Higher costs are lowered to this, because a solver cannot tell ordinary costs
            apart beside huge ones.
        covers: Options, each with a mask of orders that cannot all take it. They cut off loads
            that pass a capacity by less than the solver's tolerance.
        capped: Whether the last solve lowered a cost to the ceiling.
    """

    routes: Routes
    volume: Vector
    capacity: Vector
    overflow_price: float
    binding: Mask
    ceiling: float
    covers: list[tuple[int, Mask]]
    capped: bool = False

    def solve(self, solver: Solver, seconds: float, start: Mask | None) -> tuple[Indices, float]:
        """Each order's route and a bound on the cost, which is infinite if there is no solution.

        Raises:
            OutOfTime: The solver did not finish within `seconds`.
        """
        (order, option, rate), volume = self.routes, self.volume
        least = rate[self.routes.cheapest(np.ones(len(order), dtype=bool), len(volume))]
        # The default of an order is its cheapest route that is sure to have room. It needs no
        # column, and nor does any dearer route.
        roomy = ~(self.binding[option[:, 0]] | self.binding[option[:, 1]])
        taken = self.routes.cheapest(roomy, len(volume))
        columns = np.flatnonzero(rate < np.where(taken < 0, np.inf, rate[taken])[order])
        extra = volume[order] * (rate - least[order])
        default = np.where(taken < 0, 0.0, extra[taken])
        self.capped = max(default.max(), extra[columns].max(initial=0.0)) > self.ceiling
        extra, default = np.minimum(extra, self.ceiling), np.minimum(default, self.ceiling)

        cost, offset = extra[columns] - default[order[columns]], volume @ least + default.sum()
        model, guess = self._model(columns, cost, float(offset), taken < 0, start)
        if seconds <= 0:
            raise OutOfTime
        found = solver.solve_mip(model, MipSettings(seconds, GAP, start=guess, small=True))
        if found.status is Status.INFEASIBLE:
            return taken, np.inf
        if found.status is not Status.OPTIMAL or found.values is None:
            raise OutOfTime
        chosen = columns[found.values[: len(columns)] > 0.5]
        taken[order[chosen]] = chosen
        return taken, found.bound

    def _model(
        self, columns: Indices, cost: Vector, offset: float, required: Mask, start: Mask | None
    ) -> tuple[LinearModel, Vector | None]:
        """The MIP over these routes, and a first solution. `required` orders have no default."""
        order, option, count = self.routes.order[columns], self.routes.option[columns], len(columns)
        orders, order_row = np.unique(order, return_inverse=True)
        column, leg = np.nonzero(self.binding[option])
        options, option_row = np.unique(option[column, leg], return_inverse=True)
        # A capacity's row is scaled to about one, as a solver's tolerances are absolute.
        unit = np.clip(self.capacity[options], 1e-6 * self.volume.max(), self.volume.max())
        entries = np.r_[np.ones(count), self.volume[order[column]] / unit[option_row]]
        where = np.r_[order_row, len(orders) + option_row], np.r_[np.arange(count), column]
        room = np.r_[np.ones(len(orders)), self.capacity[options] / unit]
        model = LinearModel(
            cost=cost,
            lower=np.zeros(count),
            upper=np.ones(count),
            integer=np.ones(count, dtype=bool),
            matrix=sparse.csr_array((entries, where), shape=(len(room), count)),
            row_lower=np.r_[np.where(required[orders], 1, -np.inf), np.full(len(unit), -np.inf)],
            row_upper=room,
            offset=offset,
        )
        for full, members in self.covers:
            row = sparse.csr_array(1.0 * (members[order] & (option == full).any(axis=1))[None])
            model = model.with_rows(row, np.array([-np.inf]), np.array([members.sum() - 1.0]))
        guess = None if start is None else start[columns].astype(float)
        if self.overflow_price < np.inf:
            if guess is not None:
                guess = np.r_[guess, np.maximum(model.matrix @ guess - room, 0.0)[len(orders) :]]
            price = self.overflow_price * unit
            self.capped |= bool((price > self.ceiling).any())
            overflow = -sparse.eye_array(len(room), len(unit), k=-len(orders))
            bounds = np.zeros(len(unit)), np.full(len(unit), np.inf)
            model = model.with_columns(np.minimum(price, self.ceiling), *bounds, overflow)
        return model, guess
