"""Tables 8 and 9, and further tables on the paper's methods."""

from dataclasses import replace

from stochsupply.problems.disruption.generator import SIZES
from stochsupply.problems.disruption.measures import (
    ASKED,
    CALIBRATED,
    CALIBRATION_NOTE,
    GAP_E,
    MAIN,
    PRINTED,
    PUBLISHED,
    ROWS,
    SIDE_STUDIES,
)
from stochsupply.problems.disruption.readings import READINGS, calibration
from stochsupply.problems.disruption.sensitivity import sensitivity
from stochsupply.study import Comparison, Frame, Published, Select
from stochsupply.study.comparison import headed
from stochsupply.study.frames import Values, rival
from stochsupply.study.measures import (
    GAP,
    OBJECTIVE,
    PROVED,
    RUNS,
    SECONDS,
    Measure,
    mean,
    numbers,
    percent_above,
)
from stochsupply.study.output import Cell, Column, Table

_TITLES = {
    "extensive": "Exact (extensive form)",
    "printed_benders": "Benders as printed",
    "benders": "Benders, cuts by scenario",
    "plain_hedging": "Plain PHA",
    "augmented_hedging": "Augmented PHA",
}
_TITLES |= {f"{label}_strong": f"{title}, strong formulation" for label, title in _TITLES.items()}
_NO_SOLUTION = "no solution"


def _above_benders(runs: Frame) -> Values:
    return percent_above(runs.objective, rival(runs, "printed_benders", "objective"))


COST = OBJECTIVE.but(format=".3f", if_missing=_NO_SOLUTION)
EXCESS = GAP_E.but(if_missing="unknown")
GAP_B = Measure("Gap-B %", _above_benders, "{}_gap_b", summary=mean, if_missing="no Benders result")
OPEN_GAP = GAP.but(title="Open gap %", if_missing="none proved")
ITERATIONS = Measure("Iterations", "iterations", "{}_iterations", ".1f")
TIMED = [RUNS, PROVED, OPEN_GAP, SECONDS]
BOUND = Measure("Bound", "bound", "{}_bound", ".3f")
EXACT = [RUNS, PROVED, COST, BOUND, OPEN_GAP, SECONDS]
HEDGING = [RUNS, COST, EXCESS, ITERATIONS, SECONDS]


def table_8(runs: Frame) -> Table:
    """The sizes of the problems, and the number of demands that rule (25) asks for."""
    printed = Published(PUBLISHED / "table_08.csv").read().set_index("size").demand_samples
    pilots, rows = Select(method="sample_size")(runs), []
    for number, size in SIZES.items():
        asked, calibrated = (
            numbers(ASKED(Select(size=number, scale=scale)(pilots)))
            for scale in (PRINTED, CALIBRATED)
        )
        row: dict[str, Cell] = {"size": number, "source": "paper" if number in printed else "ours"}
        row |= {"scenarios": size.scenarios, "published_demand_samples": printed.get(number)}
        row |= {"rule_mean": mean(asked), "rule_calibrated": mean(calibrated)}
        row |= {"rule_least": min(asked, default=None), "rule_most": max(asked, default=None)}
        rows.append(row | {"pilots": len(asked) or None} | size._asdict())
    rule = "ND by rule (25)"
    columns = [
        *headed(ROWS[0], "source", "suppliers", "lines", "disruption_levels", "capacity_levels"),
        *headed(Column("demand_samples", "ND"), scenarios=",d"),
        Column("pilots", "Pilots", rule, "d"),
        Column("rule_mean", "Mean", rule, ".1f"),
        Column("published_demand_samples", "ND", rule, published=True, beside="rule_mean"),
        Column("rule_least", "Least", rule, ".0f"),
        Column("rule_most", "Most", rule, ".0f"),
        Column("rule_calibrated", "Mean at the calibrated scale", rule, ".1f"),
    ]
    notes = [
        "The paper's table has no problem 10, so that row is ours and is not comparable. ND is the "
        "number of sampled demands. Our instances use the paper's ND, whatever rule (25) asks for."
    ]
    if deviations := " or ".join(f"{value:,.0f}" for value in sorted(set(pilots.demand_sd))):
        notes.append(f"Each pilot draws its demands with a standard deviation of {deviations}.")
    return Table("table_08", "The problems", columns, rows, notes=notes, keys=["size"])


