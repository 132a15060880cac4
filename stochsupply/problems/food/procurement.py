"""What all formulations share: the first stage, deliveries, raw stock and the objective."""

import numpy as np
from numpy.typing import ArrayLike

from stochsupply.problems.food.data import Data
from stochsupply.problems.food.uncertainty import Uncertainty
from stochsupply.program import Builder, Expression, Mask, TwoStageProgram, Vector

VALUE_AT_RISK, SHORTFALL = "eta", "eta_excess"


def shifted(values: Expression, axes: tuple[int, ...], by: ArrayLike) -> Expression:
    """`values` moved `by` places up each of these axes; zero where nothing moves in."""
    index = list(np.indices(values.shape, sparse=True))
    inside = np.ones((), dtype=bool)
    for axis in axes:
        source = index[axis] - np.asarray(by)
        index[axis] = np.clip(source, 0, values.shape[axis] - 1)
        inside = inside & (source == index[axis])
    return values[tuple(index)] * inside


def useful_orders(data: Data, window: ArrayLike) -> Vector:
    """By t, s and f: the most that a factory can process within `window` periods of an order.

    A window is given for each supplier, or one for all.
    """
    total = np.vstack([np.zeros(len(data.factories)), data.most_output.max(axis=0).cumsum(axis=0)])
    start = np.arange(data.periods)[:, None]
    end = np.minimum(start + np.broadcast_to(window, len(data.suppliers)), data.periods)
    return total[end] - total[start]


class Procurement:
    """A model with the first stage and (3) to (5), for a formulation to continue."""

    def __init__(self, data: Data, bound_orders: bool) -> None:
        self.data, self.model = data, Builder("food")
        self.uncertainty = Uncertainty(data)
        self.random = self.uncertainty.declare(self.model)
        self.order = self.model.first.variables(
            "order",
            *(data.periods, data.suppliers, data.factories),
            upper=self._largest_orders() if bound_orders else np.inf,
        )
        self.local = self.model.first.binaries("local", data.products)
        u, t, _, a = np.ogrid[:2, : data.periods, :1, : data.raw_ages]
        self.usable: Mask = (a < data.raw_life[u]) & (a <= t)
        """By u, t, f and a: raw material can have this age."""
        self.inflow, self.cost = self._deliveries()
        """What reaches the factories, by u, t, f and a, and the cost so far."""

    def _largest_orders(self) -> Vector:
        """Any more, and every scenario that delivers would get more than it can process."""
        data, least = self.data, self.uncertainty.least_availability()[:, None]
        useful = useful_orders(data, data.raw_life[data.kind])
        return np.divide(useful, least, out=np.full(useful.shape, np.inf), where=least > 0)

    def _deliveries(self) -> tuple[Expression, Expression]:
        data, second, random, order = self.data, self.model.second, self.random, self.order
        late = data.readings.late_delivery
        periods, suppliers, factories = order.shape
        possible, age = self.usable[data.kind], np.arange(data.raw_ages)
        shape = (suppliers, periods, factories, data.raw_ages)
        delivered = second.variables("delivered", *shape, where=possible)  # τ
        spot = second.variables("spot", *shape[:3])
        lost = second.variables(
            "lost", suppliers, factories, upper=0.0 if late == "forbidden" else np.inf
        )

        s, t, f, a = np.indices(shape, sparse=True)
        sent = random.arriving[t, s, a] * order[t, s, f]
        second.require("arrival", delivered == shifted(sent, (1,), a), where=possible)  # (3)
        share = random.too_old if late == "spoiled" else random.lost
        second.require("loss", lost == (share[:, :, None] * order).sum(0))  # (4) less (3)
        inflow = (delivered + spot[..., None] * (age == 0)).sum_by(data.kind, 2)

        paid = delivered.sum((1, 3)) + lost * (late in ("paid", "spoiled"))
        if data.readings.pay_on_order:
            paid = order.sum(0)
        in_advance = (data.advance_price[:, None] + data.inbound) * paid
        on_the_spot = (random.spot_price[:, None] + data.inbound) * spot.sum(1)
        return inflow, (in_advance + on_the_spot).sum()

    def store(self, used: Expression) -> None:
        """Stock raw material until it is `used`, by u, t, f and a, or spoils."""
        data, second, usable = self.data, self.model.second, self.usable
        u, t, _, a = np.ogrid[:2, : data.periods, :1, : data.raw_ages]
        last = usable & ((a == data.raw_life[u] - 1) | (t == data.periods - 1))
        stock = second.variables("raw_stock", *self.inflow.shape, where=usable)  # ŵ
        left = second.variables("raw_left", *self.inflow.shape, where=last)
        carried = shifted(stock - used, (1, 3), 1)
        second.require("raw_balance", stock == self.inflow + carried, where=usable)  # (5), (6)
        second.require("raw_expiry", left == stock - used, where=last)
        # Without this, (6) lets the next period's late arrivals make up a shortfall.
        if not data.readings.early_use:
            second.require("raw_on_hand", used <= stock, where=usable & ~last)
        self.cost += (data.raw_holding * stock.sum((1, 2, 3))).sum()

    def program(self, margin: Expression, served: Expression) -> TwoStageProgram:
        """Maximise (1), given revenue less other costs, and the sum of the fractions served."""
        data, instance = self.data, self.data.instance
        objective = margin.sum() - self.cost
        if instance.gamma > 0:
            # δ is measured on the sum of the fractions. On their mean, the coefficients of (2)
            # would be so small, and δ's cost so large, that the program would be badly scaled.
            scale = float(np.prod(data.cells)) / data.full_service
            eta = self.model.first.variables(VALUE_AT_RISK, upper=data.full_service)
            delta = self.model.second.variables(SHORTFALL)
            self.model.second.require("eta_tail", delta >= scale * eta - served.sum())  # (2)
            objective += instance.gamma * (eta - delta / (scale * (1 - instance.alpha)))
        self.model.maximise(objective)
        return self.uncertainty.program(self.model)
