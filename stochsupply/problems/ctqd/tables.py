"""Tables 2 to 11, the study of other readings, and the stability test of §6.1."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from stochsupply.analysis.stability import in_sample_stability
from stochsupply.problems.ctqd.generator import CtqdKeys
from stochsupply.study import EXCESS, GAP, RUNS, SECONDS, Comparison, Measure, Published
from stochsupply.study.comparison import headed
from stochsupply.study.frames import (
    Frame,
    Select,
    Values,
    changed_keys,
    column,
    default_keys,
    records,
    varied_keys,
)
from stochsupply.study.measures import mean, optimum, percent_above, worth
from stochsupply.study.output import Column, Table

PUBLISHED = Path(__file__).parent / "published"
DEFAULTS = default_keys(CtqdKeys)
SIZES = (5, 10, 20)
DISTRIBUTIONS = ("uniform", "gumbel")
_READINGS = ("subset", "gumbel_scale", "mean_price_over", "ac2")
# The readings of the generator that are not the default.
COLUMNS = {"generator": changed_keys(CtqdKeys, DEFAULTS.keys() - _READINGS, "{}: {}".format)}
ROWS = [
    Column("suppliers", "|M|"),
    Column("products", "|K|"),
    Column("lambda", "λ", format="g"),
    Column("discount_policy", "DP"),
    Column("activation", "AC"),
]
KEYS = [key.key for key in ROWS]
HEDGING_TITLES = {"sph": "sPH", "pph": "pPH"}
TITLES = HEDGING_TITLES | {"extensive": "Extensive", "mmp": "MMP stand-in", "benders": "Benders"}
PAPERS_TITLES = {"extensive": "Cplex-B&C", "mmp": "MMP", "benders": "Cplex-Benders"}


def _worth(title: str, key: str, name: str, end: str) -> Measure:
    def percent(runs: Frame) -> Values:
        return 100 * worth(runs, name, end, optimum(runs, "result")) / optimum(runs)

    return Measure(title, percent, key, summary=mean)


CONSENSUS = Measure("cons%", "metric_consensus", "{}_consensus", ".0f", mean)
VSS_LOW = _worth("VSS%", "{}_vss", "vss", "low")
VSS_HIGH = _worth("VSS% at most", "{}_vss_high", "vss", "high")
EVPI_HIGH = _worth("EVPI%", "{}_evpi", "evpi", "high")
EVPI_LOW = _worth("EVPI% at least", "{}_evpi_low", "evpi", "low")
TIMES = [SECONDS.but(title="t"), Measure("ttb", "time_to_best", "{}_ttb", ".1f")]
HEDGING = [EXCESS.but(key="{}_error", title="Δ%"), *TIMES]
DETAILS = [
    Measure("tI", "metric_start_seconds", "{}_t_i", ".1f", mean),
    Measure("tH", "metric_rounding_seconds", "{}_t_h", ".1f", mean),
    Measure("tF", "metric_finish_seconds", "{}_t_f", ".1f", mean),
    CONSENSUS,
    Measure("it", "iterations", "{}_it", ".1f", mean),
    Measure("itb", "metric_iteration_to_best", "{}_itb", ".1f", mean),
]
NODES = Measure("BBn", "nodes", "{}_nodes", ".0f")
STABILITY = {"draws": "d", "mean": ".1f", "deviation": ".1f", "percent": ".2f"}
INSTANCES = RUNS.but(key="instances", title="Instances", if_not_run=0)

ON_TIMES = (
    "t is the wall time in seconds, and ttb the time to the best solution. A run whose gap is "
    "above the gap limit was stopped by its time limit, so its t is only a lower bound."
)
ON_HEDGING = (
    "sPH and pPH run on the strong formulation, whose constraints stand in for the valid "
    "inequalities of the paper's subproblem solver. sPH uses one core, because the free solvers "
    "gain little from a second. The two find the same solutions unless a time limit stops them."
)
TABLE_2 = Comparison(
    "Table 2: The exact methods",
    runs=Select(experiment="exact"),
    rows=ROWS[:3],
    other_keys=CtqdKeys,
    columns=dict.fromkeys(["extensive", "mmp", "benders", "auto"], (GAP, *TIMES, NODES)),
    titles=TITLES,
    published=Published(PUBLISHED / "exact.csv", titles=PAPERS_TITLES),
    footer=["mean", "shared mean"],
    notes=[
        "The extensive form and single-tree Benders run on the model as printed. MMP is described "
        "only in another paper, so the extensive form of the strong formulation stands in for it.",
        f"{ON_TIMES} BBn is the number of branch-and-bound nodes.",
    ],
)
TABLE_3 = replace(
    TABLE_2,
    rows=ROWS,
    columns={"benders": [GAP, *HEDGING], "sph": HEDGING, "pph": HEDGING, "auto": [GAP, *TIMES]},
    published=Published(PUBLISHED / "main.csv", titles=PAPERS_TITLES),
    notes=[
        "Our Δ% is the excess over the proved optimum. The paper's is the excess over the best "
        "solution of Cplex-Benders, so it can be negative. Our Benders runs in a single tree, on "
        "the model as printed.",
        ON_TIMES,
        ON_HEDGING,
    ],
)


def main_tables(runs: Frame) -> Iterator[Table]:
    """Tables 3 to 8, and one like them for any other number of suppliers that was run."""
    for first, distribution in zip((3, 6), DISTRIBUTIONS, strict=True):
        names = {size: f"table_{number:02}" for number, size in enumerate(SIZES, first)}
        main = Select(experiment="main", distribution=distribution)
        for size in sorted({*SIZES, *main(runs).suppliers}):
            name = names.get(size, f"suppliers_{size}_{distribution}")
            title = f"Benders, sPH and pPH with {size} suppliers and {distribution} demand"
            yield replace(TABLE_3, name=name, title=title, runs=main.where(suppliers=size))(runs)


TABLE_9 = Comparison(
    "Table 9: sPH and pPH in detail, uniform demand",
    runs=Select(experiment="main", distribution="uniform"),
    shared=["sph", "pph"],
    rows=ROWS[:1],
    show="means",
    columns={"": [INSTANCES], "sph": DETAILS, "pph": DETAILS, "auto": TIMES[:1]},
    titles=TITLES,
    published=Published(PUBLISHED / "details.csv"),
    footer=["mean"],
    notes=[
        "tI, tH and tF are the seconds spent on the mean-value start, the rounding heuristic and "
        "the final problem. cons% is the share of binaries on which the scenarios finally agree. "
        "'it' counts iterations, and itb is the one that found the best solution (0: the start).",
        ON_HEDGING,
    ],
)
GUMBEL = Select(experiment="main", distribution="gumbel")
TABLE_10 = replace(TABLE_9, title="Table 10: sPH and pPH in detail, Gumbel demand", runs=GUMBEL)


def _by_distribution(rows: Frame) -> Frame:
    wide = rows.pivot(index=KEYS, columns="distribution", values=["vss", "evpi"])
    return wide.set_axis([f"{name}_{figure}" for figure, name in wide], axis=1).reset_index()


TABLE_11 = Comparison(
    "Table 11: VSS and EVPI",
    runs=Select(experiment="value"),
    rows=ROWS,
    other_keys=CtqdKeys,
    across="distribution",
    unit=[],
    columns={name: [VSS_LOW, EVPI_HIGH, EVPI_LOW] for name in DISTRIBUTIONS},
    titles={name: name.title() for name in DISTRIBUTIONS},
    published=Published(PUBLISHED / "value.csv", _by_distribution),
    footer=["mean", "max"],
    notes="VSS and EVPI are in per cent of the proved optimum. EVPI% comes from each scenario's "
    "proved bound, so it is an upper limit. The true EVPI lies between the two EVPI columns.",
)


def _vss_reading(demand: str, quantities: str, title: str) -> Measure:
    def percent(runs: Frame) -> Values:
        own = Select(method="eev_reading", demand=demand, quantities=quantities)(runs)
        eev = column(own, "metric_eev").groupby(own.instance).first()
        return percent_above(runs.instance.map(eev), optimum(runs))

    return Measure(title, percent, f"vss_{demand}_{quantities}", summary=mean)


def _with_table_11(runs: Frame) -> Frame:
    own = Select(experiment="readings")(runs)
    theirs = Published(PUBLISHED / "value.csv").read()
    return own[optimum(own).notna()].merge(theirs, "left", ["distribution", *KEYS])


READINGS = Comparison(
    "VSS and EVPI under other readings of the paper",
    name="readings",
    runs=_with_table_11,
    rows=["generator"],
    show="means",
    columns=[
        INSTANCES,
        _vss_reading("mean", "free", "VSS% as defined"),
        _vss_reading("planned", "free", "VSS% with planned demand"),
        _vss_reading("mean", "fixed", "VSS% with fixed quantities"),
        _vss_reading("planned", "fixed", "VSS% with both"),
        EVPI_HIGH.but(key="evpi", title="EVPI% at most"),
        EVPI_LOW.but(key="evpi_low"),
        Measure("VSS%", "vss", "published_vss", ".1f", mean),
        Measure("EVPI%", "evpi", "published_evpi", ".1f", mean),
    ],
    arrange=lambda rows: rows.sort_values("generator").replace({"generator": {"": "defaults"}}),
    notes="Figures are in per cent of the proved optimum. Each row takes another reading of the "
    "generator. With planned demand, the deterministic problem is solved for that demand instead "
    "of the mean. With fixed quantities, its purchases are kept in every scenario. The published "
    "figures are means over the rows of Table 11 that have the same keys. No default was chosen "
    "because it comes close to them.",
)


def stabilities(runs: Frame) -> Frame:
    """One row for each instance with proved optima on two or more draws of its scenarios."""
    own = Select(experiment="stability", proved=True)(runs).drop_duplicates("instance")
    draws = own.groupby([key for key in (*DEFAULTS, "seed") if key != "draw"]).result
    tests = {found.index[0]: test for _, found in draws if (test := in_sample_stability(found))}
    figures = {name: [getattr(t, name) for t in tests.values()] for name in STABILITY}
    return own.loc[list(tests)].assign(**figures)


def stability(runs: Frame) -> Table:
    """How much the optimum moves when an instance's scenarios are drawn again."""
    order = [*KEYS, "distribution", "scenarios"]
    tests = stabilities(runs).sort_values(order)
    others = varied_keys(CtqdKeys, tests, [*order, "draw"])
    columns = headed(*ROWS, "distribution", "scenarios", *others, **STABILITY)
    footer = [
        {"suppliers": name, "scenarios": size, "percent": value}
        for size, shares in tests.groupby("scenarios").percent
        for name, value in (("avg", shares.mean()), ("max", shares.max()))
    ]
    note = (
        "A row gives the mean and standard deviation of one instance's proved optima over "
        "independent draws of its scenarios, and the deviation in per cent of the mean. The paper "
        "reports under 1 %, over ten draws of 100 scenarios (§6.1)."
    )
    return Table("stability", "In-sample stability", columns, records(tests), footer, [note])


TABLES = (TABLE_2, main_tables, TABLE_9, TABLE_10, TABLE_11, READINGS, stability)