_HEDGING_GAP = Column(
    "hedging_gap_e", "Gap-E %", "Augmented PHA", ".2f", beside="augmented_hedging_gap_e"
)
_TABLE_9_COLUMNS = [
    Column("exact", "Objective", "Exact", ".3f", beside="extensive_objective"),
    Column("exact_t", "Seconds", "Exact", ".0f", beside="extensive_t"),
    Column("benders", "Objective", "Benders", ".3f", beside="printed_benders_objective"),
    Column("benders_t", "Seconds", "Benders", ".0f", beside="printed_benders_t"),
    Column("benders_gap_e", "Gap-E %", "Benders", ".2f", beside="printed_benders_gap_e"),
    Column("hedging", "Objective", "Augmented PHA", ".3f", beside="augmented_hedging_objective"),
    Column("hedging_t", "Seconds", "Augmented PHA", ".0f", beside="augmented_hedging_t"),
    _HEDGING_GAP,
    Column("hedging_gap_b", "Gap-B %", "Augmented PHA", ".2f", beside="augmented_hedging_gap_b"),
]


def _in_order(rows: Frame) -> Frame:
    """The paper's own problems come first, and the printed scale before the others."""
    rows = rows.assign(changed=rows.changes != "", scaled=rows.scale != PRINTED)
    return rows.sort_values(["changed", "scaled", "scale", "size", "changes"])


def _with_reasons(rows: Frame) -> Frame:
    """Say why the methods that build the extensive form were not run on the largest problems."""
    for label, sizes in (("extensive", [9, 10]), ("printed_benders", [10])):
        skipped = rows["size"].isin(sizes) & (rows.changes == "") & rows[f"{label}_runs"].isna()
        for key in (f"{label}_{figure}" for figure in ("objective", "t", "gap_e")):
            rows[key] = rows[key].astype(object).mask(skipped, "too large")
    return _in_order(rows)


def _published(scale: str) -> Published:
    constants = {"scale": scale, "changes": ""}
    return Published(PUBLISHED / "table_09.csv", constants=constants, columns=_TABLE_9_COLUMNS)


def _measures(*exact: str) -> dict[str, list[Measure]]:
    return {
        "auto": [RUNS, PROVED, COST, BOUND, SECONDS],
        **{label: [*EXACT, EXCESS] for label in exact},
        "augmented_hedging": [RUNS, COST, SECONDS, EXCESS, GAP_B],
    }


# Without hedging's further draws, the paper's methods share their instances in each row.
_TABLE_9_RUNS = Select(experiment=lambda name: name not in (*SIDE_STUDIES, "hedging_draws"))
TABLE_9 = Comparison(
    "Table 9: Exact, Benders and augmented hedging",
    runs=_TABLE_9_RUNS.where(scale=lambda scale: scale != CALIBRATED),
    rows=ROWS,
    show="means",
    columns=_measures("extensive", "printed_benders", "benders"),
    titles=_TITLES,
    published=_published(PRINTED),
    arrange=_with_reasons,
    notes=[
        "An objective is the expected cost of a unit of demand. It varies much between draws, and "
        "`auto` may have run on more draws than the other methods. So compare the published "
        "objectives with those of `auto`, and compare our methods by Gap-E.",
        "Gap-E is the excess over the proved optimum of the same instance, and Gap-B the excess "
        "over the objective of Benders as printed. The open gap lies between a run's own objective "
        "and its own bound.",
        "The paper's exact method, CPLEX, ran out of memory on problems 9 and 10. A cell reads "
        '"too large" where we did not start a method, because it would hold an extensive form of '
        "that size in memory. The paper does not define problem 10, so ours is another problem.",
        CALIBRATION_NOTE,
    ],
)
TABLE_9_CALIBRATED = replace(
    TABLE_9,
    title="Table 9 at the calibrated scale of the discounts",
    name="table_09_calibrated",
    runs=_TABLE_9_RUNS.where(scale=CALIBRATED),
    columns=_measures("extensive", "printed_benders"),
    published=_published(CALIBRATED),
)


