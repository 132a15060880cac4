"""A table in a CSV or xlsx file, as people save it, with errors that name the cell."""

import csv
import io
import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from stochsupply.errors import InputError, UnsupportedError, suggest
from stochsupply.formats.numerals import decimal_mark, readings
from stochsupply.formats.text import read_text
from stochsupply.program import Vector

Cell = str | float
"""Text without outer blanks, which is "" in an empty cell, or a number that a workbook stores."""
_Lines = dict[int, list[Cell]]

# On a tie the earlier wins, because a comma may also be a decimal mark.
_DELIMITERS = "\t;|,"
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Table:
    """Rows and columns are counted from 0, without the header and without empty ones."""

    source: str
    header: list[str]
    """The name of each column, or an empty list if the table has no header."""
    rows: list[list[Cell]]
    lines: list[int]
    """The number that each row has in the file."""
    letters: list[str]
    """The letter that each column has in a spreadsheet."""
    expects_points: bool
    """Whether 1.234 has a decimal point, provided that no number in the table holds a comma."""

    def place(self, row: int, column: int) -> str:
        name = f", column '{self.header[column]}'" if self.header and self.header[column] else ""
        line = self.lines[row]
        return f"{self.source}, cell {self.letters[column]}{line} (line {line}{name})"

    def texts(self, column: int) -> list[str]:
        cells = (row[column] for row in self.rows)
        return [cell if isinstance(cell, str) else f"{cell:.15g}" for cell in cells]

    def numbers(self, column: int) -> Vector:
        return np.array([self.number(row, column) for row in range(len(self.rows))])

    def number(self, row: int, column: int) -> float:
        """The number in a cell, which may be infinite. Anything else is an `InputError`."""
        cell = self.rows[row][column]
        if not isinstance(cell, str):
            return cell
        found = readings(cell)
        if len(values := set(found.values())) == 1:
            return values.pop()
        if found and self._mark:
            return found[self._mark]
        if found:
            small, large = sorted(values, key=abs)
            cause = (
                f"'{cell}' could mean {small:.15g} or {large:.15g}; write it without a thousands "
                "separator, or add a zero to its decimals"
            )
        else:
            cause = f"expected a number, found '{cell[:40]}'" if cell else "the cell is empty"
        raise InputError(f"{self.place(row, column)}: {cause}")

    @cached_property
    def _mark(self) -> str | None:
        texts = [cell for row in self.rows for cell in row if isinstance(cell, str)]
        plain = self.expects_points and not any("," in text and readings(text) for text in texts)
        return "." if plain else decimal_mark(texts)


def read_table(path: str | Path, keywords: Collection[str] = (), sheet: str | None = None) -> Table:
    """Read the one table of a CSV or xlsx file. Titles above it and empty rows are skipped.

    Args:
        path: The file. Its content tells the format, not its name.
        keywords: Likely names of columns, in lower case. They help to find the header, and the
            sheet.
        sheet: The name of a workbook's sheet. It is needed only if several hold a table.

    Returns:
        The table, which has at least one row.

    Raises:
        InputError: The file cannot be read, or holds no table.
    """
    try:
        with Path(path).open("rb") as stream:
            start = stream.read(4)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror or error}") from None
    if start == _OLD_EXCEL:
        raise InputError(f"{path}: this workbook is old or has a password; save it as xlsx or CSV")
    if start == _ZIP:
        name, lines = _chosen_sheet(path, _sheets(path), keywords, sheet)
        return _table(f"{path}, sheet '{name}'", lines, keywords, points=False)
    delimiter, lines = _delimited(path)
    # Semicolons are the sign of a country where 1.234 may be a thousand and more.
    return _table(str(path), lines, keywords, points=delimiter != ";")


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else unicodedata.normalize("NFC", str(value)).strip()


def _filled(row: list[Cell]) -> int:
    return len(row) - row.count("")


def _has_number(row: list[Cell]) -> bool:
    return any(not isinstance(cell, str) or readings(cell) for cell in row)


def _keywords_in(row: list[Cell], keywords: Collection[str]) -> int:
    return sum(isinstance(cell, str) and cell.casefold() in keywords for cell in row)


def _delimited(path: str | Path) -> tuple[str, _Lines]:
    # Excel's own line `sep=;`, comments and code fences are blanked, which keeps the line numbers.
    text = re.sub(r'(?im)\A"?sep=."?$|^```\w*$|^# [^\n,;\t|]*$', "", read_text(path))

    def regularity(delimiter: str) -> int:
        rows = _split(text[:100_000], delimiter, path, strict=False)
        return max(Counter(len(row) for _, row in rows if len(row) > 1).values(), default=0)

    # A file of one column has no delimiter, and counts as separated by commas.
    delimiter = max(_DELIMITERS, key=lambda mark: regularity(mark) or (mark == ",") / 2)
    if delimiter == "," and all(map(readings, [x for x in text.split("\n") if x.strip()][1:])):
        first = next(_split(text, ",", path, strict=True), (0, []))[1]
        delimiter = "\t" if len(first) == 1 else ","  # one column, which may have decimal commas
    return delimiter, dict(_split(text, delimiter, path, strict=True))


