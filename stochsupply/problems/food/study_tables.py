"""Tables 3 to 5: the worth of modelling uncertainty, and of planning production with sourcing."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from stochsupply.analysis.value import Interval, evpi, vss
from stochsupply.problems.exhibits import Cell, Column, Table
from stochsupply.problems.food.selection import (
    READINGS,
    departures,
    generated,
    published,
    published_row,
)
from stochsupply.problems.runs import Run, Runs
from stochsupply.problems.tabulation import percent

_VALUE_FIGURES = {
    "ws": ("WS", ",.0f"),
    "rp": ("RP", ",.0f"),
    "eev": ("EEV", ",.0f"),
    "evpi": ("EVPI", ",.0f"),
    "vss": ("VSS", ",.0f"),
    "evpi_share": ("EVPI/RP %", ".1f"),
    "vss_share": ("VSS/RP %", ".1f"),
}
_INDICATORS = {
    "profit": ("Profit", ",.0f"),
    "local": ("% local", ".1f"),
    "spoiled": ("% spoiled", ".1f"),
    "raw": ("% raw", ".1f"),
    "local_brands": ("# local", ".0f"),
}
SETTING = ("local_premium", "raw_shelf_life", "target")


@dataclass(frozen=True)
class Worth:
    """What one instance's three solves say."""

    run: Run
    figures: Mapping[str, float | None]
    evpi: Interval | None
    vss: Interval | None

    @property
    def keys(self) -> str:
        return departures(self.run, ("gamma", "scenarios"))


def worths(runs: Runs) -> list[Worth]:
    found = []
    for group in generated(runs).where(experiment="value").by("instance").values():
        rp, ws, eev = (group.result(method=m) for m in ("auto", "wait_and_see", "expected_value"))
        foresight, stochastic = evpi(rp, ws, maximise=True), vss(rp, eev, maximise=True)
        figures = {
            "ws": ws.bound if ws else None,
            "rp": rp.objective if rp else None,
            "eev": eev.objective if eev else None,
            "evpi": foresight.high if foresight else None,
            "vss": stochastic.low if stochastic else None,
        }
        figures |= {f"{key}_share": percent(figures[key], figures["rp"]) for key in ("evpi", "vss")}
        found.append(Worth(next(iter(group)), figures, foresight, stochastic))
    return sorted(found, key=lambda each: (each.keys, each.run["scenarios"], each.run["gamma"]))


def approach_runs(runs: Runs, approach: str) -> list[Run]:
    """Those that got as far as their indicators."""
    found = generated(runs).where(method=approach)
    return [r for r in found if r.experiment not in READINGS and "profit" in r.result.metrics]


def setting_keys(run: Run) -> str:
    """How an approach's instance differs from the paper's. Its own scenarios play no part."""
    return departures(run, (*SETTING, "scenarios"))


def published_setting(run: Run) -> Mapping[str, Cell]:
    if setting_keys(run):
        return {}
    return published_row("approaches", approach=run.method, **{key: run[key] for key in SETTING})


def study_tables(runs: Runs) -> Iterator[Table]:
    yield _value_table(runs)
    yield _approach_table(runs, 4, "decoupled")
    yield _approach_table(runs, 5, "integrated")


def _beside(figures: Mapping[str, tuple[str, str]], *own: Column) -> list[Column]:
    return [
        *(Column(key, title, "Ours", spec) for key, (title, spec) in figures.items()),
        *own,
        *(
            Column(f"published_{key}", title, "Paper", spec, published=True)
            for key, (title, spec) in figures.items()
        ),
    ]


def _printed(row: Mapping[str, Cell], figures: Mapping[str, Any]) -> dict[str, Cell]:
    return {f"published_{key}": row.get(key) for key in figures}


def _value_table(runs: Runs) -> Table:
    rows: list[dict[str, Cell]] = []
    unmatched = list(published("value"))
    for worth in worths(runs):
        printed = {} if worth.keys else published_row("value", gamma=worth.run["gamma"])
        unmatched = [row for row in unmatched if row is not printed]
        own = {key: worth.run[key] for key in ("gamma", "scenarios")} | {"keys": worth.keys}
        rows.append(own | dict(worth.figures) | _printed(printed, _VALUE_FIGURES))
    rows += [{"gamma": row["gamma"]} | _printed(row, _VALUE_FIGURES) for row in unmatched]
    instance = [Column("gamma", "γ", format="g"), Column("scenarios", "Scenarios")]
    return Table(
        "table_03",
        "The value of perfect information and of the stochastic solution",
        [*instance, Column("keys", "Other keys"), *_beside(_VALUE_FIGURES)],
        rows,
        notes=[
            "WS is a proved upper bound and RP the best decision found, so EVPI is at most, and "
            "VSS at least, what is shown.",
            "Ours include γ times the CVaR of service, which is at most γ. The paper's seem not "
            "to, as its WS is the same for both γ. It has 1,296 scenarios.",
        ],
    )


def _approach_table(runs: Runs, number: int, approach: str) -> Table:
    rows: list[dict[str, Any]] = []
    unmatched = [row for row in published("approaches") if row["approach"] == approach]
    for run in approach_runs(runs, approach):
        printed, metrics = published_setting(run), run.result.metrics
        unmatched = [row for row in unmatched if row is not printed]
        samples = f"{metrics['replications']:.0f} × {run['sample_size']}, {run['evaluation_size']}"
        rows.append(
            {key: run[key] for key in SETTING}
            | {"keys": setting_keys(run), "samples": samples}
            | {key: metrics.get(key) for key in (*_INDICATORS, "profit_half_width", "service_cvar")}
            | _printed(printed, _INDICATORS)
        )
    rows += [{key: row[key] for key in SETTING} | _printed(row, _INDICATORS) for row in unmatched]
    rows.sort(key=lambda row: (row["local_premium"], -row["raw_shelf_life"], row["target"] or 0))
    columns = [
        Column("local_premium", "Local premium", format=".0%"),
        Column("raw_shelf_life", "Raw shelf-life"),
        Column("target", "Target CVaR", format=".0%"),
        Column("keys", "Other keys"),
        Column("samples", "M × N, N′"),
        *_beside(
            _INDICATORS,
            Column("profit_half_width", "± profit", "Ours", ",.0f"),
            Column("service_cvar", "CVaR %", "Ours", ".1f"),
        ),
    ]
    notes = [
        "Indicators are of the chosen decision on N′ fresh scenarios, the same for both "
        "approaches; ± is the half-width of the profit's confidence interval.",
        "The paper has M = 50, N = 81 and N′ = 1,296.",
    ]
    if approach == "decoupled":
        notes.append(
            "As printed, the first step sells without buying. Ours must buy what it sells, "
            "unless the option link is none; that is an assumption."
        )
    return Table(
        f"table_{number:02}", f"Indicators of the {approach} approach", columns, rows, notes=notes
    )
