"""A portfolio in a planner's words."""

from collections.abc import Sequence
from typing import TypeVar

from tabulate import tabulate

from stochsupply.problems.contracts.instance import ContractsInstance
from stochsupply.program import Result

T = TypeVar("T")


def signed_contracts(instance: ContractsInstance, result: Result) -> str:
    def signed(prefix: str, levels: Sequence[T]) -> T | None:
        chosen = (result.first_stage[f"{prefix}{at}]"] > 0.5 for at in range(1, len(levels) + 1))
        return next((level for level, taken in zip(levels, chosen, strict=True) if taken), None)

    rows, unused = [], []
    for supplier in instance.suppliers:
        if result.first_stage[f"yc[{supplier.name}]"] < 0.5:
            unused.append(supplier.name)
            continue
        firm = signed(f"yl[{supplier.name},", supplier.long_term)
        option = signed(f"yo[{supplier.name},", supplier.options)
        rows.append(
            (
                supplier.name,
                f"{firm.volume:,.10g} at {firm.price:,.2f}" if firm else "none",
                f"{option.volume:,.10g} at {supplier.exercise_price:,.2f}" if option else "none",
            )
        )
    reservation = signed("yst[", instance.strategic.levels)
    headers = ("Supplier", "Long-term, a period", "Option, a period")
    lines = [
        tabulate(rows, headers, disable_numparse=True) if rows else "",
        f"Not engaged: {', '.join(unused)}" if unused else "",
        f"Strategic parts reserved: {reservation.volume:,.10g} a period"
        if reservation
        else "No strategic parts are reserved, so all demand is outsourced.",
    ]
    return "\n".join(filter(None, lines))
