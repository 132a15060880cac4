"""The thesis's tables: a row for each of our instances, and its figures beside our averages."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from stochsupply.formats.validation import validated
from stochsupply.problems.consolidation.generator import ConsolidationKeys, generate
from stochsupply.problems.exhibits import Cell, Column, Table
from stochsupply.problems.runs import Runs
from stochsupply.problems.tabulation import averages, mean, percent, read_published
from stochsupply.program import Status
from stochsupply.program.result import relative_gap

SIZE = ("suppliers", "customers", "pairs", "scenarios")
_TITLES = {
    "monolithic": "Printed model",
    "l_cut": "L-cut",
    "cut_1": "Cut 1",
    "cut_2": "Cut 2",
    "cut_3a": "Cut 3A",
    "cut_3ab": "Cuts 3A and 3B",
    "relaxed": "Relaxation",
    "relaxed_benders": "Relaxation by Benders",
    "auto": "auto",
}
_NOTES = (
    "Our instances are new draws, so the published figures, which are means over the thesis's "
    "instances of that row, stand beside our averages only.",
    "A mean is empty unless the method has a figure for every instance on which it ran.",
    "A gap is a share of the objective, and is shown as 100 % where the bound is below zero.",
)


class Measure(NamedTuple):
    """A column, and how its cell follows from the runs on one instance."""

    column: Column
    of: Callable[[Runs], Cell]
    label: str = ""
    """Of the runs that fill it."""


def of_experiment(runs: Runs, name: str) -> Runs:
    """The generated instances' runs in experiments whose names start so."""
    return Runs(run for run in runs if run.experiment.startswith(name) and run.parameters)


def _figure(label: str, key: str, title: str, style: str, read: Callable[..., Cell]) -> Measure:
    def cell(runs: Runs) -> Cell:
        result = runs.result(label=label)
        return None if result is None else read(result)

    return Measure(Column(key, title, _TITLES.get(label, ""), style), cell, label)


def _capped(share: float | None) -> float | None:
    """In per cent. No cost is negative, so a bound below zero is as good as zero."""
    return None if share is None else 100 * min(share, 1.0)


def gap(label: str) -> Measure:
    return _figure(label, label, "Gap %", ".2f", lambda result: _capped(result.gap))


def metric(label: str, name: str, key: str, title: str) -> Measure:
    return _figure(label, key, title, ".3g", lambda result: percent(result.metrics.get(name), 1))


def gap_at(key: str, share: float) -> Measure:
    """The printed model's gap after this share of its time limit."""

    def cell(runs: Runs) -> Cell:
        for run in runs.where(label="monolithic"):
            until = share * (run["time_limit"] or run.result.seconds)
            known = [(cost, bound) for seconds, bound, cost in run.result.trace if seconds <= until]
            if known and known[-1][0] is not None and known[-1][1] is not None:
                return _capped(relative_gap(known[-1][0], known[-1][1]))
        return None

    column = Column(key, f"Gap % at {share:.0%} of the limit", _TITLES["monolithic"], ".2f")
    return Measure(column, cell, "monolithic")


def difference(label: str) -> Measure:
    """How far the relaxation's objective lies below the printed model's."""

    def cell(runs: Runs) -> Cell:
        whole, split = runs.result(label="monolithic"), runs.result(label=label)
        if not (whole and split and whole.objective and split.objective is not None):
            return None
        return percent(whole.objective - split.objective, whole.objective)

    return Measure(Column("difference", "Difference %", format=".2f"), cell, label)


def _cost(label: str) -> Measure:
    return _figure(label, f"{label}_cost", "Cost", ",.0f", lambda result: result.objective)


def _seconds(label: str) -> Measure:
    return _figure(
        label,
        f"{label}_seconds",
        "Seconds, if solved",
        ".1f",
        lambda result: result.seconds if result.status is Status.OPTIMAL else None,
    )


def _count_orders(runs: Runs) -> Cell:
    keys = dict(next(iter(runs)).parameters) | {"scenarios": 1}
    seed = keys.pop("seed")
    return len(generate(validated(ConsolidationKeys, keys), seed).orders)


ORDERS = Measure(Column("orders", "Orders", format=".0f"), _count_orders)
IN_SAMPLE = metric("stability", "in_sample_gap", "gap", "In-sample gap %")
OUT_OF_SAMPLE = metric("stability", "out_of_sample_gap", "gap", "Out-of-sample gap %")
CUT_1_USED = metric("cut_1", "cut_1_used", "used", "Used %")
_REFERENCE = _figure(
    "stability",
    "reference",
    "Scenarios priced",
    ",.0f",
    lambda r: r.metrics.get("reference_scenarios"),
)


