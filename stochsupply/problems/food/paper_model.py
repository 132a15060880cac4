"""The model (1)–(17) as printed, under the instance's readings."""

from dataclasses import replace
from functools import partial

import numpy as np

from stochsupply.problems.food.data import LOCAL, MAINSTREAM
from stochsupply.problems.food.procurement import Procurement, shifted
from stochsupply.problems.food.uncertainty import Uncertainty
from stochsupply.program import Expression, Hints, TwoStageProgram, Vector


def paper_model(supply: Procurement) -> TwoStageProgram:
    shipped, making = _production(supply)
    fraction, margin = _retail(supply, shipped)
    program = supply.program(margin - making, fraction)
    # The printed master can be unbounded. Benders would then bound it by the wait-and-see
    # relaxation, which is not in the paper and which a master with the hull never gets.
    least = partial(_least_cost, supply.uncertainty, supply.data.price.max(axis=1))
    return replace(program, hints=Hints(recourse_bound=least))


def _least_cost(uncertainty: Uncertainty, prices: Vector, outcome: Vector, _: float) -> float:
    """No scenario earns more than its whole demand at each product's higher price."""
    return -float(prices @ uncertainty.decoded(outcome).demand.sum(axis=(1, 2)))


def _production(supply: Procurement) -> tuple[Expression, Expression]:
    """What is shipped, by k, t, f and r, and the cost of making and shipping it."""
    data, second, usable = supply.data, supply.model.second, supply.usable
    products, periods, retailers = data.cells
    shape = (products, *supply.inflow.shape)  # k, u, t, f, a
    regular = second.variables("regular", *shape, where=usable)
    overtime = second.variables("overtime", *shape, where=usable)
    shipped = second.variables("shipped", products, periods, len(data.factories), retailers)
    made = regular + overtime

    supply.store(made.sum(0))  # (5), (6)
    big_m = data.readings.big_m * data.most_output[..., None]
    mainstream = 1 - supply.local[:, None, None, None]
    second.require(  # (7)
        "local_only", made[:, MAINSTREAM] <= big_m * mainstream, where=usable[MAINSTREAM]
    )
    regular, overtime = regular.sum((1, 4)), overtime.sum((1, 4))
    use = data.capacity_use[:, None, :]
    second.require("capacity", (use * regular).sum(0) <= data.capacity)  # (8)
    second.require("overtime_capacity", (use * overtime).sum(0) <= data.overtime_capacity)  # (9)
    output = regular + overtime * data.readings.overtime_ships
    second.require("shipping", output == shipped.sum(3))  # (10)

    making = data.production_cost * regular.sum(1) + data.overtime_cost * overtime.sum(1)
    return shipped, making.sum() + (data.outbound * shipped).sum()


def _retail(supply: Procurement, shipped: Expression) -> tuple[Expression, Expression]:
    """The fractions of demand served, and revenue less the cost of the retailers' stock."""
    data, second = supply.data, supply.model.second
    k, t, _, a = np.ogrid[: len(data.products), : data.periods, :1, : data.ages]
    possible = (a < data.life[k]) & (a <= t)
    # What is not sold at this age spoils, or outlasts the horizon, and costs no more.
    last = (a == data.life[k] - 1) | (t == data.periods - 1)
    shape = (*data.cells, data.ages)
    stock = second.variables("stock", *shape, where=possible)  # w
    left = second.variables("left", *shape, where=possible & last)
    fraction = second.variables("fraction", 2, *shape, where=possible)  # ψ
    demand, local = supply.random.demand[..., None], supply.local[:, None, None, None]
    sold = demand * fraction.sum(0)

    second.require("receipt", shipped.sum(2) == stock[..., 0])  # (11)
    second.require("mainstream_brand", fraction[MAINSTREAM] <= 1 - local, where=possible)  # (12)
    second.require("local_brand", fraction[LOCAL] <= local, where=possible)  # (13)
    kept = shifted(stock, (1, 3), -1) + left
    second.require("balance", kept == stock - sold, where=possible)  # (14)
    appeal = data.appeal[:, None, None, :]
    second.require("demand_by_age", sold <= appeal * demand, where=possible)  # (15)
    second.require("demand", fraction.sum((0, 4)) <= 1)  # (16)

    revenue = data.price.T * (demand * fraction).sum((2, 3, 4))
    return fraction, revenue.sum() - (data.holding * stock.sum((1, 2, 3))).sum()
