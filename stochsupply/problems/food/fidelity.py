"""Our six-product profits beside the published ones, and what each reading does to them."""

from collections.abc import Iterator
from math import inf
from typing import Any

from stochsupply.problems.food import tables
from stochsupply.problems.food.tables import SIZE, TABLE_3, TABLE_4, TABLE_5
from stochsupply.study import Frame, Published, Select
from stochsupply.study.comparison import headed
from stochsupply.study.frames import column, each, records
from stochsupply.study.measures import numbers, percent_above
from stochsupply.study.output import AVERAGE, Table
from stochsupply.study.runs import Run

TOLERANCE = 5.0
"""In per cent: a larger difference in profit needs an explanation."""


def optima(runs: Frame) -> Frame:
    """The six-product runs of `auto`, each with the paper's optimum as `published`."""
    theirs = Published(tables.PUBLISHED / "methods.csv", Select(method="mb")).read()
    ours = tables.LIKE_THE_PAPER.where(method="auto", products=6)(runs).drop_duplicates("solve")
    both = ours.merge(theirs[SIZE].assign(published=theirs.objective), on=SIZE)
    return both.assign(difference=percent_above(both.objective, both.published))


def _profits(runs: Frame) -> Iterator[tuple[int, str, str, Any, Any, float]]:
    """Yield a table, a figure in it, its method, our value, the paper's and a lower bound."""
    for row in (row for row in TABLE_3(runs).rows if row["instance"] == AVERAGE):
        for key, method in (("ws", "auto"), ("rp", "auto"), ("eev", "expected_value")):
            figure = f"{key.upper()}, γ = {row['gamma']:g}"
            least = max(numbers([row.get(f"{key}_bound")]), default=-inf)
            yield 3, figure, method, row[key], row[f"published_{key}"], least
    setting = "premium {local_premium:.0%}, shelf-life {raw_shelf_life}, CVaR {target:.0%}"
    for number, table, method in ((4, TABLE_4, "decoupled"), (5, TABLE_5, "auto")):
        for row in (row for row in table(runs).rows if row["published_profit"]):
            yield (
                number,
                setting.format(**row),
                method,
                row["profit"],
                row["published_profit"],
                -inf,
            )
    for row in records(optima(runs)):
        figure = f"{row['scenarios']} scenarios, γ = {row['gamma']:g}"
        yield 8 if row["gamma"] else 7, figure, "auto", row["objective"], row["published"], -inf


def _reading(run: Run, keys: str) -> str:
    return ", ".join(filter(None, [keys, "link=none" * (run["link"] == "none")])) or "default"


def _effects(runs: Frame) -> Frame:
    """Each reading's profit, and its change from the same method's under the default readings."""
    own = Select(experiment=tables.READINGS)(runs)
    reading, profit = each(_reading, own.run, own["keys"]), column(own, "metric_profit")
    profit = profit.astype(float).fillna(own.objective)
    groups = [own[key] for key in ("method", "scenarios", "gamma", "seed")]
    default = profit.where(reading == "default").groupby(groups).transform("first")
    reading += each(lambda gamma: f" (γ = {gamma:g})" if gamma else "", own.gamma)
    own = own.assign(reading=reading, profit=profit, change=percent_above(profit, default))
    return own.sort_values(["method", "reading"])


def _explanation(ratio: float, effects: Frame) -> str:
    if (apart := abs(100 * ratio - 100)) <= TOLERANCE:
        return f"within {TOLERANCE:g} %"
    left = (ratio * (100 + effects.change) - 100).abs()
    closing = effects.reading[left <= min(TOLERANCE, apart / 2)]
    return f"traced to {' or '.join(closing)}" if len(closing) else "unexplained"


def fidelity(runs: Frame) -> Iterator[Table]:
    """The tables `fidelity` and `readings`."""
    effects, rows = _effects(runs), []
    profits = sorted(profit for profit in _profits(runs) if None not in profit)
    for table, figure, method, ours, theirs, least in profits:
        explanation = _explanation(ours / theirs, effects[effects.method == method])
        if theirs < least:
            explanation = f"impossible from the printed data, which give at least {least:,.0f}"
        row = {"table": table, "figure": figure, "ours": ours, "published": theirs}
        rows.append(row | {"difference": 100 * (ours / theirs - 1), "explanation": explanation})
    formats = {"ours": ",.0f", "published": ",.0f", "difference": "+.1f", "explanation": ""}
    note = (
        "Differences are in per cent. The next table shows how other readings of the paper change "
        "the profit. A difference is traced to a reading if that change would halve it and bring "
        f"it within {TOLERANCE:g} %. The reading is then a possible cause, and no more than that."
    )
    title = "Six-product profits beside the published ones"
    yield Table("fidelity", title, headed("table", "figure", **formats), rows, notes=[note])
    note = (
        "Changes are in per cent, on the same random numbers. An empty profit means that no "
        "decision is feasible. Where γ is above 0, profit includes γ times the CVaR of service."
    )
    columns = headed("method", "reading", profit=",.0f", change="+.2f")
    yield Table("readings", "Profit under other readings", columns, records(effects), (), [note])
