"""A solution, or the lack of one, in a buyer's words."""

from tabulate import tabulate

from stochsupply.problems.ctqd.data import Data
from stochsupply.problems.ctqd.instance import CtqdInstance
from stochsupply.program import Result


def contracts(instance: CtqdInstance, result: Result) -> str:
    rows, unused = [], []
    for supplier in instance.suppliers:
        signed = [
            (supplier.name, str(r), f"{least:g} to {most:g}", f"{100 * discount.rate:.4g} %")
            for r, (discount, (least, most)) in enumerate(
                zip(supplier.discounts, supplier.intervals(), strict=True), start=1
            )
            if result.first_stage[f"y[{supplier.name},{r}]"] > 0.5
        ]
        if result.first_stage[f"x[{supplier.name}]"] > 0.5:
            terms = signed[0] if signed else (supplier.name, "none", "0", "")
            rows.append((*terms, f"{supplier.activation_cost:,.2f}"))
        else:
            unused.append(supplier.name)
    headers = ("Supplier", "Interval", "Units in total", "Discount", "Activation cost")
    align = ("left", *["right"] * 4) if rows else None
    table = tabulate(rows, headers, disable_numparse=True, colalign=align)
    return table + (f"\nNo contract with: {', '.join(unused)}" if unused else "")


def shortfall(instance: CtqdInstance) -> str:
    data = Data(instance)
    amounts = zip(data.products, data.planned, data.available.sum(axis=0), strict=True)
    return " ".join(
        f"The planned demand for {name} is {planned:g}, but all suppliers together offer {total:g}."
        for name, planned, total in amounts
        if planned > total
    )
