"""An equivalent model that splits sales by brand: the hull of the disjunction (18).

It is also lean. A unit's way from factory to customer is one variable, so retailers need no stock
balance, and demand bounds variables instead of multiplying them.
"""

from typing import NamedTuple

import numpy as np

from stochsupply.problems.food.data import LOCAL, MAINSTREAM
from stochsupply.problems.food.procurement import Procurement, shifted
from stochsupply.program import Expression, TwoStageProgram, Vector


class Sales(NamedTuple):
    sold: Expression  # k, u, t, f, r
    """By brand and the period of the sale."""
    made: Expression  # k, u, t, f
    """The same units, by the period in which they are made."""
    margin: Expression
    """Revenue less the cost of the retailers' stock."""
    served: Expression
    """The sum of the fractions served."""


def strong_model(supply: Procurement) -> TwoStageProgram:
    data, sales = supply.data, brand_sales(supply)
    periods_left = data.periods - np.arange(data.periods)
    on_the_shelf = data.holding[:, None] * np.minimum(data.life[:, None], periods_left)
    unsold_cost = on_the_shelf[:, :, None] + data.outbound.min(axis=1)
    cheapest = np.minimum(data.production_cost, data.overtime_cost)
    unsold = _disposal(supply, "unsold", unsold_cost + cheapest[:, None, :])
    made = sales.made + unsold
    cost = (
        (data.production_cost * made.sum((1, 2))).sum()
        + (data.outbound * sales.sold).sum()
        + (unsold_cost * unsold.sum(1)).sum()
    )

    if data.readings.overtime_ships:
        cost += _capacity_with_overtime(supply, made.sum(1))
    else:
        overtime_cost = data.overtime_cost[:, None, :]
        scrap = _disposal(supply, "scrap", overtime_cost)
        second, use = supply.model.second, data.capacity_use[:, None, None, :]
        second.require("capacity", (use * made).sum((0, 1)) <= data.capacity)
        second.require("overtime_capacity", (use * scrap).sum((0, 1)) <= data.overtime_capacity)
        cost += (overtime_cost * scrap.sum(1)).sum()
        made += scrap

    used = supply.model.second.variables("used", *supply.inflow.shape, where=supply.usable)
    supply.store(used)
    needed, drawn = made.sum(0), used.sum(3)
    supply.model.second.require("raw_needed", needed.sum(0) == drawn.sum(0))
    supply.model.second.require("local_needed", needed[LOCAL] <= drawn[LOCAL])
    return supply.program(sales.margin - cost, sales.served)


def brand_sales(supply: Procurement) -> Sales:
    """Each brand may serve its share of demand: χ for local, 1 − χ for mainstream."""
    data, second, random = supply.data, supply.model.second, supply.random
    products, periods, retailers = data.cells
    shape = (products, 2, periods, len(data.factories), retailers)
    k, _, t, _, _, a = np.ogrid[:products, :1, :periods, :1, :1, : data.ages]
    aged = (a > 0) & (a < data.life[k]) & (a <= t)
    # Most sales are fresh. Counting the old ones as a part of all sales leaves the rows slack.
    sold = second.variables("sold", *shape)
    old = second.variables("old", *shape, data.ages, where=aged)
    fresh = sold - old.sum(5)

    share = supply.local[:, None] * np.array([-1, 1]) + np.array([1, 0])
    demand = random.demand[:, None] * share[:, :, None, None]
    by_age = data.appeal[:, None, None, None, :] * demand[..., None]
    second.require("demand", sold.sum(3) <= demand)
    second.require("demand_by_age", old.sum(3) <= by_age, where=aged.any(axis=3))
    second.require("fresh", fresh >= 0, where=aged.any(axis=5))

    made = fresh.sum(4) + shifted(old, (2,), -a).sum((4, 5))
    held = sold.sum((1, 2, 3, 4)) + (a * old).sum((1, 2, 3, 4, 5))
    margin = (data.price * sold.sum((2, 3, 4))).sum() - (data.holding * held).sum()
    served = (random.inverse_demand * sold.sum((1, 3))).sum() + random.idle_cells
    return Sales(sold, made, margin, served)


def _disposal(supply: Procurement, name: str, cost: Vector) -> Expression:
    """By k, u, t and f: output that only gets rid of raw material, at `cost` by k, t and f.

    The printed model has no other way to stop paying for raw stock before it spoils. The
    variables exist only where that could pay.
    """
    data, second = supply.data, supply.model.second
    later = np.minimum(data.raw_life[:, None] - 1, np.arange(data.periods)[::-1])
    saving = data.raw_holding[:, None] * later
    pays = cost[:, None] < saving[:, :, None]
    disposed = second.variables(name, len(data.products), *supply.inflow.shape[:3], where=pays)
    allowed = data.most_output * (1 - supply.local[:, None, None])
    second.require(f"{name}_brand", disposed[:, MAINSTREAM] <= allowed, where=pays[:, MAINSTREAM])
    return disposed


def _capacity_with_overtime(supply: Procurement, made: Expression) -> Expression:
    """Fit `made`, by k, t and f, into regular time and overtime; return what overtime adds.

    Products whose overtime adds the same to a unit of capacity share one variable.
    """
    data, second = supply.data, supply.model.second
    surcharge = (data.overtime_cost - data.production_cost) / data.capacity_use
    rates, group = np.unique(surcharge, axis=0, return_inverse=True)
    load = (data.capacity_use[:, None, :] * made).sum_by(group.ravel(), len(rates))
    overtime = second.variables("overtime", *load.shape, upper=data.overtime_capacity)
    second.require("capacity", (load - overtime).sum(0) <= data.capacity)
    # A lone surcharge is kept within its load by its cost, and within the limit by its bound.
    if len(rates) > 1 or rates.min() < 0:
        second.require("overtime_within_load", overtime <= load)
        second.require("overtime_capacity", overtime.sum(0) <= data.overtime_capacity)
    return (rates[:, None, :] * overtime).sum()
