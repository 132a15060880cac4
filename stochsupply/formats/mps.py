"""Write a model in free MPS format, keeping to what every reader takes in the same way."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from stochsupply.formats.atomic import atomic_text
from stochsupply.program import Indices, LinearModel, Mask, TwoStageProgram, Vector
from stochsupply.program.extensive import extensive_form

# SCIP's SMPS reader knows these two by name, and mpi-sppy's takes a plain RHS for the header.
OBJECTIVE = "OBJ"
RHS = "RHS1"

_LONGEST_NAME = 200
# What a reader could take for a number, a keyword or one of the second stage's names.
_RESERVED = re.compile(
    r"\d.*|rhs.*|y\d+(_\d+)?|inf|infinity|nan|right|bnd|marker|constant|obj(sense|name)?"
    r"|name|rows|columns|ranges|bounds|endd?ata|time|periods|stoch|indep|blocks|scen(arios?)?"
    r"|quadobj|qc?matrix|[qc]section|indicators|sos|sets|bl|sc|up|lo|fx|fr|mi|pl|bv|li|ui|",
    re.IGNORECASE,
)


class Sides(NamedTuple):
    """Rows of type E, G or L, each taken from a `source` row that may have two sides or none."""

    source: Indices
    sense: Sequence[str]

    @classmethod
    def of(cls, has_lower: Mask, has_upper: Mask, equal: Mask) -> "Sides":
        source, side = np.nonzero(np.column_stack([equal, has_lower & ~equal, has_upper & ~equal]))
        return cls(source, np.array(["E", "G", "L"])[side].tolist())

    def chosen(self, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
        return np.where(np.array(self.sense, str) == "L", upper[self.source], lower[self.source])

    def bounds(self, rhs: Vector) -> tuple[Vector, Vector]:
        sense = np.array(self.sense, str)
        return np.where(sense == "L", -np.inf, rhs), np.where(sense == "G", np.inf, rhs)


def one_sided(model: LinearModel) -> LinearModel:
    """The same model without rows that limit nothing, and with each range as two rows."""
    lower, upper = model.row_lower, model.row_upper
    used = (abs(model.matrix).sum(axis=1) > 0) | (lower > 0) | (upper < 0)
    sides = Sides.of(used & (lower > -np.inf), used & (upper < np.inf), used & (lower == upper))
    row_lower, row_upper = sides.bounds(sides.chosen(lower, upper))
    return replace(
        model, matrix=model.matrix[sides.source], row_lower=row_lower, row_upper=row_upper
    )


def safe_names(names: Sequence[str]) -> list[str]:
    """Names of letters, digits and underscores that differ in more than their case."""
    safe = []
    taken: set[str] = set()
    for name in names:
        stem = re.sub(r"\W+", "_", name, flags=re.ASCII).strip("_")[:_LONGEST_NAME]
        if _RESERVED.fullmatch(stem):
            stem = f"x_{stem}"
        unique, copy = stem, len(taken)
        while unique.lower() in taken:
            copy += 1
            unique = f"{stem}__{copy}"
        taken.add(unique.lower())
        safe.append(unique)
    return safe


def number(value: float) -> str:
    """The shortest text that reads back as this value."""
    return repr(min(max(float(value), -1e30), 1e30) + 0.0).removesuffix(".0")


def record(name: str, row: str, kind: str = "") -> str:
    """The start of a line, up to its value. Short names fall in the columns of fixed format."""
    return f" {kind:<2} {name:<8}  {row:<8}  "


@dataclass(frozen=True)
class NamedModel:
    """A `one_sided` model. A maximisation has its costs negated, as in a program."""

    name: str
    model: LinearModel
    columns: Sequence[str]
    rows: Sequence[str]
    maximise: bool

    def lines(self) -> Iterator[str]:
        model, sign = self.model, -1.0 if self.maximise else 1.0
        # COIN-OR's reader needs to be told of free format.
        yield f"NAME          {self.name}  FREE\n"
        if self.maximise:
            yield "OBJSENSE\n    MAX\n"
        yield f"ROWS\n N  {OBJECTIVE}\n"
        has_lower = model.row_lower > -np.inf
        senses = np.where(has_lower, np.where(model.row_upper < np.inf, "E", "G"), "L")
        yield from (f" {sense}  {row}\n" for sense, row in zip(senses, self.rows, strict=True))
        yield "COLUMNS\n"
        yield from self._columns(sign * model.cost)
        yield "RHS\n"
        rhs = np.where(has_lower, model.row_lower, model.row_upper)
        # The first line names the vector, so there is one even if every side is zero.
        for row in np.flatnonzero((rhs != 0) | (np.arange(model.rows) == 0)).tolist():
            yield f"{record(RHS, self.rows[row])}{number(rhs[row])}\n"
        if model.offset:
            yield f"{record(RHS, OBJECTIVE)}{number(-sign * model.offset)}\n"
        yield "BOUNDS\n"
        yield from self._bounds()
        yield "ENDATA\n"

    def _columns(self, cost: Vector) -> Iterator[str]:
        matrix, in_marker = self.model.matrix.tocsc(), False
        matrix.eliminate_zeros()
        for column, name in enumerate(self.columns):
            if self.model.integer[column] != in_marker:
                in_marker = not in_marker
                yield _marker(in_marker)
            own = slice(matrix.indptr[column], matrix.indptr[column + 1])
            if cost[column] or own.start == own.stop:
                yield f"{record(name, OBJECTIVE)}{number(cost[column])}\n"
            entries = zip(matrix.indices[own].tolist(), matrix.data[own].tolist(), strict=True)
            yield from (f"{record(name, self.rows[row])}{number(v)}\n" for row, v in entries)
        if in_marker:
            yield _marker(False)

    def _bounds(self) -> Iterator[str]:
        model = self.model
        columns = zip(self.columns, model.lower.tolist(), model.upper.tolist(), strict=True)
        for (name, lower, upper), integer in zip(columns, model.integer.tolist(), strict=True):
            for kind, value in _bound_types(lower, upper, integer):
                text = "" if value is None else number(value)
                yield f"{record('BND', name, kind)}{text}".rstrip() + "\n"


def _marker(opening: bool) -> str:
    word = "'INTORG'" if opening else "'INTEND'"
    return f"    MARKER    'MARKER'                 {word}\n"


def _bound_types(lower: float, upper: float, integer: bool) -> Iterator[tuple[str, float | None]]:
    """Readers differ on an integer with no bound and on a lone negative UP: both are avoided."""
    if lower == upper:
        yield "FX", lower
    elif lower == -np.inf and upper == np.inf:
        yield "FR", None
    else:
        if lower == -np.inf:
            yield "MI", None
        if upper < np.inf:
            yield "UP", upper
        elif integer:
            yield "PL", None
        if lower > -np.inf and (lower != 0 or upper < 0):
            yield "LO", lower


def write_extensive_mps(program: TwoStageProgram, path: str | Path) -> None:
    """Write the extensive form as MPS. The column `y3_7` is the third of the seventh scenario.

    Args:
        program: The program, which must list its scenarios.
        path: The file to write.

    Raises:
        InputError: The file cannot be written there.
        UnsupportedError: The program has too many scenarios to list.
    """
    model = one_sided(extensive_form(program))
    copies = (
        f"y{column}_{scenario}"
        for scenario in range(1, len(program.scenarios) + 1)
        for column in range(1, program.second.columns + 1)
    )
    named = NamedModel(
        safe_names([program.name])[0],
        model,
        [*safe_names(program.names), *copies],
        [f"r{row}" for row in range(1, model.rows + 1)],
        program.maximise,
    )
    with atomic_text(path) as stream:
        stream.writelines(named.lines())