def _split(
    text: str, delimiter: str, path: str | Path, strict: bool
) -> Iterator[tuple[int, list[Cell]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for fields in reader:
            row = [_cell(field) for field in (_rejoined(fields) if delimiter == "," else fields)]
            if _filled(row):
                yield line, row
            line = reader.line_num + 1
    except csv.Error:
        if strict:
            raise InputError(f"{path}, line {line}: a quotation mark is never closed") from None


def _rejoined(fields: list[str]) -> list[str]:
    """Mend names such as `flow[mill,2]` that were typed without quotation marks."""
    joined: list[str] = []
    depth = 0
    for field in fields:
        joined.append(f"{joined.pop()},{field}" if depth > 0 else field)
        depth = max(depth + sum(map(field.count, "[(")) - sum(map(field.count, "])")), 0)
    return fields if depth else joined


def _sheets(path: str | Path) -> dict[str, _Lines]:
    try:
        import openpyxl
    except ImportError:
        raise UnsupportedError(
            f"{path}: reading xlsx needs openpyxl: run `pip install openpyxl`, or save it as CSV"
        ) from None
    sheets = {}
    try:
        with Path(path).open("rb") as stream, warnings.catch_warnings(action="ignore"):
            for sheet in openpyxl.load_workbook(stream, read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()  # some writers state a wrong size
                rows = ([_cell(value) for value in row] for row in sheet.values)
                sheets[sheet.title] = {k: row for k, row in enumerate(rows, 1) if _filled(row)}
    except Exception as error:  # openpyxl passes on whatever its zip and XML readers raise
        raise InputError(f"{path}: this is not an xlsx workbook, or is damaged ({error})") from None
    return sheets


def _chosen_sheet(
    path: str | Path, sheets: dict[str, _Lines], keywords: Collection[str], asked: str | None
) -> tuple[str, _Lines]:
    if asked is not None:
        names = [name for name in sheets if name.casefold() == asked.casefold()]
        if not names:
            raise InputError(f"{path}: there is no sheet '{asked}'; {suggest(asked, sheets)}")
        return names[0], sheets[names[0]]
    names = [name for name, lines in sheets.items() if any(map(_has_number, lines.values()))]
    headed = [
        name for name in names if any(_keywords_in(row, keywords) for row in sheets[name].values())
    ]
    names = headed or names or list(sheets)[:1]
    if len(names) != 1:
        listed = ", ".join(f"'{name}'" for name in names)
        raise InputError(f"{path}: the sheets {listed} each hold a table; name one, or keep one")
    return names[0], sheets[names[0]]


def _header_line(lines: _Lines, keywords: Collection[str]) -> int | None:
    """The widest row of words above the data, preferring one with keywords."""
    widest = max(map(_filled, lines.values()))
    ranks = {}
    for line, row in lines.items():
        known, numeric = _keywords_in(row, keywords), _has_number(row)
        if (known or not numeric) and _filled(row) >= min(widest, 2) - known:
            ranks[line] = (known, _filled(row))
        elif numeric and _filled(row) == widest and not str(row[0]).endswith(":"):
            break
    return max(ranks, key=ranks.__getitem__, default=None)


def _table(source: str, lines: _Lines, keywords: Collection[str], points: bool) -> Table:
    if not lines:
        raise InputError(f"{source}: it is empty")
    top = _header_line(lines, keywords)
    first = next((k for k, row in lines.items() if _filled(row) > 1 or _has_number(row)), 0)
    body = {k: row for k, row in lines.items() if k >= (first if top is None else top)}
    used = sorted({column for row in body.values() for column, c in enumerate(row) if c != ""})
    body = {k: [row[c] if c < len(row) else "" for c in used] for k, row in body.items()}
    names = [] if top is None else body.pop(top)
    if not body:
        raise InputError(f"{source}: there are no rows below the header in line {top}")
    header = [name if isinstance(name, str) else f"{name:.15g}" for name in names]
    table = Table(source, header, list(body.values()), list(body), [*map(_letter, used)], points)
    if header and not header[-1]:
        row = next(k for k, cells in enumerate(table.rows) if cells[-1] != "")
        raise InputError(
            f"{table.place(row, len(used) - 1)}: this column has no name in the header, line "
            f"{top}. If a number in this row holds a comma, put it in quotation marks"
        )
    return table


def _letter(column: int) -> str:
    return (_letter(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
