"""Whether two copies of a table agree, cell by cell, within the tolerances of the runs behind them.

A CSV file does not say which runs a cell came from. They are found through the row's labels: its
cells under a heading that also describes runs in `runs.csv`, such as `suppliers` or `method`.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from stochsupply.experiments.agreement import ACCURACY, Figures

Row = Mapping[str, str]

# Counts of nodes and iterations follow the clock too, as methods divide their time among phases.
_TIMED = re.compile(
    r"(?<![a-z\d])(t|ttb|seconds|(?<!lead.)time|runtime|speed.?up|nodes|iterations?|itb?)(?![a-z\d])",
    re.IGNORECASE,
)
_PERCENT = re.compile(r"(?<![a-z])(gap|error|excess|share|percent)(?![a-z])")
_OWN_FIGURE = re.compile(r"(.+?)(_(status|objective|cost|bound|gap|gap_percent|runs|proved))?")
_NUMBER = re.compile(r"(-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?)")
_MOST_LINES = 10


class Sheet(NamedTuple):
    """A CSV file."""

    columns: Sequence[str]
    rows: dict[int, Row]
    """By line number."""


class RunPair(NamedTuple):
    """One run, as each folder has it."""

    row: Row
    first: Figures
    second: Figures

    @property
    def methods(self) -> set[str]:
        """The names that a table may give its method."""
        return {self.row["method"], f"{self.row['method']} {self.row.get('variant', '')}".strip()}

    @property
    def gap_limit(self) -> float:
        return max(self.first.gap_limit, self.second.gap_limit)

    @property
    def size(self) -> float:
        return abs(self.first.objective or self.first.bound or 0.0)

    @property
    def distance(self) -> float:
        """The most that its objective or its bound differs between the folders."""
        a, b = self.first, self.second
        return max(
            0.0 if x == y else math.inf if x is None or y is None else abs(x - y)
            for x, y in ((a.objective, b.objective), (a.bound, b.bound))
        )

    @property
    def stopped_elsewhere(self) -> bool:
        """Whether a time limit left it at different points in the two folders."""
        a, b = self.first, self.second
        return (a.cut_short or b.cut_short) and (a.status != b.status or self.distance > 0)


class TableComparison:
    def __init__(self, runs: Sequence[RunPair], first: Path, second: Path) -> None:
        self.excused = 0
        """The cells so far that differ because a run behind them stopped at another point."""
        self._runs, self._folders = runs, (first, second)
        self._labels = set(takewhile("status".__ne__, runs[0].row)) if runs else set()
        self._labelled: dict[tuple[str, str | float], set[int]] = defaultdict(set)
        for at, run in enumerate(runs):
            cells = [(column, run.row[column]) for column in self._labels]
            for column, cell in (*cells, *(("method", method) for method in run.methods)):
                self._labelled[column, _value(cell)].add(at)

    def differences(self, a: Sheet, b: Sheet) -> list[str]:
        """A line for each of the first few columns, rows or cells in which they disagree."""
        lines = list(self._differences(a, b))
        more = len(lines) - _MOST_LINES
        return lines[:_MOST_LINES] + [f"and {more} more differences"] * (more > 0)

    def _differences(self, a: Sheet, b: Sheet) -> Iterator[str]:
        first, second = self._folders
        columns = [column for column in a.columns if column in b.columns]
        labels = [column for column in columns if column in self._labels]
        ours, theirs = _by_labels(a, labels), _by_labels(b, labels)
        for sheet, other in ((a, second), (b, first)):
            lost = [column for column in sheet.columns if column not in columns]
            yield from (f"the column '{column}' is missing from {other}" for column in lost)
        if len(a.rows) != len(b.rows):
            yield f"it has {len(a.rows)} rows in {first} and {len(b.rows)} in {second}"
        for rows, others, other in ((ours, theirs, second), (theirs, ours, first)):
            lost = [_place(*rows[key], labels) for key in rows if key not in others]
            yield from (f"{place} is missing from {other}" for place in lost)
        for key, (line, row) in ours.items():
            other_row = theirs[key][1] if key in theirs else row
            for column in columns:
                x, y = row[column], other_row[column]
                if x != y and not self._agree(row, column, x, y):
                    yield f"{_place(line, row, labels)}: {column} is '{x}' against '{y}'"

    def _agree(self, row: Row, column: str, x: str, y: str) -> bool:
        if "published" in column:
            return _value(x) == _value(y)
        # A table may also give each measure a row, which it names under "measure".
        if _TIMED.search(column) or _TIMED.search(row.get("measure", "")):
            return True
        runs = self._behind(row, column)
        # Text may hold numbers, as in "350 ± 2". They are at the odd places of these lists.
        xs, ys = _NUMBER.split(x), _NUMBER.split(y)
        numbers = zip(xs[1::2], ys[1::2], strict=True)
        if xs[::2] == ys[::2] and all(_close(*pair, column, runs) for pair in numbers):
            return True
        excused = any(run.stopped_elsewhere for run in runs)
        self.excused += excused
        return excused

    def _behind(self, row: Row, column: str) -> list[RunPair]:
        """The runs that a cell may come from. A label that fits no run narrows nothing."""
        labels = [(name, _value(cell)) for name, cell in row.items() if cell]
        if own := _OWN_FIGURE.fullmatch(column):
            labels.append(("method", own[1]))
        fitting = sorted(filter(None, map(self._labelled.get, labels)), key=len)
        found = fitting[0] if fitting else set(range(len(self._runs)))
        for others in fitting:
            found = found & others or found
        return [self._runs[at] for at in found]


def _close(x: str, y: str, column: str, runs: Sequence[RunPair]) -> bool:
    a, b = float(x), float(y)
    if x.isdigit() and y.isdigit():
        return a == b
    gap = max((run.gap_limit for run in runs), default=0.0)
    allowed = (gap + ACCURACY) * max(abs(a), abs(b)) + ACCURACY
    # A difference of two objectives, such as VSS, moves as far as both of them do together. The
    # heading need not say whether it is in money or in per cent.
    shifts = [0.0]
    for run in runs:
        if run.size:
            shift = 2 * min(run.distance, run.gap_limit * run.size)
            shifts += [100 * shift / run.size, 0.0 if _PERCENT.search(column) else shift]
    return abs(a - b) <= allowed + max(shifts)


def _by_labels(sheet: Sheet, labels: Sequence[str]) -> dict[object, tuple[int, Row]]:
    """Each row with its line number. Rows with the same labels are told apart by their order."""
    seen: Counter[object] = Counter()
    rows: dict[object, tuple[int, Row]] = {}
    for line, row in sheet.rows.items():
        values = tuple(_value(row[column]) for column in labels)
        seen[values] += 1
        rows[values, seen[values]] = line, row
    return rows


def _place(line: int, row: Row, labels: Sequence[str]) -> str:
    named = ", ".join(f"{column} {row[column]}" for column in labels if row[column])
    return f"line {line} ({named})" if named else f"line {line}"


def _value(cell: str) -> str | float:
    return float(cell) if _NUMBER.fullmatch(cell) else cell
