"""A table's cells and headings as people read them, before any format escapes them."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from numbers import Integral, Real
from typing import TypeGuard

from stochsupply.methods.decisions import enumerated
from stochsupply.problems import Column, Table
from stochsupply.study.output import Cell

PUBLISHED_SUFFIX = " (published)"
_PROSE = 40


def is_empty(cell: object) -> bool:
    return cell is None or (isinstance(cell, Real) and math.isnan(cell))


def is_number(cell: object) -> TypeGuard[float]:
    return isinstance(cell, Real) and math.isfinite(cell)


def rounded(number: float) -> str:
    """A figure for a sentence, with three or four digits."""
    size = abs(number)
    return format(number, "z,.0f" if size >= 999.95 else "z.4g" if size >= 100 else "z.3g")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(items: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return enumerated(items, most=len(items))


def code_spans(text: str) -> Iterator[tuple[str, bool]]:
    """The pieces of a sentence, each with whether it stood between backticks."""
    for place, piece in enumerate(re.split(r"`([^`\n]+)`", text)):
        yield piece, place % 2 == 1


def shown(cell: Cell, column: Column) -> str:
    if cell is None or is_empty(cell):
        return ""
    if isinstance(cell, str):
        return " ".join(cell.split())
    whole = isinstance(cell, Integral)
    spec = column.format or ("d" if whole else ".6g" if abs(cell) < 1e5 else ".0f")
    # The average of a column of whole numbers need not be whole.
    text = format(cell, spec if whole or not spec.endswith("d") else f"{spec[:-1]}.1f")
    return text[1:] if text.startswith("-") and not text.strip("-0.%") else text


def shown_rows(table: Table, rows: Sequence[Mapping[str, Cell]]) -> list[list[str]]:
    return [[shown(row.get(column.key), column) for column in table.columns] for row in rows]


def groups(table: Table) -> list[tuple[str, int]]:
    """The headings above the columns, each with the number it spans; none if no column has one."""
    spans = [(name, len(list(run))) for name, run in groupby(c.group for c in table.columns)]
    return spans if any(name for name, _ in spans) else []


def is_text(table: Table, column: Column) -> bool:
    """Such a column is set flush left."""
    cells = [cell for row in table.rows if not is_empty(cell := row.get(column.key))]
    return bool(cells) and all(isinstance(cell, str) for cell in cells)


def is_prose(table: Table, column: Column) -> bool:
    """Such a column's lines are wrapped."""
    cells = (row.get(column.key) for row in table.rows)
    return any(isinstance(cell, str) and len(cell) > _PROSE for cell in cells)