def _where_run(*labels: str) -> Comparison:
    """A table of means, with only the rows in which all these labels have runs."""
    counts = [f"{label}_runs" for label in labels]
    return Comparison(
        "",
        runs=MAIN,
        rows=ROWS,
        show="means",
        columns={},
        titles=_TITLES,
        arrange=lambda rows: _in_order(rows.dropna(subset=counts)),
    )


def _on_both_formulations(*labels: str) -> dict[str, list[Measure]]:
    return {
        label + suffix: [RUNS, ITERATIONS, SECONDS] if "hedging" in label else TIMED
        for label in labels
        for suffix in ("", "_strong")
    }


_STOPPED = "A run that was stopped counts with the time that it had."
_LOOP = "Hedging stops iterating at 90 % of its time limit."
_STRONG = (
    "A method runs on the model as printed, unless its heading names the strong formulation. That "
    "one has the same optimum, and adds inequalities of the kind that CPLEX may find by itself."
)
HEDGING_TABLE = replace(
    _where_run("plain_hedging", "augmented_hedging"),
    title="Plain and augmented hedging (§6.2)",
    name="hedging",
    shared=["plain_hedging", "augmented_hedging"],
    columns={"plain_hedging": HEDGING, "augmented_hedging": HEDGING},
    notes=[
        f"{_LOOP} For problem 1, the paper estimates at least 207 s for plain hedging, against "
        "38 s for augmented hedging.",
        CALIBRATION_NOTE,
    ],
)
HEDGING_ERROR = replace(
    _where_run("augmented_hedging"),
    title="The error of augmented hedging, over all its draws",
    name="hedging_error",
    columns={
        "augmented_hedging": [
            RUNS,
            EXCESS,
            EXCESS.but(
                title="Largest Gap-E %",
                key="{}_largest",
                summary=lambda cells: max(numbers(cells), default=None),
            ),
            ITERATIONS,
            SECONDS,
        ]
    },
    published=Published(
        PUBLISHED / "table_09.csv", constants={"changes": ""}, columns=[_HEDGING_GAP]
    ),
    notes=[f"Gap-E is the excess over the proved optimum. {_LOOP}", CALIBRATION_NOTE],
)
FORMULATIONS = replace(
    _where_run("extensive_strong"),
    title="The paper's methods on both formulations",
    name="formulations",
    shared=["extensive", "extensive_strong"],
    columns=_on_both_formulations("extensive", "augmented_hedging"),
    notes=[_STRONG, _STOPPED],
)
HEDGING_LADDER = replace(
    _where_run(),
    title="Hedging against the exact method, at reduced sizes",
    name="hedging_ladder",
    runs=Select(experiment="hedging_ladder"),
    columns=_on_both_formulations("extensive", "augmented_hedging")
    | {"plain_hedging": [RUNS, ITERATIONS, SECONDS]},
    notes=[_STRONG, _STOPPED],
)
BENDERS_LADDER = replace(
    HEDGING_LADDER,
    title="Benders against the other methods, at reduced sizes",
    name="benders_ladder",
    runs=Select(experiment="benders_ladder"),
    columns=_on_both_formulations("printed_benders")
    | {"benders": TIMED, "extensive": TIMED, "augmented_hedging": [RUNS, SECONDS]},
)

TABLES = (
    table_8,
    TABLE_9,
    TABLE_9_CALIBRATED,
    HEDGING_TABLE,
    HEDGING_ERROR,
    FORMULATIONS,
    HEDGING_LADDER,
    BENDERS_LADDER,
    calibration,
    READINGS,
    sensitivity,
)
