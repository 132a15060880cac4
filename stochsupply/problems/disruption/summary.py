"""A solution, or the lack of one, in a planner's words."""

import numpy as np
from tabulate import tabulate

from stochsupply.problems.disruption.data import Data
from stochsupply.problems.disruption.instance import DisruptionInstance
from stochsupply.program import Result


def orders(instance: DisruptionInstance, result: Result) -> str:
    data, rows, unused = Data(instance), [], []
    for i, name in enumerate(data.suppliers):
        if result.first_stage[f"bpo[{name}]"] < 0.5:
            unused.append(name)
            continue
        count, share = data.breakpoints[i], result.first_stage[f"qpo[{name}]"]
        weights = np.array([result.first_stage[f"dd[{name},{k + 1}]"] for k in range(count)])
        paid = weights @ (data.price * data.share)[i, :count]
        price = f"{paid / share:,.2f}" if share > 1e-9 else ""
        rows.append((name, f"{100 * share:.2f} %", f"{share * instance.mean_demand:,.0f}", price))
    headers = ("Supplier", "Share of demand", "Units at mean demand", "Price a unit")
    table = tabulate(rows, headers, disable_numparse=True, colalign=("left", *["right"] * 3))
    notes = [f"No first order from: {', '.join(unused)}"] if unused else []
    return "\n".join([table, *notes, "The objective is the expected cost of a unit of demand."])


def shortfall(instance: DisruptionInstance) -> str:
    most = sum(supplier.breakpoints[-1].quantity for supplier in instance.suppliers)
    if most >= instance.mean_demand:
        return ""
    return (
        f"The first orders must cover the mean demand of {instance.mean_demand:,.10g}, "
        f"but the suppliers' last breakpoints add up to {most:,.10g}."
    )
