"""The model (1-0) to (2-11) as printed."""

from typing import NamedTuple

from stochsupply.problems.contracts.data import Data
from stochsupply.program import Builder, Expression, TwoStageProgram


class Portfolio(NamedTuple):
    """The first stage: engagements, reservation, options and long-term levels, and their cost."""

    yc: Expression
    yst: Expression
    yo: Expression
    yl: Expression
    cost: Expression


def portfolio(model: Builder, data: Data) -> Portfolio:
    first, options, long_term = model.first, data.options, data.long_term
    yc = first.binaries("yc", data.suppliers)
    yst = first.binaries("yst", len(data.reserved_volume))
    yo = first.binaries("yo", data.suppliers, options.cost.shape[1], where=options.offered)
    yl = first.binaries("yl", data.suppliers, long_term.cost.shape[1], where=long_term.offered)
    first.require("one_reservation", yst.sum() <= 1)  # (1-1)
    first.require("one_option", yo.sum(1) <= yc)  # (1-2)
    first.require("most_suppliers", yc.sum() <= data.instance.most_suppliers)  # (1-3)
    first.require("one_long_term", yl.sum(1) <= yc)  # (1-4)
    cost = (
        (data.engagement_cost * yc).sum()
        + (data.reservation_cost * yst).sum()
        + (options.cost * yo).sum()
        + (long_term.cost * yl).sum()
    )  # (1-0)
    return Portfolio(yc, yst, yo, yl, cost)


def paper_model(data: Data) -> TwoStageProgram:
    model = Builder("contracts")
    yc, yst, yo, yl, fixed_cost = portfolio(model, data)
    demand, spot_price, supplier_capacity, warehouse_capacity = (
        model.random(*mean.shape) for mean in data.mean
    )
    second, periods = model.second, data.periods
    suppliers, plants = data.supplier_to_plant.shape
    warehouses, customers = data.warehouse_to_customer.shape
    xst = second.variables("xst", plants, periods)
    xo = second.variables("xo", suppliers, plants, periods)
    xl = second.variables("xl", suppliers, plants, periods)
    xpw = second.variables("xpw", plants, warehouses, periods)
    xwc = second.variables("xwc", warehouses, customers, periods)
    z = second.variables("z", customers, periods)
    stock = second.variables("Inv", warehouses, periods + 1)

    second.require("supply", (xl + xo).sum(1) <= supplier_capacity * yc[:, None])  # (2-1)
    second.require("option", xo.sum(1) <= (data.options.volume * yo).sum(1)[:, None])  # (2-2)
    second.require("strategic", xst.sum(0) <= (data.reserved_volume * yst).sum())  # (2-3)
    second.require("long_term", xl.sum(1) <= (data.long_term.volume * yl).sum(1)[:, None])  # (2-4)
    second.require("parts", (xl + xo).sum(0) == xpw.sum(1))  # (2-5), as (3-9)
    second.require("strategic_parts", xst == xpw.sum(1))  # (2-6)
    second.require("receipts", xpw.sum(0) <= warehouse_capacity)  # (2-7)
    second.require("balance", stock[:, 1:] == stock[:, :-1] + xpw.sum(0) - xwc.sum(1))  # (2-8)
    second.require("demand", xwc.sum(0) + z >= demand)  # (2-9)
    second.require("empty_at_first", stock[:, 0] == 0)  # (2-10)
    model.minimise(
        fixed_cost
        + (data.strategic_to_plant[:, None] * xst).sum()
        + (data.supplier_to_plant[..., None] * (xl + xo)).sum()
        + (data.exercise_price[:, None, None] * xo).sum()
        + (data.plant_to_warehouse[..., None] * xpw).sum()
        + (data.warehouse_to_customer[..., None] * xwc).sum()
        + (spot_price * z).sum()
        + (data.holding_cost[:, None] * stock).sum()
    )  # (2-0)
    return model.build(data.scenarios(), data.draw)
