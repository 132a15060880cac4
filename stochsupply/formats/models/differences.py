"""The models of all scenarios, kept as the first one and what the others change in it."""

from collections import Counter
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from stochsupply.errors import InputError
from stochsupply.formats.smps.records import INFINITE
from stochsupply.program import Indices, Mask, Vector
from stochsupply.program.named_model import NamedModel


class Kind(IntEnum):
    """What a number is. A key packs its kind, its row and its column into one integer."""

    COST = 0
    LOWER = 1
    UPPER = 2
    ROW_LOWER = 3
    ROW_UPPER = 4
    ENTRY = 5
    OFFSET = 6


# By kind: the value of a number that a model lacks, and the infinite value that it may have.
# The bounds of a missing variable are unknown.
_ABSENT = np.array([0.0, np.nan, np.nan, -np.inf, np.inf, 0.0, 0.0])
_UNLIMITED = np.array([np.nan, -np.inf, np.inf, -np.inf, np.inf, np.nan, np.nan])
_BITS = 30


def _keys(kind: Kind, rows: Indices | int = 0, columns: Indices | int = 0) -> Indices:
    return np.atleast_1d((np.int64(kind) << 2 * _BITS) | (np.int64(1) * rows << _BITS) | columns)


def unpacked(keys: Indices) -> tuple[Indices, Indices, Indices]:
    """The kind, row and column of each key."""
    return keys >> 2 * _BITS, (keys >> _BITS) & (2**_BITS - 1), keys & (2**_BITS - 1)


class Numbers(NamedTuple):
    """Every number of the models. `table` has a row for each scenario, of those that vary."""

    keys: Indices
    values: Vector
    """Zero where the number varies."""
    varies: Mask
    table: Vector


