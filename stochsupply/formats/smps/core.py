"""The core file: one scenario's whole model, in MPS format."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from stochsupply.formats.smps.records import Fields, Names, Records, is_number

_SECTIONS = ("OBJSENSE", "OBJNAME", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS")
_REFUSED = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"), "quadratic terms"),
    **dict.fromkeys(("SOS", "SETS"), "special ordered sets"),
    **dict.fromkeys(("NODES", "ARCS", "SUPPLY", "DEMAND"), "networks"),
    **dict.fromkeys(("LAZYCONS", "USERCUTS"), "pools of rows"),
    "CSECTION": "cones",
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "piecewise-linear objectives",
}
_SENSES = {
    **dict.fromkeys(("MIN", "MINIMIZE", "MINIMISE"), False),
    **dict.fromkeys(("MAX", "MAXIMIZE", "MAXIMISE"), True),
}
# PuLP states the sense only in a comment, such as `*SENSE:Maximize`.
_SENSE_COMMENT = re.compile(rf"\s*\*\s*SENSE\s*:\s*({'|'.join(_SENSES)})\s*", re.IGNORECASE)
_BOUNDS_WITH_VALUE = ("UP", "LO", "FX", "LI", "UI")
BOUND_TYPES = (*_BOUNDS_WITH_VALUE, "FR", "MI", "PL", "BV")


class Kind(Enum):
    ENTRY = auto()
    """A matrix entry or, in the objective row, a cost."""
    RHS = auto()
    RANGE = auto()
    LOWER = auto()
    UPPER = auto()


class Element(NamedTuple):
    """The place of one number in the core. An index that does not apply is -1."""

    kind: Kind
    row: int = -1
    column: int = -1


@dataclass
class Core:
    """Numbers as written. Rows include those of type N."""

    name: str = ""
    maximise: bool = False
    objective: int = -1
    rows: Names = field(default_factory=lambda: Names("row"))
    senses: list[str] = field(default_factory=list)
    columns: Names = field(default_factory=lambda: Names("column"))
    integer: set[int] = field(default_factory=set)
    numbers: dict[Kind, dict[tuple[int, int], float]] = field(
        default_factory=lambda: {kind: {} for kind in Kind}
    )
    vectors: dict[str, list[str]] = field(default_factory=dict)
    """The names given in RHS, RANGES and BOUNDS; the first of each is the one in force."""

    def __getitem__(self, element: Element) -> float:
        kind, row, column = element
        unlimited = kind is Kind.UPPER or (kind is Kind.RANGE and self.senses[row] != "E")
        return self.numbers[kind].get((row, column), math.inf if unlimited else 0.0)

    def __setitem__(self, element: Element, value: float) -> None:
        self.numbers[element.kind][element.row, element.column] = value

    def __contains__(self, element: Element) -> bool:
        return (element.row, element.column) in self.numbers[element.kind]

    def sides(self, row: int) -> tuple[float, float]:
        """The least and the greatest value of a row."""
        sense = self.senses[row]
        rhs, width = self[Element(Kind.RHS, row)], self[Element(Kind.RANGE, row)]
        if math.isinf(rhs):
            return -math.inf, math.inf
        if sense == "L" or (sense == "E" and width < 0):
            return rhs - abs(width), rhs
        return rhs, rhs + abs(width)

    def infinity(self, element: Element) -> tuple[float, ...]:
        """The infinite values that make sense at this place: those that lift a limit."""
        if element.kind is Kind.RANGE:
            return (-math.inf, math.inf)
        if element.kind is Kind.RHS:
            return {"L": (math.inf,), "G": (-math.inf,)}.get(self.senses[element.row], ())
        return {Kind.LOWER: (-math.inf,), Kind.UPPER: (math.inf,)}.get(element.kind, ())

    def describe(self, element: Element) -> str:
        row = self.rows.listed[element.row] if element.row >= 0 else ""
        column = self.columns.listed[element.column] if element.column >= 0 else ""
        if element.row == self.objective and element.kind is not Kind.RANGE:
            return f"the cost of '{column}'" if column else "the objective constant"
        return {
            Kind.ENTRY: f"the entry of '{column}' in row '{row}'",
            Kind.RHS: f"the right-hand side of '{row}'",
            Kind.RANGE: f"the range of '{row}'",
            Kind.LOWER: f"the lower bound of '{column}'",
            Kind.UPPER: f"the upper bound of '{column}'",
        }[element.kind]


def pairs(fields: Fields) -> Iterator[tuple[str, str]]:
    return zip(fields[::2], fields[1::2], strict=True)


def read_core(records: Records, maximise: bool | None = None) -> Core:
    """`maximise`, if given, overrides the sense that the file states."""
    return _CoreReader(records).read(maximise)


class _CoreReader:
    def __init__(self, records: Records) -> None:
        self.records, self.core = records, Core()
        self.objective_name = ""
        self.senses: list[tuple[bool, int]] = []
        """Whether OBJSENSE says to maximise, with its line."""
        self.in_marker = False
        self.unbounded_integers: dict[int, int] = {}
        """The line of each column between integer markers that has had no bound so far."""
        self.negative_uppers: dict[int, int] = {}

    def read(self, maximise: bool | None) -> Core:
        records, core = self.records, self.core
        readers = {
            "OBJSENSE": self._sense,
            "OBJNAME": self._objective,
            "ROWS": self._row,
            "COLUMNS": self._column,
            "RHS": self._side,
            "RANGES": self._side,
            "BOUNDS": self._bound,
        }
        for is_header, fields in records.read(_SECTIONS, _REFUSED):
            if not is_header:
                readers[records.section](fields)
            elif records.section in ("OBJSENSE", "OBJNAME") and len(fields) > 1:
                readers[records.section](fields[1:])
        core.name = records.name
        core.maximise = self._chosen_sense(maximise)
        self._find_objective()
        if not len(core.columns):
            raise records.error("the core has no columns")
        self._default_bounds()
        return core

    def _sense(self, fields: Fields) -> None:
        if len(fields) != 1 or fields[0].upper() not in _SENSES:
            raise self.records.expected("MIN or MAX", fields)
        self.senses = [(_SENSES[fields[0].upper()], self.records.line)]

    def _chosen_sense(self, asked: bool | None) -> bool:
        """Whether to maximise. The caller overrides OBJSENSE, which overrides a comment."""
        stated = self.senses + [
            (_SENSES[found[1].upper()], line)
            for line, comment in self.records.comments.items()
            if (found := _SENSE_COMMENT.fullmatch(comment))
        ]
        chosen = asked if asked is not None else bool(stated and stated[0][0])
        for maximise, line in stated:
            if maximise != chosen:
                said, done = ("maximise", "minimised") if maximise else ("minimise", "maximised")
                why = "you asked" if asked is not None else f"line {stated[0][1]} says"
                message = f"this line says to {said}, but the objective is {done}, as {why}"
                self.records.warn(message, "sense", line)
        return chosen

    def _objective(self, fields: Fields) -> None:
        if len(fields) != 1:
            raise self.records.expected("the name of a row", fields)
        self.objective_name = fields[0]

    def _find_objective(self) -> None:
        core, name = self.core, self.objective_name
        if "N" not in core.senses:
            raise self.records.error("ROWS has no objective: no row is of type N")
        row = core.rows.find(name) if name else core.senses.index("N")
        if row is None or core.senses[row] != "N":
            raise self.records.error(f"OBJNAME gives '{name}', which is not a row of type N")
        core.objective = row

    def _row(self, fields: Fields) -> None:
        if len(fields) != 2 or fields[0].upper() not in ("N", "L", "G", "E"):
            raise self.records.expected("N, L, G or E and a name", fields)
        if fields[1] in self.core.rows.exact:
            raise self.records.error(f"the row '{fields[1]}' is declared twice")
        self.core.rows.add(fields[1])
        self.core.senses.append(fields[0].upper())

    def _column(self, fields: Fields) -> None:
        records, core = self.records, self.core
        is_marker = len(fields) > 2 and fields[-2].strip("'\"").upper() == "MARKER"
        if is_marker and not is_number(fields[-1]):
            return self._marker(fields[-1].strip("'\"").upper())
        if len(fields) < 3 or len(fields) % 2 == 0:
            raise records.expected("a column, then rows with their values", fields)
        column = core.columns.exact.get(fields[0])
        if column is None:
            column = core.columns.add(fields[0])
            if self.in_marker:
                core.integer.add(column)
                self.unbounded_integers[column] = records.line
        for row, value in pairs(fields[1:]):
            self._set_once(Element(Kind.ENTRY, core.rows.index(row, records), column), value)

    def _marker(self, word: str) -> None:
        if word not in ("INTORG", "INTEND"):
            raise self.records.refusal(f"the marker {word} is not supported, only INTORG, INTEND")
        self.in_marker = word == "INTORG"

    def _side(self, fields: Fields) -> None:
        named = len(fields) % 2
        if len(fields) < 2 or not is_number(fields[-1]):
            raise self.records.expected("a name, then rows with their values", fields)
        kind = Kind.RHS if self.records.section == "RHS" else Kind.RANGE
        for row, value in pairs(fields[named:]):
            element = Element(kind, self.core.rows.index(row, self.records))
            if not named or self._in_force(fields[0]):
                self._set_once(element, value)

    def _set_once(self, element: Element, field: str) -> None:
        core, value = self.core, self._value(element, field)
        if element in core:
            twice = f"{core.describe(element)} is given twice"
            # Readers variously add such entries, keep the first or keep the last.
            if element.kind is Kind.ENTRY and core[element] != value:
                raise self.records.error(f"{twice}, as {core[element]:g} and {value:g}")
            self.records.warn(f"{twice}; the later value is used", kind="twice")
        core[element] = value

    def _value(self, element: Element, field: str) -> float:
        value = self.records.number(field, infinite=True)
        if math.isinf(value) and value not in self.core.infinity(element):
            raise self.records.error(f"{self.core.describe(element)} cannot be {value}")
        return value

    def _in_force(self, name: str) -> bool:
        section = self.records.section
        names = self.core.vectors.setdefault(section, [name])
        if name.lower() == names[0].lower():
            return True
        if name not in names:
            names.append(name)
            self.records.warn(
                f"{section} has several vectors: '{names[0]}' is used and '{name}' is not", section
            )
        return False

    def _bound(self, fields: Fields) -> None:
        records, core, kind = self.records, self.core, fields[0].upper()
        if kind in ("SC", "SI"):
            raise records.refusal(f"semi-continuous variables (bound {kind}) are not supported")
        names = fields[1:]
        # Some writers put a value after the types that need none.
        has_value = kind in _BOUNDS_WITH_VALUE or (
            len(names) > 1
            and is_number(names[-1])
            and (len(names) > 2 or core.columns.find(names[-1]) is None)
        )
        value = names.pop() if has_value and names else ""
        if kind not in BOUND_TYPES or len(names) not in (1, 2):
            raise records.expected(f"one of {' '.join(BOUND_TYPES)}, a name and a column", fields)
        if has_value:
            records.number(value, infinite=True)
        column = core.columns.index(names[-1], records)
        if len(names) == 1 or self._in_force(names[0]):
            self._apply_bound(kind, column, value)

    def _apply_bound(self, kind: str, column: int, value: str) -> None:
        core = self.core
        lower, upper = Element(Kind.LOWER, column=column), Element(Kind.UPPER, column=column)
        self.unbounded_integers.pop(column, None)
        if kind in ("LO", "LI", "FX"):
            core[lower] = self._value(lower, value)
        if kind in ("UP", "UI", "FX"):
            core[upper] = self._value(upper, value)
            if core[upper] < 0:
                self.negative_uppers[column] = self.records.line
        if kind in ("MI", "FR"):
            core[lower] = -math.inf
        if kind in ("PL", "FR"):
            core[upper] = math.inf
        if kind == "BV":
            core[lower], core[upper] = 0.0, 1.0
        if kind in ("BV", "LI", "UI"):
            core.integer.add(column)

    def _default_bounds(self) -> None:
        """Readers disagree on these two cases, so each gets a warning."""
        core, names = self.core, self.core.columns.listed
        for column, line in self.unbounded_integers.items():
            core[Element(Kind.UPPER, column=column)] = 1.0
            self.records.warn(
                f"the integer column '{names[column]}' has no bound, so it is binary; "
                "a PL bound makes it a general integer",
                "binary",
                line,
            )
        for column, line in self.negative_uppers.items():
            lower, upper = Element(Kind.LOWER, column=column), Element(Kind.UPPER, column=column)
            if lower not in core and core[upper] < 0:
                core[lower] = -math.inf
                self.records.warn(
                    f"'{names[column]}' has a negative upper bound and no lower bound, "
                    "so it is unbounded below",
                    "negative",
                    line,
                )
