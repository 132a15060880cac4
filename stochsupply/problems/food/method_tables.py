"""Tables 6 to 17 and Figure 3: the size of the models, and how the methods fare."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product
from math import log
from typing import Any

from stochsupply.problems.exhibits import Cell, Column, Figure, Panel, Series, Table
from stochsupply.problems.food.formulations import build
from stochsupply.problems.food.generator import FoodKeys, generate
from stochsupply.problems.food.selection import (
    METHOD_TITLES,
    PRODUCTS,
    SCENARIOS,
    SIZE,
    departures,
    is_published,
    method_runs,
    paper_gap,
    published,
)
from stochsupply.problems.problem import Formulation
from stochsupply.problems.runs import Run, Runs

Row = dict[str, Cell]

_FIGURES = {
    "objective": ("Lower bound", ",.2f"),
    "bound": ("Upper bound", ",.2f"),
    "gap": ("Gap %", ".2f"),
    "seconds": ("Seconds", ",.1f"),
    "iterations": ("Iterations", ",.0f"),
}
_INSTANCE_COLUMNS = (
    Column("products", "K"),
    Column("scenarios", "Scenarios"),
    Column("gamma", "γ", format="g"),
    Column("keys", "Other keys"),
    Column("seed", "Seed"),
    Column("method", "Method"),
)
_NOTES = (
    "Bounds are on profit plus γ times the CVaR of service. Gaps are in per cent of the upper "
    "bound, as in the paper.",
    "Instances are new draws. The paper does not give products 7 to 24, so with 12 or 24 products "
    "only gaps and times can be compared.",
    "Published times are of CPLEX 12.4 on 2 or 3 cores of an Intel E5-2450, with a limit of 6 "
    "hours. A published row with iterations and no time ran out of memory.",
)


def method_tables(runs: Runs) -> Iterator[Table]:
    yield _sizes()
    rows = _rows(method_runs(runs))
    extract = [METHOD_TITLES[name] for name in ("monolithic", "mb", "mb_h", "auto")]
    for number, title, averse in ((7, "γ = 0", False), (8, "γ above 0", True)):
        yield Table(
            f"table_{number:02}",
            f"The monolithic model and single-tree Benders, with {title}",
            _columns(("objective", "gap", "seconds")),
            [row for row in rows if bool(row["gamma"]) == averse and row["method"] in extract],
            notes=_NOTES,
        )
    for number, size in enumerate(product(PRODUCTS, SCENARIOS), start=9):
        yield Table(
            f"table_{number:02}",
            f"All methods with {size[0]} products and {size[1]} scenarios",
            _columns(tuple(_FIGURES)),
            [row for row in rows if _nearest_size(row) == size],
            notes=(*_NOTES, "A run of another size stands in the table of the nearest one."),
        )


def _columns(figures: Sequence[str]) -> list[Column]:
    return [
        *_INSTANCE_COLUMNS,
        Column("status", "Status", "Ours"),
        *(Column(key, _FIGURES[key][0], "Ours", _FIGURES[key][1]) for key in figures),
        *(
            Column(f"published_{key}", _FIGURES[key][0], "Paper", _FIGURES[key][1], published=True)
            for key in figures
        ),
    ]


def _rows(runs: Runs) -> list[Row]:
    """One for each run, and one for each published figure that has no run."""
    printed = {
        (*(row[key] for key in SIZE), row["method"]): {
            f"published_{key}": row[key] for key in _FIGURES
        }
        for row in published("methods")
    }
    rows: list[tuple[Any, Row]] = []
    unmatched = dict(printed)
    for run in runs:
        place = (*(run[key] for key in SIZE), run.method)
        row = _ours(run)
        if is_published(run):
            row |= printed.get(place, {})
            unmatched.pop(place, None)
        rows.append((place, row))
    for place, figures in unmatched.items():
        title = METHOD_TITLES[str(place[-1])]
        rows.append((place, dict(zip(SIZE, place, strict=False)) | {"method": title} | figures))

    def order(entry: tuple[Any, Row]) -> tuple[Any, ...]:
        (*size, method), row = entry
        return (*size, row.get("keys") or "", list(METHOD_TITLES).index(method), row.get("seed", 0))

    return [row for _, row in sorted(rows, key=order)]


def _ours(run: Run) -> Row:
    result = run.result
    return {key: run[key] for key in SIZE} | {
        "keys": departures(run, SIZE),
        "seed": run.parameters["seed"],
        "method": METHOD_TITLES.get(run.label, run.label),
        "status": str(result.status),
        "objective": result.objective,
        "bound": result.bound,
        "gap": paper_gap(run),
        "seconds": result.seconds,
        "iterations": result.iterations,
    }


def _nearest_size(row: Row) -> tuple[int, int]:
    def nearest(value: Any, sizes: Sequence[int]) -> int:
        return min(sizes, key=lambda size: abs(log(value / size)))

    return nearest(row["products"], PRODUCTS), nearest(row["scenarios"], SCENARIOS)


@cache
def _scenario_size(products: int, formulation: Formulation) -> tuple[int, int, int]:
    """The rows and columns of one scenario, and the columns of the first stage."""
    program = build(generate(FoodKeys.model_validate({"products": products}), 1), formulation)
    return program.second.rows, program.second.columns, program.first.columns


def _sizes() -> Table:
    rows = []
    for printed, (products, count) in zip(
        published("sizes"), product(PRODUCTS, SCENARIOS), strict=True
    ):
        row: Row = {"products": products, "scenarios": count, "binaries": products}
        for formulation in ("paper", "strong"):
            each_rows, each_columns, shared = _scenario_size(products, formulation)
            row[f"{formulation}_rows"] = count * each_rows
            row[f"{formulation}_columns"] = count * each_columns + shared
        rows.append(row | {f"published_{key}": printed[key] for key in ("rows", "columns")})
    groups = {"paper": "As printed", "strong": "Strong", "published": "Paper"}
    columns = [
        Column(f"{prefix}_{key}", title, group, ",d", published=prefix == "published")
        for prefix, group in groups.items()
        for key, title in (("rows", "Constraints"), ("columns", "Variables"))
    ]
    return Table(
        "table_06",
        "The size of the monolithic model",
        [*_INSTANCE_COLUMNS[:2], Column("binaries", "Binaries"), *columns],
        rows,
        notes=[
            "Ours are counted at γ = 0, before any presolve, and need no run.",
            "The paper's counts for 81 scenarios are about 0.6 to 0.7 of the others per scenario, "
            "so they cannot all be of one model.",
        ],
    )


def convergence(runs: Runs) -> Figure:
    """On the paper's instance if several methods ran on it, or else on the one with the most."""

    def preference(group: Runs) -> tuple[bool, int]:
        first = next(iter(group))
        printed = is_published(first) and [first[key] for key in SIZE] == [6, 81, 0]
        return printed and len(group) > 1, len(group)

    chosen = list(max(method_runs(runs).by("instance").values(), key=preference, default=Runs()))
    chosen.sort(key=lambda run: list(METHOD_TITLES).index(run.method))
    best = max((run.result.objective or 0.0 for run in chosen), default=0.0)

    def shown(value: float | None) -> float | None:
        return None if value is None or abs(value - best) > best / 2 else value

    panels = [
        Panel(
            "Seconds",
            title,
            [
                Series(
                    METHOD_TITLES.get(run.label, run.label),
                    [point[0] for point in run.result.trace],
                    [shown(point[at]) for point in run.result.trace],
                )
                for run in chosen
            ],
            kind="step",
            log_x=True,
        )
        for title, at in (("Upper bound", 1), ("Lower bound", 2))
    ]
    notes = [f"Instance: {run.instance}." for run in chosen[:1]]
    notes.append("Bounds more than 50 % from the best profit are left out.")
    notes.append("The paper prints no figures for its curves; their ends are in Table 9.")
    return Figure("figure_03", "How the bounds of each method converge", panels, notes)
