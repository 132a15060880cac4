"""Tables 4 to 6, and two of our own that give the intervals behind the claims."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from stochsupply.analysis.risk import risk
from stochsupply.methods.saa import Estimate
from stochsupply.problems.contracts.formulations import build
from stochsupply.problems.contracts.generator import ContractsKeys, generate
from stochsupply.problems.contracts.study import (
    MEASURES,
    MILLION,
    VARIABILITIES,
    Setting,
    advantage,
    costs,
    main_setting,
    paired_gap,
    settings,
)
from stochsupply.problems.contracts.timing import TIMED, proved, timed
from stochsupply.problems.exhibits import Cell, Column, Table
from stochsupply.problems.runs import Run, Runs
from stochsupply.problems.tabulation import mean, read_published

BINS = 20
_PACKAGE = "stochsupply.problems.contracts"
_REPLICATIONS = 20
_COUNTS = {
    "first_stage_rows": "First-stage constraints",
    "inequalities": "Second-stage inequalities",
    "equalities": "Second-stage equalities",
    "continuous": "Continuous variables",
    "binaries": "Binary variables",
}
_STATISTICS = {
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
_OTHER_SETTINGS = "Rows of another setting differ from these assumptions as they say."


def tables(runs: Runs) -> Iterator[Table]:
    main = main_setting(runs)
    yield from (_dimensions(), _times(main), _statistics(main))
    yield from (_bounds(runs, main), _advantages(runs, main))


@cache
def model_size() -> dict[str, int]:
    """Of the extensive form of the model as printed, for the paper's case at N = 60."""
    program = build(generate(ContractsKeys(), 1), "paper")
    second, count = program.second, len(program.scenarios)
    equalities = int(np.sum(second.row_lower == second.row_upper))
    return {
        "first_stage_rows": program.first.rows,
        "inequalities": count * (second.rows - equalities),
        "equalities": count * equalities,
        "continuous": count * second.columns,
        "binaries": int(program.first.binary.sum()),
    }


def _dimensions() -> Table:
    published = {row["count"]: row["value"] for row in read_published(_PACKAGE, "table_04")}
    return Table(
        "table_04",
        "Dimensions of the extensive form at N = 60",
        [
            Column("count", ""),
            Column("ours", "Ours", format=",d"),
            Column("published", "Paper", format=",d", published=True),
        ],
        [
            {"count": title, "ours": model_size()[key], "published": published[key]}
            for key, title in _COUNTS.items()
        ],
        notes=[
            "Counted on the model as printed, with the sizes of Tables 2 and 3, whatever the "
            "profile. No assumed data enter. The paper's counts of binaries and of second-stage "
            "constraints do not follow from its model."
        ],
    )


def _times(setting: Setting) -> Table:
    runs = timed(setting)
    published = {int(str(row["scenarios"])): row for row in read_published(_PACKAGE, "table_05")}
    rows = []
    for count in sorted({*published, *(run["scenarios"] for run in runs)}):
        row: dict[str, Cell] = {f"published_{k}": x for k, x in published.get(count, {}).items()}
        row["scenarios"] = count
        for label in TIMED:
            if own := runs.where(scenarios=count, label=label):
                row[f"{label}_t"] = _REPLICATIONS * sum(r.result.seconds for r in own) / len(own)
                row[f"{label}_runs"] = len(own)
                row[f"{label}_proved"] = sum(map(proved, own))
        loops = runs.where(scenarios=count, label="benders")
        row["benders_iterations"] = mean(run.result.iterations for run in loops)
        rows.append(row)
    columns = [
        Column("scenarios", "N"),
        Column("benders_iterations", "Iterations", TIMED["benders"], ".0f"),
    ]
    for label, title in TIMED.items():
        columns += [
            Column(f"{label}_t", "Seconds", title, ",.1f"),
            Column(f"{label}_runs", "Run", title),
            Column(f"{label}_proved", "Proved", title),
        ]
    columns += [
        Column("published_iterations", "Iterations", "Paper", published=True),
        Column("published_benders_t", "Benders", "Paper", ",.1f", published=True),
        Column("published_cplex_t", "CPLEX", "Paper", ",.1f", published=True),
    ]
    gaps = "; ".join(dict.fromkeys(f"{run.label} {run['gap']:g}" for run in runs))
    notes = [
        "Seconds are for 20 replications: 20 times the mean of those run. Where fewer are proved "
        "than run, the rest met the time limit and the true time is longer. Our iterations are "
        "the master problems of one replication; the paper does not say what its count is of.",
        f"The paper states no tolerance. Our gaps: {gaps or 'none run'}.",
        setting.note,
    ]
    return Table("table_05", "Solution times for M = 20", columns, rows, notes=notes)


