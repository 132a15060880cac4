"""Helpers that the papers' tables share."""

import csv
import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from importlib.resources import files
from statistics import fmean

from stochsupply.problems.exhibits import Cell
from stochsupply.problems.runs import Run
from stochsupply.program import Status


def read_published(package: str, name: str) -> list[dict[str, Cell]]:
    """The rows of `published/NAME.csv` in a paper's package. Lines with `#` give the source."""
    text = (files(package) / "published" / f"{name}.csv").read_text(encoding="utf-8")
    rows = csv.DictReader(line for line in text.splitlines() if not line.startswith("#"))
    return [{key: _cell(value) for key, value in row.items()} for row in rows]


def _cell(text: str) -> Cell:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text or None


def cut_short(run: Run, published_limit: float) -> bool:
    """Whether it ended without a proof, and had less time than the paper gave."""
    limit = run["time_limit"] or math.inf
    return run.result.status is not Status.OPTIMAL and limit < published_limit


def numbers(cells: Iterable[Cell]) -> list[float]:
    """The cells that hold a number."""
    return [cell for cell in cells if isinstance(cell, int | float) and not math.isnan(cell)]


def mean(cells: Iterable[Cell]) -> float | None:
    """Of the cells that hold a number; None if none does."""
    return fmean(found) if (found := numbers(cells)) else None


def averages(rows: Sequence[Mapping[str, Cell]], keys: Iterable[str]) -> dict[str, Cell]:
    """A footer row: the mean of each of these columns."""
    return {key: mean(row.get(key) for row in rows) for key in keys}


def percent(part: float | None, whole: float | None) -> float | None:
    return None if part is None or not whole else 100 * part / abs(whole)


def percent_above(value: float | None, reference: float | None) -> float | None:
    """How far `value` lies above `reference`, in per cent of it."""
    return None if value is None or reference is None else percent(value - reference, reference)
