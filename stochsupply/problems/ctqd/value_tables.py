"""Table 11, what other readings make of it, and the stability test of §6.1."""

from collections.abc import Iterator
from dataclasses import replace

from stochsupply.analysis.stability import Stability, in_sample_stability
from stochsupply.problems.ctqd.cases import (
    DISTRIBUTIONS,
    IDENTITY,
    KEYS,
    Case,
    Row,
    cases,
    identity,
    other_columns,
    published,
)
from stochsupply.problems.ctqd.layout import beside, printed
from stochsupply.problems.exhibits import Column, Table
from stochsupply.problems.runs import Runs
from stochsupply.problems.tabulation import averages, mean, numbers, percent_above

_EEV_READINGS = {
    ("mean", "free"): "As defined",
    ("planned", "free"): "Planned demand",
    ("mean", "fixed"): "Fixed quantities",
    ("planned", "fixed"): "Both",
}
_ON_EVPI = (
    "VSS and EVPI are in per cent of the proved optimum. EVPI% comes from the scenarios' proved "
    "bounds, so it can only be too high; the true figure is no lower than 'at least'."
)


def tables(runs: Runs) -> Iterator[Table]:
    yield _value_table(cases(runs, "value"))
    yield _readings_table(runs)
    yield _stability_table(runs)


def _worth(case: Case) -> Row:
    vss, evpi = case.vss(), case.evpi()
    return {
        "vss": vss.low if vss else None,
        "evpi": evpi.high if evpi else None,
        "evpi_low": evpi.low if evpi else None,
    }


def _value_table(own: list[Case]) -> Table:
    ours, theirs = [], []
    for name in DISTRIBUTIONS:
        titles = {"vss": "VSS%", "evpi": "EVPI%", "evpi_low": "at least"}
        columns = [Column(f"{name}_{key}", titles[key], name.title(), ".2f") for key in titles]
        ours += columns
        theirs += printed([replace(column, format=".1f") for column in columns[:2]])

    # One row holds an instance's two distributions.
    papers: dict[object, Row] = {}
    for row in published("value"):
        figures = {f"{row['distribution']}_{key}": row[key] for key in ("vss", "evpi")}
        papers.setdefault(identity(row), dict(row)).update(figures)
    pairs: dict[object, Case] = {}
    worths: dict[object, Row] = {}
    for case in own:
        pair = _apart_from(case, "distribution")
        pairs.setdefault(pair, case)
        figures = {f"{case.keys['distribution']}_{key}": v for key, v in _worth(case).items()}
        worths.setdefault(pair, {}).update(figures)

    keys = [*IDENTITY, *other_columns(own, (*KEYS, "distribution"))]
    rows = beside(
        list(pairs.values()),
        lambda case: worths[_apart_from(case, "distribution")],
        list(papers.values()),
        KEYS,
        [*keys, *ours],
    )
    measures = [column.key for column in (*ours, *theirs)]
    largest = {key: max(numbers(row.get(key) for row in rows), default=None) for key in measures}
    footer: list[Row] = [
        {"suppliers": "avg", **averages(rows, measures)},
        {"suppliers": "max", **largest},
    ]
    notes = [_ON_EVPI, "The instances are new draws: compare averages and maxima only."]
    return Table("table_11", "VSS and EVPI", [*keys, *ours, *theirs], rows, footer, notes)


def _apart_from(case: Case, name: str) -> tuple[object, ...]:
    return tuple(value for key, value in case.keys.items() if key != name)


