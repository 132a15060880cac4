"""Scenarios from a table with named columns: its rows, their names and their probabilities."""

from __future__ import annotations

import functools
import logging
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from stochsupply.errors import InputError, suggest
from stochsupply.program.labels import Block, label_text
from stochsupply.program.linear import Indices, Vector
from stochsupply.program.parameter_columns import Cells, ParameterColumns, words
from stochsupply.program.scenarios import Scenarios, checked_probabilities

SCENARIO = ("scenario", "scenarios", "scenario id", "scenario name")
PROBABILITY = ("probability", "probabilities", "prob")
_TOTALS = ("total", "totals", "sum", "grand total")

_log = logging.getLogger(__name__)


class _FrameCells:
    """A DataFrame. Named levels of its index come last, as further columns."""

    source = "the table of scenarios"

    def __init__(self, frame: Any) -> None:
        index = frame.index
        levels = [index.get_level_values(k) for k, name in enumerate(index.names) if name]
        self.columns = [frame.iloc[:, k] for k in range(frame.shape[1])] + levels
        self.header = [_text(column.name) for column in self.columns]
        self._index = index

    def place(self, row: int, column: int) -> str:
        return f"{self.source}, row {_text(self._index[row])}, column '{self.header[column]}'"

    def texts(self, column: int) -> list[str]:
        cells = self.columns[column]
        return ["" if empty else _text(x) for x, empty in zip(cells, cells.isna(), strict=True)]

    def numbers(self, column: int) -> Vector:
        import pandas as pd

        values = pd.to_numeric(self.columns[column], errors="coerce").to_numpy(
            float, na_value=np.nan
        )
        if np.isnan(values).any():
            row = int(np.isnan(values).argmax())
            found = self.texts(column)[row][:40] or "NaN"
            raise InputError(f"{self.place(row, column)}: expected a number, found '{found}'")
        return np.asarray(values)


def _text(label: Any) -> str:
    if isinstance(label, tuple):
        return ",".join(filter(None, map(_text, label)))
    return f"{label:.15g}" if isinstance(label, float) else label_text(label).strip()


def frame_scenarios(frame: Any, probabilities: Any) -> Scenarios:
    """What `Scenarios.table` makes of a DataFrame."""
    if not len(frame):
        raise InputError("a program needs at least one scenario")
    cells, index = _FrameCells(frame), frame.index.tolist()
    column = _column(cells, SCENARIO)
    if column is not None:
        names = cells.columns[column].tolist()
    else:
        names = index if frame.index.is_unique and index != list(range(len(index))) else None
    unnamed = frame.columns.tolist() == list(range(frame.shape[1]))
    return table_scenarios(cells, len(frame), probabilities, names, frame.shape[1], unnamed)


def table_scenarios(
    cells: Cells,
    rows: int,
    probabilities: Any,
    names: Sequence[Hashable] | None = None,
    width: int | None = None,
    unnamed: bool = False,
) -> Scenarios:
    """The scenarios of a table, whose other columns wait to be matched to a model.

    Args:
        cells: The table. Rows with the same entry in the column `scenario` are one scenario.
        rows: The number of its rows.
        probabilities: The name of their column, the numbers themselves, or None.
        names: The name of each row's scenario, if not the text in the column `scenario`.
        width: How many columns, from the left, are read if the model names no parameters.
        unnamed: Whether the header only counts the columns.
    """
    key = _column(cells, SCENARIO)
    owners = np.arange(rows)
    if key is not None and any(texts := cells.texts(key)):
        _check_names(cells, key, texts)
        numbers = {text: number for number, text in enumerate(dict.fromkeys(texts))}
        owners, names = np.array([numbers[text] for text in texts]), names or texts
    firsts = np.unique(owners, return_index=True)[1]
    names = None if names is None else [names[row] for row in firsts]

    named = isinstance(probabilities, str)
    chance = _column(cells, (words(probabilities),) if named else PROBABILITY)
    if named and chance is None:
        hint = suggest(probabilities, cells.header)
        raise InputError(f"{cells.source}: there is no column '{probabilities}'; {hint}")
    if chance is not None and (named or probabilities is None):
        probabilities = _probabilities(cells, chance, owners, firsts)
    elif chance is not None and not np.array_equal(cells.numbers(chance)[firsts], probabilities):
        chance = None  # other probabilities were given, so this column is a parameter
    try:
        weights = checked_probabilities(probabilities, len(firsts), names or range(len(firsts)))
    except InputError as error:
        how = "one in each row" if len(firsts) == rows else "by the names in the column 'scenario'"
        raise InputError(f"{cells.source}: {error} ({len(firsts)} scenarios, {how})") from None

    others = [k for k in range(len(cells.header)) if k not in (key, chance)]
    columns = ParameterColumns(cells, others, owners, names, weighted=probabilities is not None)

    @functools.cache
    def in_order() -> Vector:
        return columns.in_order([k for k in others if width is None or k < width])

    def match(parameters: Sequence[Block]) -> Callable[[int], Vector]:
        by_name = not unnamed and any(block.name or any(block.axes) for block in parameters)
        values = columns.by_name(parameters) if by_name else in_order()
        if len(values) > 3 and values[-1].any() and np.allclose(values[-1], values[:-1].sum(0)):
            _log.warning(
                "%s: the last row is the sum of the others, and is read as a scenario. "
                "Delete it if it holds totals",
                cells.source,
            )
        return values.__getitem__

    return Scenarios(weights, lambda index: in_order()[index], names, match)


def _column(cells: Cells, names: Sequence[str]) -> int | None:
    found = [k for k, name in enumerate(cells.header) if words(name) in names]
    if any(cells.texts(k) != cells.texts(found[0]) for k in found[1:]):
        both = "' and '".join(cells.header[k] for k in found)
        raise InputError(f"{cells.source}: the columns '{both}' mean the same; keep one")
    return found[0] if found else None


def _check_names(cells: Cells, column: int, names: list[str]) -> None:
    if "" in names:
        raise InputError(f"{cells.place(names.index(''), column)}: the scenario has no name")
    if words(names[-1]) in _TOTALS:
        raise InputError(
            f"{cells.place(len(names) - 1, column)}: a row of totals is no scenario; delete it"
        )


def _probabilities(cells: Cells, column: int, owners: Indices, firsts: Indices) -> Vector:
    values = cells.numbers(column)
    if (odd := np.flatnonzero((values < 0) | (values > 1.01))).size:
        place, value = cells.place(int(odd[0]), column), values[odd[0]]
        raise InputError(f"{place}: the probability {value:g} is not between 0 and 1")
    if (odd := np.flatnonzero(values != values[firsts][owners])).size:
        row = int(odd[0])
        raise InputError(
            f"{cells.place(row, column)}: the probability is {values[row]:g}, but an earlier row "
            f"of this scenario has {values[firsts[owners[row]]]:g}"
        )
    return values[firsts]
