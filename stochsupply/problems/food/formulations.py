"""From an instance to a program: either formulation, the master's hull, or sourcing alone."""

from typing import Literal

import numpy as np

from stochsupply.errors import UnsupportedError
from stochsupply.problems.food.data import LOCAL, Data
from stochsupply.problems.food.instance import FoodInstance
from stochsupply.problems.food.paper_model import paper_model
from stochsupply.problems.food.procurement import Procurement, useful_orders
from stochsupply.problems.food.strong_model import brand_sales, strong_model
from stochsupply.problems.problem import Formulation
from stochsupply.program import TwoStageProgram, Vector

HullBound = Literal["widened", "printed"]
Link = Literal["period", "none"]
# The hull's rows are scaled to this. A badly scaled program would lose time to extra checks.
_LARGEST_COEFFICIENT = 1e4


def build(
    instance: FoodInstance, formulation: Formulation, hull: HullBound | None = None
) -> TwoStageProgram:
    supply = Procurement(Data(instance), bound_orders=formulation == "strong")
    if hull:
        _add_hull(supply, _hull_bounds(supply, hull))
    return (paper_model if formulation == "paper" else strong_model)(supply)


def _hull_bounds(supply: Procurement, kind: HullBound) -> Vector:
    """By t, s and f, as in (45)–(47): the capacity left until the horizon."""
    data = supply.data
    if kind == "printed":
        capacity = data.capacity + data.overtime_capacity
        return capacity[::-1].cumsum(axis=0)[::-1, None, :]
    least = supply.uncertainty.least_availability()
    if not least.all():
        raise UnsupportedError(
            f"the availability of '{data.suppliers[least.argmin()]}' can be as low as 0, so the "
            "hull has no bound on its orders: use a method without the hull"
        )
    return useful_orders(data, data.periods) / least[:, None]


def _add_hull(supply: Procurement, bounds: Vector) -> None:
    """(39)–(48): source only locally, only from the mainstream, or from both."""
    first, local = supply.model.first, supply.local
    strategy = first.binaries("strategy", ["local", "mainstream", "dual"])
    first.require("all_local", strategy[0] <= local)  # (39)
    first.require("none_local", 1 - strategy[1] >= local)  # (40)
    first.require("some_mainstream", len(supply.data.products) - strategy[2] >= local.sum())  # (41)
    first.require("one_strategy", strategy.sum() == 1)  # (42)
    # (43)–(47) with each order's two parts summed, which leaves the relaxation as it is.
    sourced = strategy[np.where(supply.data.kind == LOCAL, 0, 1)] + strategy[2]
    unit = max(1.0, bounds.max() / _LARGEST_COEFFICIENT)
    first.require("sourced", supply.order / unit <= bounds / unit * sourced[:, None])


def sourcing_model(instance: FoodInstance, link: Link) -> TwoStageProgram:
    """The decoupled approach's first step: the model without (6)–(11).

    Those rows are all that ties sales to purchases. With the link `period`, what goes on the
    shelves must arrive as raw material in that period, and as local material for a local brand.
    """
    supply = Procurement(Data(instance), bound_orders=True)
    sales, arrived = brand_sales(supply), supply.inflow.sum(3)
    if link == "period":
        needed = sales.made.sum(0)
        supply.model.second.require("raw_needed", needed.sum(0) <= arrived.sum(0))
        supply.model.second.require("local_needed", needed[LOCAL] <= arrived[LOCAL])
    holding = (supply.data.raw_holding * arrived.sum((1, 2))).sum()
    return supply.program(sales.margin - holding, sales.served)
