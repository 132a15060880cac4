"""Tables 4 to 6, and tables of our own that give the figures behind the claims."""

from functools import cache
from itertools import product
from pathlib import Path

import numpy as np

from stochsupply.analysis.risk import risk
from stochsupply.methods.saa import Estimate
from stochsupply.problems.contracts import measures
from stochsupply.problems.contracts.formulations import build
from stochsupply.problems.contracts.generator import ContractsKeys, generate
from stochsupply.problems.contracts.measures import MILLION, assumptions, main_level, main_setting
from stochsupply.study import Comparison, Frame, Published, Range, Select
from stochsupply.study.comparison import headed
from stochsupply.study.frames import column, records
from stochsupply.study.measures import GAP, PROVED, RUNS, SECONDS, Measure, mean
from stochsupply.study.output import Cell, Column, Table
from stochsupply.study.runs import Run

BINS = 20
PUBLISHED = Path(__file__).parent / "published"
OTHER_SETTINGS = "A row of another setting names the keys in which it differs."
EXTENSIVE = {"extensive": "Extensive form", "extensive_strong": "Extensive form, strong"}
BENDERS = {"benders": "Accelerated Benders", "benders_strong": "Accelerated Benders, strong"}
TIMED = {**BENDERS, **EXTENSIVE, "auto": "auto"}
STATISTICS = {
    "mean": "Mean",
    "mode": "Mode",
    "deviation": "Standard deviation",
    "range": "Range",
    "minimum": "Minimum",
    "maximum": "Maximum",
    "var": "VaR, 95 %",
    "cvar": "CVaR, 95 %",
    "gap": "Gap",
    "gap_error": "Standard error of the gap",
    "gap_high": "95 % limit of the gap, by (9)",
    "paired_gap": "Gap on common random numbers",
    "paired_gap_error": "Its standard error",
    "half_width": "Half-width of the mean's 95 % interval",
}


@cache
def model_size() -> dict[str, int]:
    """Of the extensive form of the model as printed, in the order of the paper's Table 4."""
    program = build(generate(ContractsKeys(), 1), "paper")
    second, count = program.second, len(program.scenarios)
    equalities = int(np.sum(second.row_lower == second.row_upper))
    return {
        "First-stage constraints": program.first.rows,
        "Second-stage inequalities": count * (second.rows - equalities),
        "Second-stage equalities": count * equalities,
        "Continuous variables": count * second.columns,
        "Binary variables": int(program.first.binary.sum()),
    }


def table_4(_: Frame) -> Table:
    """The size of the model, which needs no run."""
    rows = Published(PUBLISHED / "table_04.csv").read().rename(columns={"value": "published"})
    rows = records(rows.assign(count=list(model_size()), ours=list(model_size().values())))
    paper = Column("published", "Paper", format=",d", published=True, beside="ours")
    columns = [*headed("count", ours=",d"), paper]
    note = (
        "These are counts of the model as printed, with the sizes of Tables 2 and 3. They depend "
        "neither on the profile nor on assumed data. The paper's counts of binary variables and "
        "of second-stage constraints do not follow from its model. It counts 23 inequalities for "
        "each week and scenario, and the model has 32. The difference is one row for each of the "
        "nine suppliers, so the authors may have solved (2-4) as an equality."
    )
    return Table("table_04", "Size of the extensive form at N = 60", columns, rows, notes=[note])


def _main_times(all_runs: Frame) -> Frame:
    runs = main_setting(all_runs)
    return Select(experiment="times", variability=main_level(runs))(runs)


PROOF = [GAP.but(format=".3f", if_missing="no bound"), RUNS, PROVED]
TIMES = [SECONDS.but(value=lambda runs: 20 * runs.seconds), *PROOF]
ITERATIONS = Measure("Iterations", "iterations", "{}_iterations", ".0f", mean)
STOPPED = "A run that is not proved was stopped by its time limit, so its true time is longer."
PRINTED = [
    Column("iterations", "Iterations", TIMED["benders"], beside="benders_iterations"),
    Column("benders_t", "Seconds", TIMED["benders"], ",.1f"),
    Column("cplex_t", "CPLEX seconds", TIMED["extensive"], ",.1f", beside="extensive_t"),
]
TABLE_5 = Comparison(
    "Table 5: Solution times for M = 20",
    runs=_main_times,
    rows=[Column("scenarios", "N")],
    show="means",
    columns=dict.fromkeys(TIMED, TIMES) | {label: [ITERATIONS, *TIMES] for label in BENDERS},
    titles=TIMED,
    published=Published(PUBLISHED / "table_05.csv", columns=PRINTED),
    notes=[
        "A run is one replication. The paper's times are for 20 replications, so we show 20 times "
        f"our mean. {STOPPED} Our iterations are the master problems of one replication. The paper "
        "defines neither its iterations nor its gap limit.",
        "The columns marked strong, and auto, use our tighter formulation. The others use the "
        "model as printed.",
        assumptions,
    ],
)
ALL_TIMES = Comparison(
    "Solution times of one replication, in every setting",
    name="times_by_setting",
    runs=Select(experiment=("times", "ladder")),
    rows=["setting", "variability", Column("scenarios", "N")],
    show="means",
    columns=dict.fromkeys(TIMED, (SECONDS, *PROOF)),
    titles=TIMED,
    notes=[STOPPED, assumptions, OTHER_SETTINGS],
)
MIXTURES = Comparison(
    "The mixtures of acceleration techniques in Figure 2, in every setting",
    name="mixtures",
    runs=measures.ACCELERATION,
    rows=["setting", Column("scenarios", "N"), "mixture"],
    show="means",
    columns=[each.but(key=each.key.format("benders")) for each in (SECONDS, ITERATIONS, *PROOF)],
    notes=[measures.MIXTURE_LEGEND, assumptions, OTHER_SETTINGS],
)


