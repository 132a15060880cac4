"""The thesis's tables: a row for each of our instances, and its figures beside our averages."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from stochsupply.formats.validation import validated
from stochsupply.problems.consolidation.generator import ConsolidationKeys, generate
from stochsupply.program.result import relative_gap
from stochsupply.study import Comparison, Frame, Measure, Published, Select, at_least
from stochsupply.study.comparison import file_stem
from stochsupply.study.frames import Values, column, per_run, rival
from stochsupply.study.measures import percent_above
from stochsupply.study.runs import Run

PUBLISHED = Path(__file__).parent / "published"
SIZE = ("suppliers", "customers", "pairs", "scenarios")
TITLES = {
    "monolithic": "Printed model",
    "l_cut": "L-cut",
    "cut_1": "Cut 1",
    "cut_2": "Cut 2",
    "cut_3a": "Cut 3A",
    "cut_3ab": "Cuts 3A and 3B",
    "relaxed": "Relaxation",
    "relaxed_benders": "Relaxation by Benders",
}


def experiments(start: str) -> Select:
    """The runs of the experiments whose names start so."""
    return Select(experiment=lambda name: name.startswith(start))


def _gap_at(key: str, share: float) -> Measure:
    def gap(run: Run) -> float | None:
        until = share * (run["time_limit"] or run.result.seconds)
        known = [point for point in run.result.trace if point[0] <= until]
        _, bound, cost = known[-1] if known else (0, None, None)
        return None if cost is None or bound is None else min(100 * relative_gap(cost, bound), 100)

    return Measure(f"Gap % at {share:.0%} of the limit", per_run(gap), key)


@cache
def _count_orders(seed: int, **keys: Any) -> int:
    return len(generate(validated(ConsolidationKeys, keys | {"scenarios": 1}), seed).orders)


def _percent(key: str, title: str, metric: str) -> Measure:
    return Measure(title, lambda runs: 100 * column(runs, f"metric_{metric}"), key, ".3g")


def difference(label: str) -> Measure:
    """How far this relaxation's objective lies below the printed model's, in per cent."""

    def percent(runs: Frame) -> Values:
        return -percent_above(*(rival(runs, name, "objective") for name in (label, "monolithic")))

    return Measure("Difference %", percent, "difference")


# No cost is negative, so a bound below zero says no more than zero does.
GAP = Measure("Gap %", lambda runs: (100 * runs.gap).clip(upper=100))
EARLY_GAP = _gap_at("early", 0.1)
COST = Measure("Cost", "objective", "{}_cost", ",.0f")
TIME = Measure("Seconds, if solved", lambda runs: runs.seconds[runs.proved], "{}_seconds", ".1f")
ORDERS = Measure("Orders", per_run(lambda run: _count_orders(**run.parameters)), "orders", ".0f")
IN_SAMPLE = _percent("gap", "In-sample gap %", "in_sample_gap")
OUT_OF_SAMPLE = _percent("gap", "Out-of-sample gap %", "out_of_sample_gap")
PRICED = Measure("Scenarios priced", "metric_reference_scenarios", "reference", ",.0f")
CUT_1_USED = _percent("used", "Used %", "cut_1_used")
WHOLE = _percent("binary", "Whole u and w %", "binary_share")


def _table(title: str, runs: str | Callable, columns: Any, rows: Sequence = SIZE) -> Comparison:
    runs = experiments(runs) if isinstance(runs, str) else runs
    hours = {"early": "Gap % at 1 h", "later": "Gap % at 2 h"}
    published = Published(PUBLISHED / f"{file_stem(title)}.csv", titles=hours)
    note = "A gap is a share of the objective. It is shown as 100 % if the bound is negative."
    table = Comparison(title, runs=runs, rows=rows, columns=columns, show="both")
    return replace(table, titles=TITLES, published=published, notes=note)


def _appendix(title: str, **columns: list[Measure]) -> Comparison:
    return _table(title, "appendix", {"": [ORDERS]} | columns)


def _gaps(*labels: str) -> dict[str, list[Measure]]:
    return {label: [GAP] for label in labels}


def _most_retained(runs: Frame) -> Frame:
    own = experiments("penalty")(runs)
    return Select(retain=[None, column(own, "retain").max()])(own)


TABLES = [
    _table(
        "Table 3.1: The deterministic model",
        "deterministic",
        {"": [ORDERS], "monolithic": [EARLY_GAP, _gap_at("later", 0.2), GAP], "auto": [GAP]},
        rows=SIZE[:3],
    ),
    _table("Table 6.1: In-sample stability", "in_sample", [IN_SAMPLE]),
    _table("Table 6.2: Out-of-sample stability", "out_of_sample", [PRICED, OUT_OF_SAMPLE]),
    _table(
        "Table 6.3: Cut 1 and the L-cut by penalty, with the most scenarios in the master",
        _most_retained,
        _gaps("monolithic", "cut_1", "l_cut", "auto"),
        rows=[*SIZE, "penalty"],
    ),
    _table(
        "Table 6.4: Cut 1 and the L-cut by penalty and by scenarios retained in the master",
        experiments("penalty").where(retain=at_least(0)),
        {"cut_1": [GAP, CUT_1_USED], "l_cut": [GAP]},
        rows=[*SIZE, "penalty", "retain"],
    ),
    _table(
        "Table 6.5: Cuts 1, 2 and 3A and the L-cut",
        "cuts",
        _gaps("monolithic", "cut_1", "cut_2", "cut_3a", "l_cut", "auto"),
    ),
    _table(
        "Table 6.6: Cuts 3A and 3B and the L-cut",
        "main",
        _gaps("monolithic", "cut_3a", "cut_3ab", "l_cut", "auto"),
    ),
    _appendix(
        "Table A.1: Model 4.1 and its relaxation",
        relaxed=[COST, GAP, TIME],
        monolithic=[COST, GAP, TIME, difference("relaxed")],
        auto=[COST, GAP],
    ),
    _appendix(
        "Table A.2: Model 4.1, and its relaxation with and without Benders decomposition",
        **{label: [GAP, TIME] for label in ("monolithic", "relaxed_benders", "relaxed")},
    ),
    _appendix(
        "Table A.3: The relaxation by Benders decomposition against Model 4.1",
        relaxed_benders=[COST, GAP, WHOLE],
        monolithic=[COST, GAP, difference("relaxed_benders")],
    ),
]