class Differences:
    """Rows and columns are numbered by name, in the order of their first appearance."""

    def __init__(self) -> None:
        self.titles: list[str] = []
        """What messages call each scenario."""
        self.columns: dict[str, int] = {}
        self.rows: dict[str, int] = {}
        self.integer: Mask = np.zeros(0, dtype=bool)
        self.maximise = False
        self._first: tuple[Indices, Vector] = (np.zeros(0, dtype=np.int64), np.zeros(0))
        self._changes: list[tuple[Indices, Vector]] = []
        self._names: tuple[list[str], list[str]] | None = None
        """Those of the last model. The next one nearly always has the same."""
        self._places: tuple[Indices, Indices] = (self._first[0], self._first[0])
        self._omits_columns = self._omits_rows = False

    def add(self, model: NamedModel, title: str) -> None:
        self.titles.append(title)
        if len(self.titles) == 1:
            self.maximise = model.maximise
            self._omits_columns, self._omits_rows = model.omits_columns, model.omits_rows
        elif model.maximise != self.maximise:
            senses = ("minimises", "maximises")
            raise InputError(
                f"{title} {senses[model.maximise]}, but {self.titles[0]} {senses[self.maximise]}"
            )
        if self._names != (model.columns, model.rows):
            self._match(model)
        rows, columns = self._places
        if (odd := self.integer[columns] != model.integer).any():
            raise InputError(
                f"'{model.columns[odd.argmax()]}' is {'' if model.integer[odd][0] else 'not '}an "
                f"integer variable in {title}, unlike in the scenarios before it"
            )
        parts = (
            (_keys(Kind.COST, 0, columns), model.cost),
            (_keys(Kind.LOWER, 0, columns), model.lower),
            (_keys(Kind.UPPER, 0, columns), model.upper),
            (_keys(Kind.ROW_LOWER, rows), model.row_lower),
            (_keys(Kind.ROW_UPPER, rows), model.row_upper),
            (
                _keys(Kind.ENTRY, rows[model.entry_rows], columns[model.entry_columns]),
                model.entry_values,
            ),
            (_keys(Kind.OFFSET), [model.offset]),
        )
        keys, values = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
        self._keep(keys, self._checked(keys, values))

    def _match(self, model: NamedModel) -> None:
        if len(set(model.columns)) < len(model.columns):
            name = Counter(model.columns).most_common(1)[0][0]
            raise InputError(f"{self.titles[-1]}: two variables have the name '{name}'")
        known = len(self.columns)
        omitted = self._omits_columns or model.omits_columns
        columns = self._numbered(self.columns, model.columns, "variable", omitted)
        omitted = self._omits_rows or model.omits_rows
        rows = self._numbered(self.rows, _distinct(model.rows), "constraint", omitted)
        self.integer = np.concatenate([self.integer, model.integer[columns >= known]])
        self._names, self._places = (model.columns, model.rows), (rows, columns)

    def _numbered(self, known: dict[str, int], names: list[str], kind: str, free: bool) -> Indices:
        """The number of each name. Unless `free`, the names must be those of the first model."""
        if not free and len(self.titles) > 1 and known.keys() != (own := set(names)):
            lacking = [name for name in known if name not in own]
            further = [name for name in names if name not in known]
            causes = [
                f"{has} has the {kind} '{odd[0]}'"
                + (f" and {len(odd) - 1} more" if odd[1:] else "")
                + f", which {lacks} lacks"
                for odd, has, lacks in (
                    (lacking, self.titles[0], self.titles[-1]),
                    (further, self.titles[-1], self.titles[0]),
                )
                if odd
            ]
            raise InputError(
                f"the models do not match: {'; '.join(causes)}. Give every model the same {kind}s, "
                f"and {'fix one to zero' if kind == 'variable' else 'give one an infinite side'} "
                "where it does not apply"
            )
        return np.array([known.setdefault(name, len(known)) for name in names], dtype=np.int64)

    def _checked(self, keys: Indices, values: Vector) -> Vector:
        values = np.where(np.abs(values) >= INFINITE, np.copysign(np.inf, values), values) + 0.0
        if (odd := ~np.isfinite(values) & (values != _UNLIMITED[keys >> 2 * _BITS])).any():
            what = self.describe(keys[odd][0])
            raise InputError(f"{self.titles[-1]}: {what} cannot be {values[odd][0]}")
        return values

    def _keep(self, keys: Indices, values: Vector) -> None:
        order = keys.argsort()
        keys, values = keys[order], values[order]
        if len(self.titles) == 1:
            self._first = keys, values
        first = self._first[1]
        if not np.array_equal(keys, self._first[0]):
            every = np.union1d(keys, self._first[0])
            keys, values, first = every, _spread(keys, values, every), _spread(*self._first, every)
        changed = values != first
        self._changes.append((keys[changed], values[changed]))

    def numbers(self) -> Numbers:
        """The bounds of a variable are NaN in a scenario that lacks it."""
        changed = np.unique(np.concatenate([keys for keys, _ in self._changes]))
        keys = np.union1d(self._first[0], changed)
        values, varies = _spread(*self._first, keys), np.isin(keys, changed)
        table = np.tile(values[varies], (len(self._changes), 1))
        for row, (own, new) in zip(table, self._changes, strict=True):
            row[changed.searchsorted(own)] = new
        return Numbers(keys, np.where(varies, 0.0, values), varies, table)

    def describe(self, key: int) -> str:
        kind, row, column = (int(part[0]) for part in unpacked(np.array([key])))
        variable = "".join(list(self.columns)[column : column + 1])
        constraint = "".join(list(self.rows)[row : row + 1])
        return {
            Kind.COST: f"the cost of '{variable}'",
            Kind.LOWER: f"the lower bound of '{variable}'",
            Kind.UPPER: f"the upper bound of '{variable}'",
            Kind.ROW_LOWER: f"the lower side of '{constraint}'",
            Kind.ROW_UPPER: f"the upper side of '{constraint}'",
            Kind.ENTRY: f"the coefficient of '{variable}' in '{constraint}'",
            Kind.OFFSET: "the objective's constant",
        }[Kind(kind)]


def _spread(keys: Indices, values: Vector, every: Indices) -> Vector:
    spread = _ABSENT[every >> 2 * _BITS]
    spread[every.searchsorted(keys)] = values
    return spread


def _distinct(names: list[str]) -> list[str]:
    """Gurobi lets rows share a name. They are then told apart by their order: `c`, `c#2`."""
    if len(set(names)) == len(names):
        return names
    seen: Counter[str] = Counter()
    distinct = []
    for name in names:
        seen[name] += 1
        distinct.append(name if seen[name] == 1 else f"{name}#{seen[name]}")
    return distinct
