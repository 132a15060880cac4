"""A plan, or the lack of one, in a planner's words."""

import numpy as np
from tabulate import tabulate

from stochsupply.problems.consolidation.data import SLACK, Data
from stochsupply.program import Result


def reservations(data: Data, result: Result) -> str:
    plan, names = data.plan(result.first_stage), [*data.suppliers, *data.customers]
    rows = [
        (
            f"{'from' if n < len(data.suppliers) else 'to'} {names[n]}",
            str(q + 1),
            *(f"{figures[n, q]:,.10g}" for figures in (data.time, data.capacity, data.cost)),
        )
        for n, q in np.argwhere(plan)
    ]
    if not rows:
        return "Reserve no option: everything goes by the spot market."
    headers = ("Transport", "Option", "Time at the centre", "Capacity", "Cost")
    table = tabulate(rows, headers, disable_numparse=True, colalign=("left", *["right"] * 4))
    reserved = data.cost[plan].sum()
    rest = "holding" if data.model == "3.1" else "expected holding and spot market"
    other = (result.objective or reserved) - reserved
    return f"{table}\nOptions cost {reserved:,.2f}, and {rest} {other:,.2f}."


def infeasibility_reason(data: Data) -> str:
    """What plainly makes an instance infeasible; empty if nothing does."""
    stranded = ~np.isfinite(data.waits).any(axis=(1, 2))
    if stranded.any():
        order = data.orders[stranded.argmax()]
        return f"No departure follows an arrival for the order ({order})."
    if data.model != "3.1":
        return ""
    if (
        bulky := data.volume[0, :, None] > data.capacity[data.site].max(axis=2) * (1 + SLACK)
    ).any():
        return f"The order ({data.orders[bulky.any(axis=1).argmax()]}) fits no option on one leg."
    volume, room = data.site_volume[:, 0], data.capacity.sum(axis=1)
    if (short := volume > room * (1 + SLACK)).any():
        n = short.argmax()
        name = [*data.suppliers, *data.customers][n]
        return f"The orders of {name} take {volume[n]:g}, but all its options hold {room[n]:g}."
    return ""
