"""Tables on how each reading of the paper changes the optimum, and how well it fits Table 9."""

import numpy as np

from stochsupply.methods.saa import Estimate
from stochsupply.problems.disruption.measures import (
    CALIBRATION_NOTE,
    OPTIMUM,
    PUBLISHED,
    ROWS,
    optima_by_problem,
    published_optima,
)
from stochsupply.study import Comparison, Frame, Measure, Published, Select, at_most
from stochsupply.study.frames import Values, per_run
from stochsupply.study.measures import mean, numbers
from stochsupply.study.output import Cell, Column, Table
from stochsupply.study.runs import Run

_RUNS = Select(experiment="readings")
# Each pair of problems in Table 8 has the same levels, with two suppliers and with three.
_WITH_THIRD_SUPPLIER = {1: 2, 3: 6, 4: 8}


def _largest_share(run: Run) -> float | None:
    decision = run.result.first_stage
    return max((decision[name] for name in decision if name.startswith("qpo[")), default=None)


READINGS = Comparison(
    "The optimum of problem 1 under other readings",
    name="readings",
    runs=_RUNS.where(size=1),
    rows=ROWS,
    show="means",
    columns=[
        OPTIMUM.but(key="draws", title="Draws", format="d", summary=lambda x: int(x.count())),
        OPTIMUM,
        OPTIMUM.but(key="least", title="Least", summary=lambda x: x.dropna().min()),
        OPTIMUM.but(key="most", title="Most", summary=lambda x: x.dropna().max()),
        Measure("Largest order share", per_run(_largest_share), "largest_share", summary=mean),
    ],
    published=Published(
        PUBLISHED / "table_09.csv", columns=[Column("exact", "Optimum", "", ".3f", beside="mean")]
    ),
    arrange=lambda rows: rows.dropna(subset="draws").sort_values(["changes", "scale"]),
    notes=["All rows use the same random draws.", CALIBRATION_NOTE],
)


def _third_supplier(optima: Values) -> float | None:
    pairs = _WITH_THIRD_SUPPLIER.items()
    return mean(optima[b] - optima[a] for a, b in pairs if {a, b} <= set(optima.index))


def _fit(runs: Frame) -> dict[str, Cell]:
    if (optima := optima_by_problem(runs)).empty:
        return {}
    ours, theirs = optima.mean(), published_optima()[optima.columns]
    cost = Estimate.of(optima.mean(axis=1))
    low, high = cost.interval() if len(optima) > 1 else (None, None)
    return {
        "problems": len(ours),
        "draws": len(optima),
        "cost": cost.mean,
        "published_cost": theirs.mean(),
        "low": low,
        "high": high,
        "third_supplier": _third_supplier(ours),
        "published_third_supplier": _third_supplier(theirs),
        "correlation": float(np.corrcoef(ours, theirs)[0, 1]) if len(ours) > 2 else None,
        "nodes": max(numbers(runs.nodes), default=None),
    }


def calibration(runs: Frame) -> Table:
    """How closely each reading follows the exact objectives of Table 9."""
    groups = _RUNS.where(size=at_most(8))(runs).groupby(["changes", "scale"])
    rows = [{"scale": scale, "changes": keys} | _fit(own) for (keys, scale), own in groups]
    cost, third = "Mean optimum", "Effect of a third supplier"
    columns = [
        *ROWS[1:],
        Column("problems", "Problems", format="d"),
        Column("draws", "Draws", format="d"),
        Column("cost", "Mean", cost, ".2f"),
        Column("published_cost", "Mean", cost, ".2f", published=True),
        Column("low", "95 % from", cost, ".2f"),
        Column("high", "95 % to", cost, ".2f"),
        Column("third_supplier", third, format=".2f"),
        Column("published_third_supplier", third, format=".2f", published=True),
        Column("correlation", "Correlation with Table 9", format=".2f"),
        Column("nodes", "Most nodes", format=".0f"),
    ]
    note = (
        "The effect of a third supplier is the mean change in the optimum from problem 1 to 2, "
        "from 3 to 6, and from 4 to 8. The correlation is between our mean optimum of each "
        "problem and the published one. Published means cover the same problems as ours."
    )
    title = "The fit of each reading to Table 9"
    return Table("calibration", title, columns, rows, notes=[note, CALIBRATION_NOTE])