def _readings_table(runs: Runs) -> Table:
    own = runs.where(experiment="readings")
    eevs: dict[object, dict[tuple[str, str], float | None]] = {}
    for run in own.where(method="eev_reading"):
        reading = (run["demand"], run["quantities"])
        eevs.setdefault(tuple(run.parameters.items()), {})[reading] = run.result.metrics.get("eev")
    papers = {(row["distribution"], *identity(row)): row for row in published("value")}
    groups: dict[str, list[Row]] = {}
    for case in cases(runs, "readings"):
        if (optimum := case.optimum) is None:
            continue
        paper = papers.get((case.keys["distribution"], *identity(case.keys)), {})
        row = _worth(case) | {f"published_{key}": paper.get(key) for key in ("vss", "evpi")}
        for reading, eev in eevs.get(tuple(case.keys.items()), {}).items():
            row["vss_" + "_".join(reading)] = percent_above(eev, optimum.objective)
        groups.setdefault(case.readings, []).append(row)

    vss = [Column("vss_" + "_".join(key), t, "VSS%", ".2f") for key, t in _EEV_READINGS.items()]
    evpi = [
        Column("evpi", "at most", "EVPI%", ".2f"),
        Column("evpi_low", "at least", "EVPI%", ".2f"),
    ]
    theirs = printed([Column("vss", "VSS%", "", ".1f"), Column("evpi", "EVPI%", "", ".1f")])
    figures = [*vss, *evpi, *theirs]
    measures = [column.key for column in figures]
    rows: list[Row] = [
        {"generator": name or "defaults", "instances": len(each), **averages(each, measures)}
        for name, each in sorted(groups.items())
    ]
    notes = [
        "Means over the instances, in per cent of the proved optimum. Each row changes a reading "
        "of the generator. 'Planned demand' solves the deterministic problem for the planned "
        "demand, not the mean; 'Fixed quantities' keeps its purchases in every scenario.",
        "The published means are over the rows of Table 11 with the same keys. No default was "
        "chosen by its closeness to them.",
    ]
    keys = [Column("generator", "Generator"), Column("instances", "Instances")]
    title = "VSS and EVPI under other readings of the paper"
    return Table("readings", title, [*keys, *figures], rows, notes=notes)


def stabilities(runs: Runs) -> list[tuple[Case, Stability]]:
    """For each instance with two proved draws of its scenarios: one draw, and the test."""
    draws: dict[object, list[Case]] = {}
    for case in cases(runs, "stability"):
        draws.setdefault(_apart_from(case, "draw"), []).append(case)
    tested = [
        (each[0], in_sample_stability(filter(None, (case.optimum for case in each))))
        for each in draws.values()
    ]
    return [(case, stability) for case, stability in tested if stability]


def _stability_table(runs: Runs) -> Table:
    tested = stabilities(runs)
    order = (*KEYS, "distribution", "scenarios")
    keys = [*IDENTITY, Column("distribution", "Demand"), Column("scenarios", "|S|")]
    keys += other_columns([case for case, _ in tested], (*order, "draw"))
    rows: list[Row] = [
        {column.key: case.keys[column.key] for column in keys}
        | {"draws": test.draws, "mean": test.mean, "deviation": test.deviation}
        | {"percent": test.percent}
        for case, test in sorted(tested, key=lambda pair: [pair[0].keys[key] for key in order])
    ]
    footer: list[Row] = []
    for size in sorted({case.keys["scenarios"] for case, _ in tested}):
        shares = numbers(row["percent"] for row in rows if row["scenarios"] == size)
        footer.append({"suppliers": "avg", "scenarios": size, "percent": mean(shares)})
        footer.append({"suppliers": "max", "scenarios": size, "percent": max(shares, default=None)})
    figures = [
        Column("draws", "Draws"),
        Column("mean", "Mean", "Optimum", ".1f"),
        Column("deviation", "Deviation", "Optimum", ".1f"),
        Column("percent", "Ratio%", "Optimum", ".2f"),
    ]
    note = (
        "The proved optima of one instance over independent draws of its scenarios. The paper "
        "reports a deviation under 1 % of the mean, over ten draws of 100 scenarios (§6.1)."
    )
    return Table("stability", "In-sample stability", [*keys, *figures], rows, footer, [note])
