"""Tables 3 to 17, Figure 3, and the methods' times on smaller instances."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from itertools import product
from math import log
from pathlib import Path

import numpy as np

from stochsupply.problems.food.formulations import build
from stochsupply.problems.food.generator import FoodKeys, generate
from stochsupply.problems.problem import Formulation
from stochsupply.study import SECONDS, Comparison, Frame, Measure, Published, Range, Select, above
from stochsupply.study.comparison import headed
from stochsupply.study.frames import Values, changed_keys, records, rival
from stochsupply.study.measures import PROVED, RUNS, numbers, percent_above, worth
from stochsupply.study.output import Column, Figure, Panel, Series, Table
from stochsupply.study.published import ON_STRONG
from stochsupply.study.runs import Run

PUBLISHED = Path(__file__).parent / "published"
PRODUCTS, SCENARIOS = (6, 12, 24), (81, 256, 625)
SIZE, SETTING = ["products", "scenarios", "gamma"], ["local_premium", "raw_shelf_life", "target"]
READINGS = ("readings", "links")
_BENDERS = [base + extra for base in ("CB", "MB") for extra in ("", "+H", "+CC", "+H+CC")]
METHODS = {name.lower().replace("+", "_"): name for name in ("Monolithic", *_BENDERS, "auto")}
_TITLES = METHODS | {f"{label}_strong": name + ON_STRONG for label, name in METHODS.items()}
LADDERS = ("ladder", "ladder_scenarios", "ladder_products", "ladder_gamma")
_STUDIES = (*READINGS, *LADDERS, "value", "grouping", "spot_sourcing", "spot_value")
METHOD_RUNS = Select(method=list(METHODS), experiment=lambda name: name not in _STUDIES)
LIKE_THE_PAPER = METHOD_RUNS.where(products=PRODUCTS, scenarios=SCENARIOS, gamma=(0, 1000), keys="")
GAMMA, OTHER_KEYS = Column("gamma", "γ", format="g"), Column("keys", "Other keys")


def _other_keys(run: Run) -> str:
    """The keys that differ from the paper's, leaving out those that the run's table shows."""
    shown = SIZE
    if run.experiment in ("value", *READINGS):
        shown = ["scenarios", "gamma"]
    elif run.method in ("decoupled", "integrated"):
        shown = [*SETTING, "scenarios", "late_delivery"]
    return changed_keys(FoodKeys, shown)(run)


def _samples(run: Run) -> str:
    replications = run.result.metrics.get("replications", 0)
    return f"{replications:.0f} × {run['sample_size']}, {run['evaluation_size']}"


COLUMNS = {"keys": _other_keys, "samples": _samples, "weight": lambda run: f"γ = {run['gamma']:g}"}


def value(runs: Frame, name: str, end: str) -> Values:
    """The `low` or `high` end of the proved interval of `evpi` or `vss`."""
    return worth(runs, name, end, rival(runs, "auto"), maximise=True)


RP = Measure("RP", lambda runs: rival(runs, "auto", "objective"), "rp", ",.0f")
EVPI = Measure("EVPI", lambda runs: value(runs, "evpi", "high"), "evpi", ",.0f")
VSS = Measure("VSS", lambda runs: value(runs, "vss", "low"), "vss", ",.0f")
EVPI_SHARE = Measure("EVPI in % of RP", lambda runs: 100 * EVPI(runs) / RP(runs), "evpi_share")
VSS_SHARE = Measure("VSS in % of RP", lambda runs: 100 * VSS(runs) / RP(runs), "vss_share")
WS = Measure("WS", lambda runs: rival(runs, "wait_and_see", "bound"), "ws", ",.0f")
EEV = Measure("EEV", lambda runs: rival(runs, "expected_value", "objective"), "eev", ",.0f")
EEV_BOUND = Measure(
    "EEV is at least",
    lambda runs: rival(runs, "spot_only", "metric_eev_bound"),
    "eev_bound",
    ",.0f",
)
TABLE_3 = Comparison(
    "Table 3: The value of perfect information and of the stochastic solution",
    runs=Select(experiment="value"),
    rows=[GAMMA, "scenarios", OTHER_KEYS],
    columns=[WS, RP, EEV, EEV_BOUND, EVPI, VSS, EVPI_SHARE, VSS_SHARE],
    show="both",
    published=Published(PUBLISHED / "value.csv", constants={"keys": ""}),
    arrange=lambda rows: rows.sort_values(["keys", "scenarios", "gamma"], kind="stable"),
    notes=[
        "WS is a proved upper bound, and RP is the profit of the best decision found. So the true "
        "EVPI is no higher than shown, and the true VSS is no lower. Our figures include γ times "
        "the CVaR of service, which adds at most γ. The paper's seem not to, because its WS is the "
        "same for both γ. The paper uses 1,296 scenarios.",
        "The lower bound on EEV is what the mean-value plan earns if it pays for all its orders, "
        "lets them spoil, and buys everything again on the spot market. A published EEV below "
        "that bound cannot come from the data as printed.",
    ],
)

SETTING_COLUMNS = headed(local_premium=".0%", raw_shelf_life="d", target=".0%")
SAMPLES = Column("samples", "M × N, N′")
APPROACH_RUNS = Select(experiment=lambda name: name not in _STUDIES, metric_profit=Range())
TABLE_5 = Comparison(
    "Table 5: Indicators of the integrated approach",
    runs=APPROACH_RUNS.where(method="integrated"),
    rows=[*SETTING_COLUMNS, "late_delivery", OTHER_KEYS, SAMPLES],
    unit=["solve"],
    columns=[
        Measure("Profit", "metric_profit", "profit", ",.0f"),
        Measure("% local", "metric_local", "local", ".1f"),
        Measure("% spoiled", "metric_spoiled", "spoiled", ".1f"),
        Measure("% raw", "metric_raw", "raw", ".1f"),
        Measure("# local", "metric_local_brands", "local_brands", ".0f"),
        Measure("± profit", "metric_profit_half_width", "profit_half_width", ",.0f"),
        Measure("CVaR %", "metric_service_cvar", "service_cvar", ".1f"),
    ],
    published=Published(PUBLISHED / "approaches.csv", constants={"keys": ""}),
    arrange=lambda rows: rows.sort_values(SETTING, ascending=[True, False, True]),
    notes="The chosen decision is evaluated on N′ fresh scenarios, which are the same for both "
    "approaches. The target is for the CVaR of service, and ± is the half-width of the profit's "
    "confidence interval. The paper has M = 50 replications of N = 81 scenarios, and N′ = 1,296. "
    "Material that arrives too old counts as bought and as spoiled if it is paid for, as it is "
    "where late deliveries are `spoiled` or `paid`.",
)
TABLE_4 = replace(
    TABLE_5,
    title="Table 4: Indicators of the decoupled approach",
    runs=APPROACH_RUNS.where(method="decoupled"),
    notes=f"{TABLE_5.notes} As printed, the first step of this approach can sell without buying. "
    "We assume that it must buy what it sells, unless the option `link` is `none`.",
)


@cache
def _size(products: int, formulation: Formulation) -> tuple[int, int, int]:
    program = build(generate(FoodKeys.model_validate({"products": products}), 1), formulation)
    return program.second.rows, program.second.columns, program.first.columns


def table_6(_: Frame) -> Table:
    """The size of the monolithic model, which needs no run."""
    rows = Published(PUBLISHED / "sizes.csv").read()
    columns = headed("products", "scenarios", "binaries")
    rows = rows.assign(published_rows=rows["rows"], published_columns=rows["columns"])
    for name in ("paper", "strong"):
        constraints, recourse, first_stage = np.array([_size(k, name) for k in rows.products]).T
        rows[f"{name}_rows"] = rows.scenarios * constraints
        rows[f"{name}_columns"] = rows.scenarios * recourse + first_stage
    for name, group in {"paper": "As printed", "strong": "Strong", "published": "Paper"}.items():
        for key, title in (("rows", "Constraints"), ("columns", "Variables")):
            theirs = name == "published"
            columns.append(Column(f"{name}_{key}", title, group, ",d", theirs, f"paper_{key}"))
    note = (
        "Ours are counted at γ = 0, before any presolve. Per scenario, the paper's counts for 81 "
        "scenarios are 0.6 to 0.7 times its others, so they cannot all describe the same model."
    )
    return Table("table_06", "The size of the monolithic model", columns, records(rows), (), [note])


def _by_method(rows: Frame) -> Frame:
    rows = rows.assign(place=rows.method.map(list(METHODS).index))
    rows = rows.sort_values([*SIZE, "keys", "place", "seed"])
    return rows.assign(method=rows.label.fillna(rows.method).replace(_TITLES))


def _nearest(size: int, sizes: Sequence[int]) -> Callable[[int], bool]:
    return lambda ours: size == min(sizes, key=lambda other: abs(log(ours / other)))


GAP = Measure("Gap %", lambda runs: -percent_above(runs.objective, runs.bound), "gap")
STATUS = Measure("Status", "status", "status")
LOWER = Measure("Lower bound", "objective", "objective", ",.2f", if_missing="no solution")
UPPER = Measure("Upper bound", "bound", "bound", ",.2f", if_missing="no bound")
OPEN_GAP, TIME = GAP.but(if_missing="a bound is missing"), SECONDS.but(key="seconds")
ITERATIONS = Measure("Iterations", "iterations", "iterations", ",.0f", if_missing="none")
EXTRACT = METHOD_RUNS.where(method=["monolithic", "mb", "mb_h", "auto"])
TABLE_7 = Comparison(
    "Table 7: The monolithic model and single-tree Benders, with γ = 0",
    runs=EXTRACT.where(gamma=0),
    rows=[Column("products", "K"), "scenarios", GAMMA, OTHER_KEYS, "seed", "method"],
    unit=["solve", "label"],
    columns=[STATUS, LOWER, OPEN_GAP, TIME],
    published=Published(PUBLISHED / "methods.csv", constants={"keys": ""}),
    arrange=_by_method,
    notes="The bounds are on profit plus γ times the CVaR of service. A gap is in per cent of the "
    "upper bound, as in the paper. The paper does not give the data of products 7 to 24, so with "
    "12 or 24 products only gaps and times can be compared. It used CPLEX 12.4 on 2 or 3 cores of "
    "an Intel E5-2450, with a limit of 6 hours. A published row that has iterations but no time "
    "ran out of memory. The paper's methods solve the model as printed, unless they are marked "
    "“on strong”, and `auto` solves the strong formulation.",
)
AVERSE = EXTRACT.where(gamma=above(0))
TABLE_8 = replace(TABLE_7, title="Table 8: The methods of Table 7, with γ above 0", runs=AVERSE)
TABLES_9_TO_17 = [
    replace(
        TABLE_7,
        title=f"Table {number}: All methods with {k} products and {n} scenarios",
        runs=METHOD_RUNS.where(products=_nearest(k, PRODUCTS), scenarios=_nearest(n, SCENARIOS)),
        columns=[STATUS, LOWER, UPPER, OPEN_GAP, TIME, ITERATIONS],
        notes=f"{TABLE_7.notes} The first plans of Benders can order far too much, so a run that "
        "is stopped after a few iterations can have a negative profit and a gap above 100 %. A "
        "run of another size is in the table of the nearest size.",
    )
    for number, (k, n) in enumerate(product(PRODUCTS, SCENARIOS), start=9)
]


def figure_3(runs: Frame) -> Figure:
    """On the paper's instance if several methods ran on it, or else on the one with the most."""
    runs = METHOD_RUNS.where(label=list(METHODS))(runs).drop_duplicates("solve")
    printed = LIKE_THE_PAPER.where(products=6, scenarios=81, gamma=0)(runs)
    counts = (printed if printed.instance.duplicated().any() else runs).instance.value_counts()
    chosen = _by_method(runs[runs.instance.isin(counts.index[:1])])
    best = max(numbers(chosen.objective), default=0.0)
    near, panels = Range(best / 2, 1.5 * best), []
    for title, at in (("Upper bound", 1), ("Lower bound", 2)):
        series = []
        for method, result in zip(chosen.method, chosen.result, strict=True):
            values = [p[at] if p[at] is not None and near(p[at]) else None for p in result.trace]
            series.append(Series(method, [point[0] for point in result.trace], values))
        panels.append(Panel("Seconds", title, series, "step", log_x=True))
    notes = [f"Instance: {instance}." for instance in counts.index[:1]]
    notes.append("Bounds more than 50 % from the best profit are left out.")
    notes.append("The paper prints no figures for its curves; their ends are in Table 9.")
    return Figure("figure_03", "How the bounds of each method converge", panels, notes)


LADDER = Comparison(
    "The paper's methods on smaller instances, where they finish",
    name="ladder",
    runs=Select(experiment=LADDERS),
    rows=["experiment", Column("products", "K"), "scenarios", "periods", GAMMA, "method"],
    columns=[
        RUNS.but(key="runs"),
        PROVED.but(key="proved"),
        TIME.but(format=",.2f"),
        ITERATIONS,
        OPEN_GAP,
    ],
    show="means",
    arrange=lambda rows: rows.sort_values(
        ["experiment", "products", "scenarios", "periods", "gamma"], kind="stable"
    ).replace({"method": METHODS}),
    notes="The claims about speed are judged on these runs, all of which solve the printed model.",
)
_METHOD_TABLES = [TABLE_7, TABLE_8, *TABLES_9_TO_17]
TABLES: list[Callable] = [TABLE_3, TABLE_4, TABLE_5, table_6, *_METHOD_TABLES, figure_3, LADDER]
