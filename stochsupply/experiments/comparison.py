"""Whether two output folders agree, judged from `runs.csv` and `tables/` alone."""

import csv
import io
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

from stochsupply.errors import InputError
from stochsupply.experiments.agreement import Figures, disagreement
from stochsupply.experiments.table_comparison import Row, RunPair, Sheet, TableComparison
from stochsupply.formats.syntax import Fault
from stochsupply.formats.text import read_text
from stochsupply.formats.validation import validated


class Comparison(NamedTuple):
    runs: int
    """The number of runs that both folders have."""
    disagreements: list[str]
    excused: int
    """The number of cells that differ because a run behind them stopped at another point."""


def compare(first: Path, second: Path) -> Comparison:
    """Compare the runs, the tables' cells and the verdicts of two output folders.

    Args:
        first: A folder with `runs.csv`, and perhaps `tables/`.
        second: Another.

    Returns:
        A line for each disagreement, and how much was compared.

    Raises:
        InputError: A file is missing or is not the table that it should be.
    """
    a, b = _runs(first), _runs(second)
    pairs = {name: RunPair(*a[name], b[name][1]) for name in a if name in b}
    lines = [
        f"{name}: {cause}"
        for name, pair in pairs.items()
        if (cause := disagreement(pair.first, pair.second))
    ]
    lines += _missing(a, b, first, second)
    # A reference may leave out all but the numbered tables.
    lines += _missing(_tables(first, "table_*"), _tables(second, "table_*"), first, second)
    tables = TableComparison(list(pairs.values()), first, second)
    shared = set(_tables(first, "*")) & set(_tables(second, "*"))
    for name in sorted(shared - {"tables/claims.csv", "tables/failures.csv"}):
        found = tables.differences(_read(first / name), _read(second / name))
        lines += [f"{name}: {line}" for line in found]
    said, says = _verdicts(first), _verdicts(second)
    lines += [
        f"{claim}: the verdict is '{verdict}' against '{says[claim]}'"
        for claim, verdict in said.items()
        if says.get(claim, verdict) != verdict
    ]
    lines += _missing(said, says, first, second)
    return Comparison(len(pairs), lines, tables.excused)


def _missing(a: Collection[str], b: Collection[str], first: Path, second: Path) -> Iterator[str]:
    yield from (f"{name}: missing from {second}" for name in a if name not in b)
    yield from (f"{name}: missing from {first}" for name in b if name not in a)


def _runs(folder: Path) -> dict[str, tuple[Row, Figures]]:
    path, runs = folder / "runs.csv", {}
    sheet = _read(path, ("instance", "method", "status", "objective", "bound"))
    for line, row in sheet.rows.items():
        method = f"{row['method']} {row.get('variant', '')}".strip()
        name = ": ".join(filter(None, (row.get("experiment"), row["instance"], method)))
        if name in runs:
            raise InputError(f"{path}, line {line}: a second row for {name}")
        try:
            cells = {key: row[key] for key in Figures.model_fields if row.get(key)}
            runs[name] = row, validated(Figures, cells)
        except Fault as fault:
            raise InputError(f"{path}, line {line}: {fault}") from None
    return runs


def _tables(folder: Path, pattern: str) -> list[str]:
    return [f"tables/{path.name}" for path in sorted(folder.glob(f"tables/{pattern}.csv"))]


def _verdicts(folder: Path) -> dict[str, str]:
    path = folder / "tables" / "claims.csv"
    rows = _read(path, ("claim", "verdict")).rows.values() if path.exists() else ()
    return {f"claim '{row['claim']}'": row["verdict"] for row in rows}


def _read(path: Path, needed: Collection[str] = ()) -> Sheet:
    reader = csv.DictReader(io.StringIO(read_text(path) if needed or path.stat().st_size else ""))
    try:
        sheet = Sheet(reader.fieldnames or (), {})
        for name in needed:
            if name not in sheet.columns:
                raise InputError(f"{path}: the column '{name}' is missing")
        for row in reader:
            if None in row or None in row.values():
                raise InputError(f"{path}, line {reader.line_num}: not as many cells as columns")
            sheet.rows[reader.line_num] = row
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}") from None
    return sheet
