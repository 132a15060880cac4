"""Whether two runs agree, judged from `runs.csv` and `tables/` alone."""

import csv
import io
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, Literal

from pydantic import ConfigDict

from stochsupply.errors import InputError
from stochsupply.experiments.task import Record
from stochsupply.formats.syntax import Fault
from stochsupply.formats.text import read_text
from stochsupply.formats.validation import validated
from stochsupply.methods import Schema
from stochsupply.program import Status

# Solvers' own accuracy, relative and absolute.
_TOLERANCE = 1e-6
_CROSSING = 1e-5
_UNFINISHED = (Status.FEASIBLE, Status.NO_SOLUTION)


class Figures(Schema):
    """What a comparison reads of one run, named as in `runs.csv`."""

    model_config = ConfigDict(extra="ignore")

    status: Status
    objective: float | None = None
    bound: float | None = None
    sense: Literal["min", "max"] | None = None
    seconds: float = 0.0
    time_limit: float | None = None
    gap_limit: float = 1e-4
    objective_half_width: float | None = None

    @classmethod
    def of(cls, record: Record) -> "Figures":
        result = record.result
        return cls.model_construct(
            status=result.status,
            objective=result.objective,
            bound=result.bound,
            sense=None if result.maximise is None else "max" if result.maximise else "min",
            seconds=result.seconds,
            time_limit=record.task.time_limit,
            gap_limit=record.task.options["gap"],
            objective_half_width=result.metrics.get("objective_half_width"),
        )

    @property
    def cut_short(self) -> bool:
        """By its time limit. Half of it counts, as methods share it out among their phases."""
        limit = self.time_limit
        return self.status in _UNFINISHED and limit is not None and self.seconds >= limit / 2


def disagreement(a: Figures, b: Figures) -> str:
    """Why two results of one task cannot both be right; empty if they can."""
    if a.status != b.status and not (_may_become(a, b) or _may_become(b, a)):
        return f"the status is {a.status} against {b.status}"
    if a.objective is not None and b.objective is not None:
        size = max(abs(a.objective), abs(b.objective))
        apart = abs(a.objective - b.objective) - _TOLERANCE * (size + 1)
        both = f"{a.objective:.10g} against {b.objective:.10g}"
        if a.status == b.status == Status.OPTIMAL and apart > max(a.gap_limit, b.gap_limit) * size:
            return f"the proved optimum is {both}"
        widths = [run.objective_half_width for run in (a, b) if not run.cut_short]
        if len(known := [width for width in widths if width is not None]) == 2 and apart > sum(
            known
        ):
            return f"the estimate is {both}, and the confidence intervals do not meet"
    elif a.status == b.status and a.objective != b.objective:
        return f"the objective is {a.objective} against {b.objective}"
    if a.objective_half_width is not None or b.objective_half_width is not None:
        return ""
    # Where the sense is not known, a bound must cross in either.
    sense = a.sense or b.sense
    signs = {"min": [1], "max": [-1], None: [1, -1]}[sense]
    crossings = [_crossing(a, b, sign) or _crossing(b, a, sign) for sign in signs]
    return crossings[0] if all(crossings) else ""


def _may_become(short: Figures, other: Figures) -> bool:
    """Whether more time could have given `short` the other's status."""
    if short.status == Status.FEASIBLE:
        return short.cut_short and other.status in (Status.OPTIMAL, Status.UNBOUNDED)
    return short.cut_short


def _crossing(a: Figures, b: Figures, sign: int) -> str:
    if a.bound is None or b.objective is None:
        return ""
    if sign * (a.bound - b.objective) <= _CROSSING * abs(b.objective) + _TOLERANCE:
        return ""
    return f"the bound {a.bound:.10g} crosses the other run's objective {b.objective:.10g}"


def compare(first: Path, second: Path) -> tuple[int, list[str]]:
    """The number of runs that both have, and a line for each disagreement."""
    a, b = _runs(first), _runs(second)
    shared = [name for name in a if name in b]
    lines = [f"{name}: {cause}" for name in shared if (cause := disagreement(a[name], b[name]))]
    lines += _missing(a, b, first, second)
    lines += _missing(_tables(first), _tables(second), first, second)
    said, says = _verdicts(first), _verdicts(second)
    lines += [
        f"{claim}: the verdict is '{verdict}' against '{says[claim]}'"
        for claim, verdict in said.items()
        if says.get(claim, verdict) != verdict
    ]
    lines += _missing(said, says, first, second)
    return len(shared), lines


def _missing(a: Collection[str], b: Collection[str], first: Path, second: Path) -> Iterator[str]:
    yield from (f"{name}: missing from {second}" for name in a if name not in b)
    yield from (f"{name}: missing from {first}" for name in b if name not in a)


def _runs(folder: Path) -> dict[str, Figures]:
    path, runs = folder / "runs.csv", {}
    for line, row in _rows(path, ("instance", "method", "status", "objective", "bound")):
        method = f"{row['method']} {row.get('variant', '')}".strip()
        name = ": ".join(filter(None, (row.get("experiment"), row["instance"], method)))
        if name in runs:
            raise InputError(f"{path}, line {line}: a second row for {name}")
        try:
            cells = {key: row[key] for key in Figures.model_fields if row.get(key)}
            runs[name] = validated(Figures, cells)
        except Fault as fault:
            raise InputError(f"{path}, line {line}: {fault}") from None
    return runs


def _tables(folder: Path) -> list[str]:
    return [f"tables/{path.name}" for path in sorted(folder.glob("tables/table_*.csv"))]


def _verdicts(folder: Path) -> dict[str, str]:
    path = folder / "tables" / "claims.csv"
    rows = _rows(path, ("claim", "verdict")) if path.exists() else ()
    return {f"claim '{row['claim']}'": row["verdict"] for _, row in rows}


def _rows(path: Path, needed: Collection[str]) -> Iterator[tuple[int, Mapping[str, Any]]]:
    reader = csv.DictReader(io.StringIO(read_text(path)))
    try:
        for name in needed:
            if name not in (reader.fieldnames or ()):
                raise InputError(f"{path}: the column '{name}' is missing")
        for row in reader:
            if None in row or None in row.values():
                raise InputError(f"{path}, line {reader.line_num}: not as many cells as columns")
            yield reader.line_num, row
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}") from None