def _table(
    number: str, title: str, runs: Runs, keys: Sequence[str], measures: Sequence[Measure]
) -> Table:
    name = f"table_{number.lower().replace('.', '_')}"
    published = read_published(__package__ or "", name)
    shown = [m.column for m in measures if m.column.key in published[0]]
    groups = runs.by(*keys)
    places = {tuple(row[key] for key in keys) for row in published} | set(groups)
    rows: list[dict[str, Cell]] = []
    for place in sorted(places):
        heading = dict(zip(keys, place, strict=True))
        instances = list(groups.get(place, Runs()).by("instance").values())
        for own in instances:
            cells = {m.column.key: m.of(own) for m in measures}
            rows.append(heading | {"instance": f"seed {next(iter(own))['seed']}"} | cells)
        theirs = [row for row in published if all(row[key] == heading[key] for key in keys)]
        means = averages(theirs, [column.key for column in shown])
        rows.append(
            heading
            | {"instance": "Average"}
            | {m.column.key: _mean(m, instances) for m in measures}
            | {f"published_{key}": value for key, value in means.items()}
        )
    columns = [
        *(Column(key, key.capitalize(), format="g") for key in keys),
        Column("instance", "Instance"),
        *(m.column for m in measures),
        *(Column(f"published_{c.key}", _their_title(c), "Thesis", c.format, True) for c in shown),
    ]
    return Table(name, title, columns, rows, notes=_NOTES)


def _mean(measure: Measure, instances: list[Runs]) -> Cell:
    ran = [own for own in instances if not measure.label or own.where(label=measure.label)]
    cells = [measure.of(own) for own in ran]
    return None if None in cells else mean(cells)


def _their_title(column: Column) -> str:
    title = {"early": "Gap % at 1 h", "later": "Gap % at 2 h"}.get(column.key, column.title)
    return f"{column.group}: {title}" if column.group else title


def tables(runs: Runs) -> Iterator[Table]:
    def gaps(*labels: str) -> list[Measure]:
        return [gap(label) for label in labels]

    def solved(label: str) -> list[Measure]:
        return [gap(label), _seconds(label)]

    penalty, appendix = of_experiment(runs, "penalty"), of_experiment(runs, "appendix")
    decomposed = Runs(run for run in penalty if run["retain"] is not None)
    most = max((run["retain"] for run in decomposed), default=None)
    yield _table(
        "3.1",
        "The deterministic model",
        of_experiment(runs, "deterministic"),
        SIZE[:3],
        [ORDERS, gap_at("early", 0.1), gap_at("later", 0.2), *gaps("monolithic", "auto")],
    )
    yield _table("6.1", "In-sample stability", of_experiment(runs, "in_sample"), SIZE, [IN_SAMPLE])
    yield _table(
        "6.2",
        "Out-of-sample stability",
        of_experiment(runs, "out_of_sample"),
        SIZE,
        [_REFERENCE, OUT_OF_SAMPLE],
    )
    yield _table(
        "6.3",
        "Cut 1 and the L-cut by penalty, with the most scenarios in the master",
        Runs(run for run in penalty if run["retain"] in (None, most)),
        (*SIZE, "penalty"),
        gaps("monolithic", "cut_1", "l_cut", "auto"),
    )
    yield _table(
        "6.4",
        "Cut 1 and the L-cut by penalty and by scenarios retained in the master",
        decomposed,
        (*SIZE, "penalty", "retain"),
        [gap("cut_1"), CUT_1_USED, gap("l_cut")],
    )
    yield _table(
        "6.5",
        "Cuts 1, 2 and 3A and the L-cut",
        of_experiment(runs, "cuts"),
        SIZE,
        gaps("monolithic", "cut_1", "cut_2", "cut_3a", "l_cut", "auto"),
    )
    yield _table(
        "6.6",
        "Cuts 3A and 3B and the L-cut",
        of_experiment(runs, "main"),
        SIZE,
        gaps("monolithic", "cut_3a", "cut_3ab", "l_cut", "auto"),
    )
    relaxed, whole = (
        [_cost("relaxed"), *solved("relaxed")],
        [_cost("monolithic"), gap("monolithic")],
    )
    yield _table(
        "A.1",
        "Model 4.1 and its relaxation",
        appendix,
        SIZE,
        [
            ORDERS,
            *relaxed,
            *whole,
            _seconds("monolithic"),
            difference("relaxed"),
            _cost("auto"),
            gap("auto"),
        ],
    )
    yield _table(
        "A.2",
        "Model 4.1, and its relaxation with and without Benders decomposition",
        appendix,
        SIZE,
        [ORDERS, *solved("monolithic"), *solved("relaxed_benders"), *solved("relaxed")],
    )
    split = "relaxed_benders"
    binary = metric(split, "binary_share", "binary", "Whole u and w %")
    yield _table(
        "A.3",
        "The relaxation by Benders decomposition against Model 4.1",
        appendix,
        SIZE,
        [ORDERS, _cost(split), gap(split), binary, *whole, difference(split)],
    )
