"""Tables 8 and 9 and Figures 4 and 5, with tables on plain hedging and on the readings."""

from collections.abc import Iterator, Sequence

from stochsupply.problems.disruption.generator import SIZES
from stochsupply.problems.disruption.study import Case, cases, curve, rule_sizes
from stochsupply.problems.exhibits import Cell, Column, Figure, Panel, Series, Table
from stochsupply.problems.runs import Runs
from stochsupply.problems.tabulation import mean, percent_above, read_published
from stochsupply.program import Result, Status

_PACKAGE = "stochsupply.problems.disruption"
_TITLES = {
    "auto": "auto",
    "extensive": "Exact (extensive form)",
    "printed_benders": "Benders as printed",
    "benders": "Benders, cuts by scenario",
    "augmented_hedging": "Augmented PHA",
    "plain_hedging": "Plain PHA",
}
_FIELDS = {
    "runs": ("Runs", "d"),
    "proved": ("Proved", "d"),
    "objective": ("Objective", ".3f"),
    "bound": ("Bound", ".3f"),
    "iterations": ("Iterations", ".1f"),
    "t": ("Seconds", ".1f"),
    "gap_e": ("Gap-E %", ".2f"),
}
_PUBLISHED = {
    "exact": ("Exact", ".3f"),
    "exact_t": ("Seconds", ".0f"),
    "benders": ("Benders", ".3f"),
    "benders_t": ("Seconds", ".0f"),
    "benders_gap_e": ("Gap-E %", ".2f"),
    "hedging": ("Augmented PHA", ".3f"),
    "hedging_t": ("Seconds", ".0f"),
    "hedging_gap_e": ("Gap-E %", ".2f"),
    "hedging_gap_b": ("Gap-B %", ".2f"),
}
_CASE = (Column("size", "Problem"), Column("changes", "Other keys"))
_MEANS = (
    "A cell is the mean over that method's runs, and is empty if one of them lacks the figure. "
    "Methods may have run on different numbers of draws, so compare them by the gaps, which pair "
    "each run with its own instance."
)


def published(table: str) -> dict[Cell, dict[str, Cell]]:
    return {row["size"]: row for row in read_published(_PACKAGE, table)}


def exhibits(runs: Runs) -> Iterator[Table | Figure]:
    yield _sizes(runs)
    yield _comparison(runs)
    yield _hedging(runs)
    yield _readings(runs)
    yield from _sensitivity(runs)


def _sizes(runs: Runs) -> Table:
    rows, printed = [], published("table_08")
    for number, size in SIZES.items():
        asked = rule_sizes(runs, number)
        rows.append(
            size._asdict()
            | {"size": number, "scenarios": size.scenarios}
            | {"source": "paper" if number in printed else "ours"}
            | {"rule_mean": mean(asked), "rule_most": max(asked, default=None)}
            | {"published_demand_samples": printed.get(number, {}).get("demand_samples")}
        )
    columns = [
        Column("size", "Problem"),
        Column("source", "Defined by"),
        Column("suppliers", "Suppliers"),
        Column("lines", "Lines"),
        Column("disruption_levels", "Disruption levels"),
        Column("capacity_levels", "Capacity levels"),
        Column("demand_samples", "ND"),
        Column("scenarios", "Scenarios", format=",d"),
        Column("rule_mean", "Mean", "ND by rule (25)", ".1f"),
        Column("rule_most", "Most", "ND by rule (25)", ".0f"),
        Column("published_demand_samples", "ND", "Published", published=True),
    ]
    notes = [
        "The paper's table has no problem 10, so that row is ours and is not comparable.",
        "Our instances use the published ND. Rule (25) is applied to ten demands of each draw.",
    ]
    return Table("table_08", "The problems", columns, rows, notes=notes)


def _whole_mean(results: Sequence[Result], name: str) -> float | None:
    values = [getattr(result, name) for result in results]
    return None if None in values else mean(values)


def _figures(case: Case, label: str) -> dict[str, Cell]:
    if not (results := case.results(label)):
        return {}
    figures: dict[str, Cell] = {
        "runs": len(results),
        "proved": sum(result.status == Status.OPTIMAL for result in results),
        "t": _whole_mean(results, "seconds"),
        **{name: _whole_mean(results, name) for name in ("objective", "bound", "iterations")},
    }
    if len(excesses := case.excesses(label)) == len(results):
        figures["gap_e"] = mean(excesses)
    return {f"{label}_{name}": value for name, value in figures.items()}


def _row(case: Case) -> dict[str, Cell]:
    row: dict[str, Cell] = {"size": case.size, "changes": case.changes}
    for label in _TITLES:
        row |= _figures(case, label)
    return row


