"""Tables 8 and 9, Figures 4 and 5, and tables on plain hedging and on the readings."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from stochsupply.problems.disruption.generator import SIZES, DisruptionKeys
from stochsupply.study import Comparison, Frame, Published, Select
from stochsupply.study.comparison import headed
from stochsupply.study.frames import Values, changed_keys, default_keys, per_run, rival, wide
from stochsupply.study.measures import (
    OBJECTIVE,
    PROVED,
    RUNS,
    SECONDS,
    Measure,
    mean,
    numbers,
    optimum,
    percent_above,
)
from stochsupply.study.output import Cell, Column, Figure, Panel, Series, Table
from stochsupply.study.runs import Run

PUBLISHED = Path(__file__).parent / "published"
HEDGING_TITLES = {"plain_hedging": "Plain PHA", "augmented_hedging": "Augmented PHA"}
BOTH = list(HEDGING_TITLES)
BENDERS_TITLES = {"printed_benders": "Benders as printed", "benders": "Benders, cuts by scenario"}
ROWS = [Column("size", "Problem"), Column("changes", "Other keys")]
SWEEPS = [("figure_04", "variance", "demand_sd", 2), ("figure_05", "mean", "demand_mean", 1)]
KEYS = [key.key for key in ROWS]
MAIN = Select(experiment=lambda name: name not in ("variance", "mean", "readings", "sample_size"))


def _spelled(key: str, value: Any) -> str:
    return f"{key}={value:g}" if isinstance(value, float) else f"{key}={value}"


def _above_benders(runs: Frame) -> Values:
    return percent_above(runs.objective, rival(runs, "printed_benders", "objective"))


COLUMNS = {"changes": changed_keys(DisruptionKeys, ["size"], _spelled)}
# A run that was allowed a wider gap than the default proves too little to measure others by.
OPTIMUM = Measure("Mean optimum", partial(optimum, widest_gap=1.001e-4), "mean", ".3f", mean)
COST = OBJECTIVE.but(format=".3f")
GAP_E = Measure("Gap-E %", lambda runs: percent_above(runs.objective, OPTIMUM(runs)), "{}_gap_e")
GAP_B = Measure("Gap-B %", _above_benders, "{}_gap_b", summary=mean)
EXACT = [RUNS, PROVED, COST, Measure("Bound", "bound", "{}_bound", ".3f"), SECONDS]
HEDGING = [RUNS, COST, GAP_E, Measure("Iterations", "iterations", "{}_iterations", ".1f"), SECONDS]
ASKED = Measure("The number of demands that rule (25) asks for", "metric_demand_samples", "", ".1f")


def table_8(runs: Frame) -> Table:
    """The sizes of the problems, and the number of demands that rule (25) asks for."""
    printed = Published(PUBLISHED / "table_08.csv").read().set_index("size").demand_samples
    rows = []
    for number, size in SIZES.items():
        asked = numbers(ASKED(Select(method="sample_size", size=number)(runs)))
        row: dict[str, Cell] = {"size": number, "source": "paper" if number in printed else "ours"}
        row |= {"rule_mean": mean(asked), "rule_most": max(asked, default=None)}
        row |= {"scenarios": size.scenarios, "published_demand_samples": printed.get(number)}
        rows.append(row | size._asdict())
    columns = [
        *headed(ROWS[0], "source", "suppliers", "lines", "disruption_levels", "capacity_levels"),
        *headed(Column("demand_samples", "ND"), scenarios=",d"),
        Column("rule_mean", "Mean", "ND by rule (25)", ".1f"),
        Column("rule_most", "Most", "ND by rule (25)", ".0f"),
        Column("published_demand_samples", "ND", published=True),
    ]
    note = (
        "The paper's table has no problem 10, so that row is ours and is not comparable. ND is the "
        "number of sampled demands; ours is the paper's. Rule (25) uses a pilot of ten demands."
    )
    return Table("table_08", "The problems", columns, rows, notes=[note])


PRINTED = [
    Column("exact", "Objective", "Exact", ".3f"),
    Column("exact_t", "Seconds", "Exact", ".0f"),
    Column("benders", "Objective", "Benders", ".3f"),
    Column("benders_t", "Seconds", "Benders", ".0f"),
    Column("benders_gap_e", "Gap-E %", "Benders", ".2f"),
    Column("hedging", "Objective", "Augmented PHA", ".3f"),
    Column("hedging_t", "Seconds", "Augmented PHA", ".0f"),
    Column("hedging_gap_e", "Gap-E %", "Augmented PHA", ".2f"),
    Column("hedging_gap_b", "Gap-B %", "Augmented PHA", ".2f"),
]
TABLE_9 = Comparison(
    "Table 9: Exact, Benders and augmented hedging",
    runs=MAIN,
    rows=ROWS,
    show="means",
    columns={
        "auto": EXACT,
        **{label: [*EXACT, GAP_E] for label in ("extensive", "printed_benders", "benders")},
        "augmented_hedging": [RUNS, COST, SECONDS, GAP_E, GAP_B],
    },
    titles={"extensive": "Exact (extensive form)"} | BENDERS_TITLES | HEDGING_TITLES,
    published=Published(PUBLISHED / "table_09.csv", constants={"changes": ""}, columns=PRINTED),
    arrange=lambda rows: rows.assign(own=rows.changes != "").sort_values(["own", *KEYS]),
    notes="An objective is the expected cost of a unit of demand. Gap-E is the excess over the "
    "proved optimum, and Gap-B the excess over the objective of Benders as printed. Methods may "
    "have run on different draws, so compare these gaps, which pair runs by instance. The paper's "
    "exact method, CPLEX, ran out of memory on problems 9 and 10. Its problem 10 is not ours.",
)
HEDGING_TABLE = Comparison(
    "Plain and augmented hedging (§6.2)",
    name="hedging",
    runs=MAIN,
    shared=BOTH,
    rows=ROWS,
    show="means",
    columns={"plain_hedging": HEDGING, "augmented_hedging": HEDGING},
    titles=HEDGING_TITLES,
    arrange=lambda rows: rows.dropna(subset=[f"{x}_runs" for x in BOTH]).sort_values(KEYS),
    notes="The iterations stop at 90 % of a time limit. For problem 1, the paper estimates at "
    "least 207 s for plain hedging, against 38 s for augmented hedging.",
)


def _largest_share(run: Run) -> float | None:
    decision = run.result.first_stage
    return max((decision[name] for name in decision if name.startswith("qpo[")), default=None)


READINGS = Comparison(
    "The optimum under other readings",
    name="readings",
    runs=Select(experiment="readings"),
    rows=ROWS,
    show="means",
    columns=[
        OPTIMUM.but(key="draws", title="Draws", format="d", summary=lambda x: int(x.count())),
        OPTIMUM,
        OPTIMUM.but(key="least", title="Least", summary=lambda x: x.dropna().min()),
        OPTIMUM.but(key="most", title="Most", summary=lambda x: x.dropna().max()),
        Measure("Largest order share", per_run(_largest_share), "largest_share", summary=mean),
    ],
    published=Published(PUBLISHED / "table_09.csv", columns=PRINTED[:1]),
    arrange=lambda rows: rows.dropna(subset="draws").sort_values(KEYS),
    notes=["Each row changes the keys that it names, and keeps the same random draws."],
)


def curve(runs: Frame, key: str) -> Frame:
    """The optimum at each value of `key` (columns), for the draws solved at all of them (rows)."""
    others = [name for name in (*default_keys(DisruptionKeys), "seed") if name != key]
    return wide(runs, runs.objective.where(runs.proved), others, across=key)


def sensitivity(runs: Frame) -> Iterator[Table | Figure]:
    """Figures 4 and 5, and a table of their points."""
    rows = []
    for name, moment, key, power in SWEEPS:
        optima = curve(Select(experiment=moment)(runs), key)
        means, draws = optima.mean().dropna().to_dict(), len(optima)
        series = Series("Optimum", [x**power for x in means], list(means.values()))
        panel = Panel(f"{moment.title()} of demand", "Expected cost of a unit", [series])
        note = f"Each point is the mean of {draws} draws. The paper's curve has no numbers."
        yield Figure(name, f"The objective against the {moment} of demand", [panel], [note])
        rows += [{"key": key, "value": x, "draws": draws, "optimum": y} for x, y in means.items()]
    columns = headed("key", value=",.0f", draws="d", optimum=".3f")
    yield Table("sensitivity", "The mean optima of Figures 4 and 5", columns, rows)


TABLES = (table_8, TABLE_9, HEDGING_TABLE, READINGS, sensitivity)
