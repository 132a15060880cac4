"""A solution in a planner's words."""

import numpy as np
from tabulate import tabulate

from stochsupply.methods import Options
from stochsupply.problems.food.data import Data
from stochsupply.problems.food.formulations import build
from stochsupply.problems.food.indicators import indicators
from stochsupply.problems.food.instance import FoodInstance
from stochsupply.program import Result


def plan(instance: FoodInstance, result: Result) -> str:
    data, program = Data(instance), build(instance, "strong")
    decision = program.decision(result.first_stage)
    local = decision[program.blocks["local"]] > 0.5
    names = np.array(data.products)
    found = indicators(data, program, decision, Options())
    figures = found.metrics()
    lines = [
        f"Branded as local: {', '.join(names[local]) or 'none'}",
        f"Branded as mainstream: {', '.join(names[~local]) or 'none'}",
        "",
        "Orders in advance",
        _orders(data, decision[program.blocks["order"]]),
        "",
        f"Expected profit: {found.profit:,.2f}",
        f"Customer service: {figures['mean_service']:.2f} % on average, "
        f"{figures['service_cvar']:.2f} % in the worst {100 * (1 - instance.alpha):.4g} % (CVaR)",
    ]
    if "local" in figures:
        lines.append(
            f"Raw material: {figures['local']:.1f} % local, {figures['spoiled']:.1f} % spoiled"
        )
    return "\n".join(lines)


def _orders(data: Data, orders: np.ndarray) -> str:
    one_site = len(data.factories) == 1
    headers = [
        supplier if one_site else f"{supplier} to {factory}"
        for supplier in data.suppliers
        for factory in data.factories
    ]
    rows = [
        [str(period), *(f"{amount:,.1f}" for amount in amounts.ravel())]
        for period, amounts in enumerate(orders, start=1)
    ]
    return tabulate(rows, ["Period", *headers], disable_numparse=True, stralign="right")
