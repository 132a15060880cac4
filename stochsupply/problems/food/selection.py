"""Which runs stand for which of the paper's figures."""

from collections.abc import Collection, Mapping
from functools import cache
from typing import Any

from stochsupply.problems.exhibits import Cell
from stochsupply.problems.food.generator import FoodKeys
from stochsupply.problems.runs import Run, Runs
from stochsupply.problems.tabulation import read_published

PRODUCTS, SCENARIOS = (6, 12, 24), (81, 256, 625)
METHOD_TITLES = {
    "monolithic": "Monolithic",
    **{
        f"{base}{extra}".lower().replace("+", "_"): f"{base}{extra}"
        for base in ("CB", "MB")
        for extra in ("", "+H", "+CC", "+H+CC")
    },
    "auto": "auto",
}
SIZE = ("products", "scenarios", "gamma")
# The runs of these experiments have tables of their own.
READINGS = ("readings", "links")
_SIDE_EXPERIMENTS = ("value", "grouping", *READINGS)


@cache
def published(name: str) -> list[dict[str, Cell]]:
    return read_published("stochsupply.problems.food", name)


def published_row(name: str, **wanted: Any) -> Mapping[str, Cell]:
    """The first row with these values; empty if the paper has none."""
    rows = published(name)
    return next((row for row in rows if all(row[key] == wanted[key] for key in wanted)), {})


def departures(run: Run, free: Collection[str]) -> str:
    """How a run's instance differs from the paper's, beyond the `free` keys; empty if not."""
    return ", ".join(
        f"{key}={run.parameters[key]}"
        for key, field in FoodKeys.model_fields.items()
        if key not in free and run.parameters[key] != field.default
    )


def generated(runs: Runs) -> Runs:
    return Runs(run for run in runs if run.parameters)


def method_runs(runs: Runs) -> Runs:
    """Of the nine methods and `auto`, each solve once."""
    chosen = {
        (run.instance, run.label, run.formulation, str(run.options)): run
        for run in generated(runs)
        if run.method in METHOD_TITLES and run.experiment not in _SIDE_EXPERIMENTS
    }
    return Runs(chosen.values())


def is_published(run: Run) -> bool:
    """Is its instance drawn by the rules of one of the paper's eighteen?"""
    size = {key: run[key] for key in SIZE}
    return not departures(run, SIZE) and bool(published_row("methods", **size))


def paper_gap(run: Run) -> float | None:
    """In per cent of the upper bound, as the paper counts it."""
    objective, bound = run.result.objective, run.result.bound
    return None if objective is None or not bound else 100 * (bound - objective) / abs(bound)