def _lower(run: Run | None) -> Estimate | None:
    bounds = run.result.series.get("replication_bounds") if run else None
    return Estimate.of(np.array(bounds) / MILLION) if bounds else None


def _measured(run: Run, lower: Estimate | None) -> dict[str, float]:
    values = costs(run)
    heights, edges = np.histogram(values, BINS)
    found, value = risk(values), Estimate.of(values)
    figures = {key: getattr(found, key) for key in _STATISTICS if hasattr(found, key)}
    figures["mode"] = float(edges[heights.argmax() : heights.argmax() + 2].mean())
    figures["half_width"] = value.half_width()
    if lower is not None:
        gap = value.minus(lower)
        figures |= {"gap": gap.mean, "gap_error": gap.error, "gap_high": gap.gap_limit()}
    if paired := paired_gap(run):
        figures |= {"paired_gap": paired.mean, "paired_gap_error": paired.error}
    return figures


def _statistics(setting: Setting) -> Table:
    level = setting.variability
    sampled, certain = setting.sampled(level), setting.mean_value(level)
    ours = {f"saa_{count}": _measured(run, _lower(run)) for count, run in sampled.items()}
    if certain:
        ours["mvp"] = _measured(certain, _lower(setting.stochastic(level)))
    published = {row["measure"]: row for row in read_published(_PACKAGE, "table_06")}
    groups = {f"saa_{count}": f"SAA, N = {count}" for count in sorted({30, 40, 60, *sampled})}
    columns = [Column("measure", "Measure")]
    for key, group in (groups | {"mvp": "Mean value"}).items():
        columns.append(Column(key, "Ours", group, ",.3f"))
        if key in published["mean"]:
            columns.append(Column(f"published_{key}", "Paper", group, ",.2f", published=True))
    rows: list[dict[str, Cell]] = [
        {
            **{key: figures.get(measure) for key, figures in ours.items()},
            **{f"published_{key}": cell for key, cell in published.get(measure, {}).items()},
            "measure": title,
        }
        for measure, title in _STATISTICS.items()
    ]
    notes = [
        f"Millions of dollars, at {level} variability, on common random numbers. A gap is the "
        "mean less SAA's lower estimate (for the mean-value solution, that of the largest N), so "
        f"noise can make it negative. The mode is the middle of the fullest of {BINS} bins.",
        "Our costs follow from assumed prices: their level is not comparable with the paper's.",
        setting.note,
    ]
    return Table("table_06", "Cost out of sample", columns, rows, notes=notes)


def _bounds(runs: Runs, main: Setting) -> Table:
    money = {
        "bound_estimate": "Lower",
        "value_estimate": "Upper",
        "optimum_low": "Optimum, from",
        "optimum_high": "to",
        "gap_estimate": "Gap",
        "gap_high": "Gap, at most",
    }
    rows: list[dict[str, Cell]] = [
        {
            "setting": setting.name,
            "method": run.label,
            "variability": run["variability"],
            "sample_size": run["sample_size"],
            "replications": found.get("replications"),
            "evaluation_size": found.get("evaluated_scenarios"),
            "saa_t": run.result.seconds,
            **{key: found[key] / MILLION for key in money if key in found},
        }
        for setting in settings(runs)
        for run in setting.runs
        if "replications" in (found := run.result.metrics)
    ]
    columns = [
        Column("setting", "Setting"),
        Column("method", "Method"),
        Column("variability", "Variability"),
        Column("sample_size", "N"),
        Column("replications", "M", format=".0f"),
        Column("evaluation_size", "N′", format=",.0f"),
        *(Column(key, title, "Millions of dollars", ",.2f") for key, title in money.items()),
        Column("saa_t", "Seconds", format=",.1f"),
    ]
    notes = ["The limits are statistical, not proved.", main.note, _OTHER_SETTINGS]
    return Table("saa_bounds", "SAA's estimates of the optimum", columns, rows, notes=notes)


def _advantages(runs: Runs, main: Setting) -> Table:
    rows = []
    for setting in settings(runs):
        for level in VARIABILITIES:
            row: dict[str, Cell] = {}
            for measure in MEASURES:
                if found := advantage(setting, measure, level):
                    row |= {measure: found.mean, f"{measure}_half_width": found.half_width()}
            if row:
                rows.append({"setting": setting.name, "variability": level, **row})
    columns = [Column("setting", "Setting"), Column("variability", "Variability")]
    for measure, title in MEASURES.items():
        columns.append(Column(measure, "Less by", title, ",.2f"))
        columns.append(Column(f"{measure}_half_width", "±", title, ",.2f"))
    notes = [
        "The mean-value solution's figure less that of SAA with the largest N, in millions of "
        "dollars, with its 95 % interval. For the mean, this is the VSS.",
        main.note,
        _OTHER_SETTINGS,
    ]
    return Table("advantages", "What the stochastic solution gains", columns, rows, notes=notes)
