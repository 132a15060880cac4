"""The time file: the stage of each row and column of the core."""

from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from stochsupply.formats.smps.core import Core, Element, Kind
from stochsupply.formats.smps.records import Fields, Names, Records
from stochsupply.program import Mask


@dataclass(frozen=True)
class Periods:
    names: list[str]
    second_rows: Mask
    second_columns: Mask

    def in_first_stage(self, element: Element, core: Core) -> bool:
        if element.row in (-1, core.objective):
            return element.column >= 0 and not self.second_columns[element.column]
        return not self.second_rows[element.row]


class _Line(NamedTuple):
    number: int
    fields: Fields


def read_periods(records: Records, core: Core) -> Periods:
    sections: dict[str, list[_Line]] = {"PERIODS": [], "ROWS": [], "COLUMNS": []}
    for is_header, fields in records.read([*sections, "COLS"], {}):
        if is_header:
            continue
        if records.section == "PERIODS":
            sections["PERIODS"].append(_Line(records.line, fields))
        elif len(fields) < 2:
            raise records.expected("a name and a period", fields)
        else:
            section = "ROWS" if records.section == "ROWS" else "COLUMNS"
            sections[section].append(_with_period(_Line(records.line, fields), 1))
    explicit = bool(sections["ROWS"] or sections["COLUMNS"])
    starts = []
    for line in sections["PERIODS"]:
        if len(line.fields) == 2 and not explicit:
            found = " ".join(line.fields)[:80]
            cause = f"expected a column, a row and a period in PERIODS, found '{found}'"
            raise records.error(cause, line.number)
        whole = " ".join(line.fields).strip("'")
        named_only = any(whole == other.fields[1].strip("'") for other in sections["COLUMNS"])
        starts.append(_with_period(line, 0 if named_only or len(line.fields) < 3 else 2))
    names = _period_names(records, starts or sections["COLUMNS"], listed=bool(starts))
    if explicit:
        needed = [sense != "N" for sense in core.senses]
        rows = _assigned(records, sections["ROWS"], core.rows, names, np.array(needed))
        every = np.ones(len(core.columns), dtype=bool)
        columns = _assigned(records, sections["COLUMNS"], core.columns, names, every)
    else:
        rows, columns = _from_starts(records, starts, core)
    periods = Periods(names, rows, columns)
    _check_staircase(records, core, periods, starts[-1].number if starts else None)
    return periods


def _with_period(line: _Line, start: int) -> _Line:
    """The line with its fields from `start` on as one period's name, which may hold blanks."""
    first, *rest = line.fields[start:]
    name = " ".join([first, *takewhile(lambda word: word[0] != "$", rest)])
    return _Line(line.number, [*line.fields[:start], name])


def _period_names(records: Records, lines: list[_Line], listed: bool) -> list[str]:
    names = [line.fields[-1].strip("'") for line in lines]
    if not listed:
        names = list(dict.fromkeys(names))
    if len(names) > 2:
        raise records.refusal(
            f"the program has {len(names)} stages, and only two-stage programs are supported",
            lines[2].number if listed else None,
        )
    if len(names) < 2:
        raise records.error(f"a two-stage program needs two periods, not {len(names)}")
    if names[0] == names[1]:
        raise records.error(f"both periods are named '{names[0]}'", lines[1].number)
    return names


def _index(records: Records, names: Names, name: str, line: _Line) -> int:
    index = names.find(name)
    if index is None:
        raise records.error(names.unknown(name), line.number)
    return index


def _from_starts(records: Records, starts: list[_Line], core: Core) -> tuple[Mask, Mask]:
    """The implicit form names the first column and row of each period."""
    first, second = starts
    for line in starts:
        if len(line.fields) != 3:
            raise records.error(
                "a period needs its first column and row, or ROWS and COLUMNS sections", line.number
            )
    column = _index(records, core.columns, second.fields[0], second)
    row = _index(records, core.rows, second.fields[1], second)
    first_column, first_row = core.columns.find(first.fields[0]), core.rows.find(first.fields[1])
    if first_column is None or first_row is None:
        records.warn(
            "the core lacks this column or row; the first period starts at its top",
            line=first.number,
        )
    if column <= (first_column or 0):
        raise records.error(
            f"the second period starts at the column '{second.fields[0]}', "
            "which does not come after the start of the first",
            second.number,
        )
    # The two may start at one row: the first stage then has none.
    if first_row is not None and core.senses[first_row] != "N" and row < first_row:
        raise records.error(
            f"the second period starts at the row '{second.fields[1]}', before the first does",
            second.number,
        )
    return np.arange(len(core.rows)) >= row, np.arange(len(core.columns)) >= column


def _assigned(
    records: Records, lines: list[_Line], names: Names, periods: list[str], needed: Mask
) -> Mask:
    """The explicit form gives the period of every row and column."""
    known = Names("period")
    for period in periods:
        known.add(period)
    stages = np.full(len(names), -1)
    for line in lines:
        index = _index(records, names, line.fields[0], line)
        stage = _index(records, known, line.fields[1].strip("'"), line)
        if stages[index] not in (-1, stage):
            raise records.error(f"'{line.fields[0]}' is put in both periods", line.number)
        stages[index] = stage
    if (missing := np.flatnonzero(needed & (stages < 0))).size:
        raise records.error(f"the {names.kind} '{names.listed[missing[0]]}' is given no period")
    return stages == 1


def _check_staircase(records: Records, core: Core, periods: Periods, line: int | None) -> None:
    second_rows, second_columns = periods.second_rows.tolist(), periods.second_columns.tolist()
    for (row, column), value in core.numbers[Kind.ENTRY].items():
        if second_columns[column] and not second_rows[row] and value and core.senses[row] != "N":
            raise records.refusal(
                f"the first-stage row '{core.rows.listed[row]}' holds the second-stage column "
                f"'{core.columns.listed[column]}'; rows that link scenarios are not supported",
                line,
            )
