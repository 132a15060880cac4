"""The model (1)–(16) as printed, and an equivalent one with a tighter relaxation."""

import numpy as np

from stochsupply.problems.ctqd.data import Data
from stochsupply.problems.ctqd.hints import lifting, priorities, rounding, subproblems
from stochsupply.program import Builder, Expression, Hints, TwoStageProgram
from stochsupply.program.builder import Stage


def paper_model(data: Data) -> TwoStageProgram:
    model = Builder("ctqd")
    x, y, z = _contracts(model, data)
    demand = model.random(len(data.products))
    change = model.second.variables("Z", *z.shape, lower=-np.inf, where=data.offered)
    spot = model.second.variables("W", len(data.products))
    bought = z + change

    model.second.require("demand", bought.sum((0, 2)) + spot >= demand)  # (6)
    model.second.require("available", bought.sum(2) <= data.available, where=data.sells)  # (7)
    _in_interval(model.second, "bought", bought, y, data)  # (8)
    model.second.require("no_returns", bought >= 0, where=data.offered)  # (9)
    _minimise_cost(model, data, x, bought, spot)
    return model.build(data.scenarios, hints=Hints(rounding=rounding(data, model.blocks)))


def strong_model(data: Data) -> TwoStageProgram:
    """A scenario buys `z + Z` as one variable, so the plan z only shows that (2) can hold."""
    model = Builder("ctqd")
    x, y, z = _contracts(model, data)
    demand = model.random(len(data.products))
    bought = model.second.variables("bought", *z.shape, where=data.offered)
    spot = model.second.variables("W", len(data.products))
    on_offer = data.available[:, :, None] * y[:, None, :]
    useful = np.minimum(data.available, data.planned)

    model.first.require("planned_on_offer", z <= on_offer, where=data.offered)
    model.first.require("cover", (useful * x[:, None]).sum(0) >= data.planned)
    # Paying for a contract without an interval never helps.
    model.first.require("some_interval", y.sum(1) >= x)
    model.second.require("demand", bought.sum((0, 2)) + spot >= demand)
    model.second.require("on_offer", bought <= on_offer, where=data.offered)  # implies (7)
    _in_interval(model.second, "bought", bought, y, data)
    _minimise_cost(model, data, x, bought, spot)
    blocks = model.blocks
    hints = Hints(
        priorities(blocks),
        rounding(data, blocks),
        lifting(data, blocks),
        subproblems=subproblems(data),
    )
    return model.build(data.scenarios, hints=hints)


def _contracts(model: Builder, data: Data) -> tuple[Expression, Expression, Expression]:
    """The first stage: suppliers x, their intervals y, and planned purchases z."""
    first = model.first
    x = first.binaries("x", data.suppliers)
    y = first.binaries("y", data.suppliers, data.intervals, where=data.has_interval)
    z = first.variables("z", data.suppliers, data.products, data.intervals, where=data.offered)
    first.require("planned_demand", z.sum((0, 2)) >= data.planned)  # (2)
    first.require("planned_available", z.sum(2) <= data.available, where=data.sells)  # (3)
    _in_interval(first, "planned", z, y, data)  # (4)
    first.require("one_interval", y.sum(1) <= x)  # (5)
    return x, y, z


def _in_interval(stage: Stage, name: str, units: Expression, y: Expression, data: Data) -> None:
    total = units.sum(1)
    stage.require(f"{name}_least", total >= data.least * y, where=data.least > 0)
    stage.require(f"{name}_most", total <= data.most * y, where=data.has_interval)


def _minimise_cost(
    model: Builder, data: Data, x: Expression, bought: Expression, spot: Expression
) -> None:
    contracts, purchases = (data.activation * x).sum(), (data.net_price * bought).sum()
    model.minimise(contracts + purchases + (data.spot_price * spot).sum())  # (1)
