"""Which of our columns belongs to which published one, and the cells that they pair."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from stochsupply.problems import Column, Table
from stochsupply.report.cells import is_empty, is_number, listed
from stochsupply.study.output import Cell
from stochsupply.study.published import ON_STRONG, PREFIX

_NUMBERED = re.compile(r"table_([a-z\d]_)?\d+")
_NOT_RUN = re.compile(r"\s*(not run.*)?", re.IGNORECASE)


class Pair(NamedTuple):
    """A published figure, and our cell beside it. `column` is ours, if the table has one."""

    table: Table
    column: Column
    ours: Cell
    published: float
    strong: Cell = None
    """Our cell for the same method on the strong formulation, if the table has that too."""
    on_strong: bool = False
    """Whether `ours` is such a cell."""


@dataclass(frozen=True)
class Coverage:
    """How many published figures there are, and what stands beside them."""

    published: int
    filled: int
    """Those with a figure of ours."""
    explained: int
    """Those with words instead, which say why we have no figure."""

    @classmethod
    def of(cls, pairs: Sequence[Pair]) -> "Coverage":
        words = [pair.ours for pair in pairs if isinstance(pair.ours, str)]
        explained = sum(not _NOT_RUN.fullmatch(text) for text in words)
        # Words that begin with a number, as in "3.1 to 3.2" or "> 60", are a figure.
        spelled = sum(bool(re.match(r"[<>≤≥≈ ]*-?\d", text)) for text in words)
        numbers = sum(not is_empty(pair.ours) for pair in pairs) - len(words)
        return cls(len(pairs), numbers + spelled, explained - spelled)

    @property
    def empty(self) -> int:
        return self.published - self.filled - self.explained


def side_by_side(table: Table) -> Table:
    """Move each published column to the right of ours, under the same group heading."""
    ours = {column.key: column for column in table.columns if not column.published}
    moved: dict[str, list[Column]] = {}
    others, names = [], {}
    for column in table.columns:
        key = column.beside or column.key.removeprefix(PREFIX).replace("published", "ours")
        if not column.published or key not in ours:
            others.append(replace(column, beside=""))
            continue
        moved.setdefault(key, []).append(replace(column, group=ours[key].group, beside=key))
        if column.group and ours[key].group and column.group not in (ours[key].group, "Paper"):
            names[ours[key].group] = column.group
    renamed = listed([f"its “{name}” beside our “{own}”" for own, name in names.items()])
    notes = [f"The paper's names differ from ours, and we show {renamed}."] * bool(names)
    columns = [each for column in others for each in (column, *moved.get(column.key, ()))]
    return replace(table, columns=columns, notes=[*table.notes, *notes])


def published_pairs(tables: Iterable[Table]) -> Iterator[Pair]:
    """Every published figure in the rows of tables that have passed `side_by_side`.

    If some tables have the paper's numbers, only those count. The others, such as
    `table_09_calibrated`, repeat their figures under other readings.
    """
    tables = [table for table in tables if any(column.published for column in table.columns)]
    for table in [table for table in tables if _NUMBERED.fullmatch(table.name)] or tables:
        by_key = {column.key: column for column in table.columns}
        strong = {key.replace("_strong", ""): key for key in by_key if "_strong" in key}
        rows = _with_strong_rows(table)
        for column in filter(lambda column: column.published, table.columns):
            ours, twin = by_key.get(column.beside, column), strong.get(column.beside, "")
            for row, strong_row in rows:
                if is_number(figure := row.get(column.key, strong_row.get(column.key))):
                    on_strong = row.get(twin, strong_row.get(column.beside))
                    yield Pair(table, ours, row.get(column.beside), figure, on_strong)


def _with_strong_rows(table: Table) -> list[tuple[Mapping[str, Cell], Mapping[str, Cell]]]:
    """Each row, with the row of the same method “on strong”. Either may be empty.

    The two rows show the same published figures, which must count only once.
    """
    plain, strong = [], {}
    for row in table.rows:
        keys = tuple(str(row.get(key)) for key in table.keys)
        name = tuple(key.removesuffix(ON_STRONG) for key in keys)
        if name == keys:
            plain.append((name, row))
        else:
            strong[name] = row
    paired = [(row, strong.pop(name, {})) for name, row in plain]
    return [*paired, *(({}, row) for row in strong.values())]