def _statistics(run: Run, saa: Run | None) -> dict[str, float]:
    values = measures.costs(run)
    heights, edges = np.histogram(values, BINS)
    found, value = risk(values), Estimate.of(values)
    figures = {key: getattr(found, key) for key in STATISTICS if hasattr(found, key)}
    figures["mode"] = float(edges[heights.argmax() : heights.argmax() + 2].mean())
    figures["half_width"] = value.half_width()
    if saa and (bounds := saa.result.series.get("replication_bounds")):
        gap = value.minus(Estimate.of(np.array(bounds) / MILLION))
        figures |= {"gap": gap.mean, "gap_error": gap.error, "gap_high": gap.gap_limit()}
    if paired := measures.paired_gap(run):
        figures |= {"paired_gap": paired.mean, "paired_gap_error": paired.error}
    return figures


def table_6(all_runs: Frame) -> Table:
    """Statistics of the cost out of sample, with one column for each solution."""
    runs = main_setting(all_runs)
    level = main_level(runs)
    sampled, best = measures.evaluated(runs, level), measures.solutions(runs, level)
    ours = {f"saa_{count}": _statistics(run, run) for count, run in sampled.items()}
    if "Mean value" in best:
        ours["mvp"] = _statistics(best["Mean value"], best.get("Stochastic"))
    printed = Published(PUBLISHED / "table_06.csv").read().set_index("measure")
    rows = printed.add_prefix("published_").reindex(list(STATISTICS))
    rows = rows.assign(measure=STATISTICS, **ours)
    groups = {f"saa_{count}": f"SAA, N = {count}" for count in sorted({30, 40, 60, *sampled})}
    columns = [Column("measure", "Measure")]
    for key, group in (groups | {"mvp": "Mean value"}).items():
        columns.append(Column(key, "Ours", group, ",.3f"))
        columns += [Column(f"published_{key}", "Paper", group, ",.2f", True)] * (key in printed)
    notes = [
        f"Costs are in millions of dollars, at {level} variability and on common random numbers. "
        "A gap is the mean minus SAA's lower estimate, so sampling noise can make it negative. The "
        "mean-value solution's gap uses the estimate for the largest N. The mode is the middle of "
        f"the fullest of {BINS} bins.",
        "Our costs follow from assumed prices, so their level is not comparable with the paper's.",
        "The published standard errors of the gap do not fit the published deviations. At N = 60, "
        "3.41 million implies that the optima of the 20 samples have a standard deviation of 15 "
        "million. Yet each is a mean of 60 scenarios whose own deviation is 11 million.",
        assumptions(runs),
    ]
    if len(sampled) > 1 and len({measures.costs(run).tobytes() for run in sampled.values()}) == 1:
        notes.insert(1, "SAA's portfolio has the same costs at every N, so only the gaps differ.")
    return Table("table_06", "Cost out of sample", columns, records(rows), notes=notes)


def _millions(key: str, title: str) -> Measure:
    return Measure(title, lambda runs: column(runs, f"metric_{key}") / MILLION, key, ",.2f")


SAA_BOUNDS = Comparison(
    "SAA's estimates of the optimum, in millions of dollars",
    name="saa_bounds",
    runs=lambda runs: Select(metric_replications=Range())(runs.assign(method=runs.label)),
    rows=["setting", "method", "variability", Column("sample_size", "N")],
    unit=["experiment", "solve"],
    columns=[
        Measure("M", "metric_replications", "replications", ".0f"),
        Measure("N′", "metric_evaluated_scenarios", "evaluation_size", ",.0f"),
        _millions("bound_estimate", "Lower estimate"),
        _millions("value_estimate", "Upper estimate"),
        _millions("optimum_low", "Optimum at least"),
        _millions("optimum_high", "Optimum at most"),
        _millions("gap_estimate", "Gap"),
        _millions("gap_high", "Gap at most"),
        SECONDS.but(key="saa_t"),
    ],
    arrange=lambda rows: rows.iloc[rows.setting.factorize()[0].argsort(kind="stable")],
    notes=["The limits are statistical, not proved.", assumptions, OTHER_SETTINGS],
)


def advantages(runs: Frame) -> Table:
    """By how much the stochastic solution beats the mean-value solution, in every setting."""
    rows = []
    for (name, own), level in product(runs.groupby("setting", sort=False), measures.VARIABILITIES):
        row: dict[str, Cell] = {}
        for key in measures.MEASURES:
            if found := measures.advantage(own, key, level):
                row |= {key: found.mean, f"{key}_half_width": found.half_width()}
        rows += [{"setting": name, "variability": level, **row}] if row else []
    columns = headed("setting", "variability")
    for key, title in measures.MEASURES.items():
        columns.append(Column(key, "Lower by", title, ",.2f"))
        columns.append(Column(f"{key}_half_width", "±", title, ",.2f"))
    note = (
        "Each figure is the mean-value solution's minus that of SAA with the largest N, in "
        "millions of dollars, with its 95 % interval. For the mean, this is the VSS."
    )
    notes = [note, assumptions(runs), OTHER_SETTINGS]
    return Table("advantages", "What the stochastic solution gains", columns, rows, notes=notes)


TABLES = (table_4, TABLE_5, table_6, ALL_TIMES, MIXTURES, SAA_BOUNDS, advantages)