def _columns(label: str, *names: str) -> list[Column]:
    return [
        Column(f"{label}_{name}", _FIELDS[name][0], _TITLES[label], _FIELDS[name][1])
        for name in names
    ]


def _comparison(runs: Runs) -> Table:
    found, printed = cases(runs), published("table_09")
    unchanged = {case.size: case for case in found if not case.changes}
    rows = []
    for case in [*(unchanged.get(n, Case(n)) for n in SIZES), *(c for c in found if c.changes)]:
        row = _row(case)
        row["augmented_hedging_gap_b"] = mean(
            percent_above(hedged.objective, benders.objective)
            for hedged, benders in case.pairs("augmented_hedging", "printed_benders")
        )
        if not case.changes:
            row |= {f"published_{key}": printed[case.size][key] for key in _PUBLISHED}
        rows.append(row)
    exact = ("runs", "proved", "objective", "bound", "t", "gap_e")
    columns = [
        *_CASE,
        *_columns("auto", *exact[:-1]),
        *(
            c
            for label in ("extensive", "printed_benders", "benders")
            for c in _columns(label, *exact)
        ),
        *_columns("augmented_hedging", "runs", "objective", "t", "gap_e"),
        Column("augmented_hedging_gap_b", "Gap-B %", _TITLES["augmented_hedging"], ".2f"),
        *(
            Column(f"published_{key}", title, "Published", style, published=True)
            for key, (title, style) in _PUBLISHED.items()
        ),
    ]
    notes = [
        "Objectives are the expected cost of a unit of demand. Gap-E is the excess over the proved "
        "optimum, and Gap-B over the objective of Benders as printed.",
        _MEANS,
        "The published figures are of other draws, by CPLEX on other hardware. Its exact method "
        "ran out of memory on problems 9 and 10, and its problem 10 is not ours.",
    ]
    return Table("table_09", "Exact, Benders and augmented hedging", columns, rows, notes=notes)


def _hedging(runs: Runs) -> Table:
    labels = ("plain_hedging", "augmented_hedging")
    rows = []
    for case in cases(runs):
        both = {name: draw for name, draw in case.draws.items() if set(labels) <= set(draw)}
        if both:
            rows.append(_row(Case(case.size, case.changes, both)))
    fields = ("runs", "objective", "gap_e", "iterations", "t")
    columns = [*_CASE, *(column for label in labels for column in _columns(label, *fields))]
    notes = [
        "Means over the draws on which both ran. Iterations stop at 90 % of a time limit.",
        "For problem 1 the paper estimates at least 207 s for plain, against 38 s for augmented.",
    ]
    return Table("hedging", "Plain and augmented hedging (§6.2)", columns, rows, notes=notes)


def _readings(runs: Runs) -> Table:
    rows: list[dict[str, Cell]] = []
    for case in cases(runs, "readings"):
        optima = case.optima()
        shares = [
            max(value for name, value in result.first_stage.items() if name.startswith("qpo["))
            for result in case.results("auto")
            if result.first_stage
        ]
        rows.append(
            {
                "size": case.size,
                "changes": case.changes,
                "draws": len(optima),
                "mean": mean(optima),
                "least": min(optima, default=None),
                "most": max(optima, default=None),
                "largest_share": mean(shares),
                "published_exact": published("table_09")[case.size]["exact"],
            }
        )
    columns = [
        *_CASE,
        Column("draws", "Draws"),
        *(Column(key, key.title(), "Optimum", ".3f") for key in ("mean", "least", "most")),
        Column("largest_share", "Largest order share", format=".2f"),
        Column("published_exact", "Exact", "Published", ".3f", published=True),
    ]
    notes = ["Each row changes the keys that it names and keeps the draws."]
    return Table("readings", "The optimum under other readings", columns, rows, notes=notes)


def _sensitivity(runs: Runs) -> Iterator[Table | Figure]:
    rows: list[dict[str, Cell]] = []
    for name, experiment, key, power, axis in (
        ("figure_04", "variance", "demand_sd", 2, "Variance of demand"),
        ("figure_05", "mean", "demand_mean", 1, "Mean of demand"),
    ):
        means, draws = curve(runs, experiment, key)
        series = Series("Optimum", [x**power for x in means], list(means.values()))
        panel = Panel(axis, "Expected cost of a unit", [series])
        note = (
            f"Each point is the mean of {draws} draws. The paper prints no numbers for its curve."
        )
        yield Figure(name, f"The objective against the {axis.lower()}", [panel], [note])
        rows += [{"key": key, "value": x, "draws": draws, "optimum": y} for x, y in means.items()]
    columns = [
        Column("key", "Key"),
        Column("value", "Value", format=",.0f"),
        Column("draws", "Draws"),
        Column("optimum", "Mean optimum", format=".3f"),
    ]
    yield Table("sensitivity", "The points of Figures 4 and 5", columns, rows)
