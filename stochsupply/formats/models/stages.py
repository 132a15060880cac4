"""Split the matched models into two stages, with a random parameter for each number that varies."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy import sparse

from stochsupply.errors import InputError, suggest
from stochsupply.formats.models.differences import Differences, Kind, Numbers, unpacked
from stochsupply.formats.models.missing import fill_missing
from stochsupply.program import Indices, LinearModel, Mask, Scenarios, TwoStageProgram, Vector
from stochsupply.program.expression import NONE
from stochsupply.program.labels import Labels
from stochsupply.program.randomness import RandomEntries, Randomness, random_matrix
from stochsupply.program.terms import Terms

EXCESS = "first-stage cost above its mean"
"""The name of the second-stage variable, and of its row, that a varying first-stage cost adds."""
# Sums taken in another order differ by less than this share.
_ROUNDING = 1e-13


def first_stage_columns(names: list[str], patterns: list[str]) -> Mask:
    """Which variables the patterns name."""
    chosen = np.zeros(len(names), dtype=bool)
    exact = {name: column for column, name in enumerate(names)}
    for pattern in patterns:
        if pattern in exact:
            chosen[exact[pattern]] = True
            continue
        found = _matching(names, pattern)
        if not found and "[" in pattern:
            # In files and in PuLP, x[a,b] may have become x(a_b) or x_a,b_.
            ends = [name if name[-1:] in ")_" else "" for name in names]
            found = _matching(list(map(_plain, ends)), _plain(pattern))
        if not found:
            known = {*names[:2000], *(re.split(r"[\[(]", name)[0] for name in names)}
            raise InputError(f"no variable has the name '{pattern}'; {suggest(pattern, known)}")
        chosen[found] = True
    return chosen


def _matching(names: list[str], pattern: str) -> list[int]:
    text = re.escape(pattern).replace(r"\*", ".*").replace(r"\?", ".")
    fits = re.compile(rf"{text}(\[.*\]|\(.*\))?").fullmatch
    return [column for column, name in enumerate(names) if fits(name)]


def _plain(name: str) -> str:
    return re.sub(r"[\[\](), -]", "_", name)


class _Cells(NamedTuple):
    """Each number as `factor * parameter`, or as the factor alone if its parameter is NONE."""

    kinds: Indices
    rows: Indices
    columns: Indices
    parameters: Indices
    factors: Vector

    def where(self, chosen: Mask) -> "_Cells":
        return _Cells._make(part[chosen] for part in self)


def two_stages(
    found: Differences, first: Mask, weights: Vector, names: Sequence[Hashable] | None
) -> TwoStageProgram:
    """`first` marks the first-stage variables, and `weights` are the scenarios' probabilities."""
    numbers = found.numbers()
    fill_missing(found, numbers, first)
    numbers = _settled(numbers)
    later = _second_stage_rows(numbers, first, len(found.rows))
    _check_first_stage(found, numbers, first, later)
    terms, table = _terms(numbers, -1.0 if found.maximise else 1.0)
    columns, rows, integer = list(found.columns), list(found.rows), found.integer
    costs = (terms.kinds == Kind.COST) & first[terms.columns] & (terms.parameters != NONE)
    if costs.any():
        terms = _with_excess(terms, costs, weights @ table / weights.sum(), len(rows), len(columns))
        columns, rows = [*columns, EXCESS], [*rows, EXCESS]
        first, later, integer = (
            np.append(first, False),
            np.append(later, True),
            np.append(integer, False),
        )

    count = table.shape[1]
    early, _ = _stage(terms, ~later, first, integer, count)
    second, random = _stage(terms, later, ~first, integer, count)
    technology, random["technology"] = _matrix(terms, later, first, count)
    offset, random["offset"] = _vector(terms, Kind.OFFSET, np.ones(1, dtype=bool), count)
    return TwoStageProgram(
        first=replace(early, offset=float(offset[0])),
        second=second,
        technology=technology,
        randomness=Randomness(**random),
        names=tuple(compress(columns, first)),
        listed=Scenarios(weights, table.__getitem__, names),
        maximise=found.maximise,
        labels=Labels(
            tuple(compress(rows, ~later)),
            tuple(compress(columns, ~first)),
            tuple(compress(rows, later)),
        ),
    )


def _settled(numbers: Numbers) -> Numbers:
    """The numbers, with those as fixed that differ only by rounding."""
    keys, values, varies, table = numbers
    same = np.isclose(table, table[0], rtol=_ROUNDING, atol=0).all(axis=0)
    places = np.flatnonzero(varies)[same]
    values[places], varies[places] = table[0, same], False
    return Numbers(keys, values, varies, table[:, ~same])


def _second_stage_rows(numbers: Numbers, first: Mask, count: int) -> Mask:
    """Those with a second-stage variable. Where its coefficient is zero, only if they vary."""
    kinds, rows, columns = unpacked(numbers.keys)
    in_row = np.isin(kinds, (Kind.ROW_LOWER, Kind.ROW_UPPER, Kind.ENTRY))
    varying = np.isin(rows, rows[in_row & numbers.varies])
    held = (kinds == Kind.ENTRY) & ~first[columns] & ((numbers.values != 0) | varying)
    later = np.bincount(rows[held], minlength=count) > 0
    # A row with no variable at all restricts no decision, only its own scenario.
    return later | (np.bincount(rows[kinds == Kind.ENTRY], minlength=count) == 0)


def _check_first_stage(found: Differences, numbers: Numbers, first: Mask, later: Mask) -> None:
    keys = numbers.keys[numbers.varies]
    kinds, rows, columns = unpacked(keys)
    bounds = np.isin(kinds, (Kind.LOWER, Kind.UPPER)) & first[columns]
    in_rows = np.isin(kinds, (Kind.ROW_LOWER, Kind.ROW_UPPER, Kind.ENTRY))
    odd = np.flatnonzero(bounds | (in_rows & np.isin(rows, np.flatnonzero(~later))))
    if not odd.size:
        return
    values = numbers.table[:, odd[0]]
    other = int((values != values[0]).argmax())
    why = (
        "variable belongs"
        if bounds[odd[0]]
        else "row holds only first-stage variables, so it belongs"
    )
    raise InputError(
        f"{found.describe(keys[odd[0]])} is {values[0]:.12g} in {found.titles[0]}, but "
        f"{values[other]:.12g} in {found.titles[other]}. The {why} to the first stage, which is "
        "decided before the scenario is known and cannot vary. Use the same number in all "
        "scenarios, or check the names of the first-stage variables"
    )


def _terms(numbers: Numbers, sign: float) -> tuple[_Cells, Vector]:
    """The terms and the table of parameters. Numbers that are always equal share a parameter."""
    seen: dict[bytes, int] = {}
    own = [seen.setdefault(values.tobytes(), len(seen)) for values in numbers.table.T]
    table = np.ascontiguousarray(numbers.table[:, np.unique(own, return_index=True)[1]])
    parameters = np.full(len(numbers.keys), NONE)
    parameters[numbers.varies] = own
    kinds, rows, columns = unpacked(numbers.keys)
    factors = np.where(numbers.varies, 1.0, numbers.values)
    factors[np.isin(kinds, (Kind.COST, Kind.OFFSET))] *= sign
    return _Cells(kinds, rows, columns, parameters, factors).where(factors != 0), table


def _with_excess(terms: _Cells, costs: Mask, means: Vector, row: int, column: int) -> _Cells:
    """Charge the mean of each varying first-stage cost, and the rest to a second-stage variable.

    The mean alone would give the right optimum, but a wrong cost in each scenario, and with that a
    wrong CVaR and EVPI.
    """
    varying = terms.where(costs)
    mean, count = varying.factors * means[varying.parameters], len(varying.kinds)
    fixed = varying._replace(parameters=np.full(count, NONE), factors=mean)
    entries = varying._replace(kinds=np.full(count, Kind.ENTRY), rows=np.full(count, row))
    excess = _Cells(
        np.array([Kind.COST, Kind.LOWER, Kind.UPPER, Kind.ENTRY]),
        np.full(4, row),
        np.full(4, column),
        np.full(4, NONE),
        np.array([1.0, -np.inf, np.inf, -1.0]),
    )
    less_mean = entries._replace(parameters=fixed.parameters, factors=-mean)
    parts = (terms.where(~costs), fixed, entries, less_mean, excess)
    return _Cells._make(np.concatenate(arrays) for arrays in zip(*parts, strict=True))


def _stage(
    terms: _Cells, rows: Mask, columns: Mask, integer: Mask, count: int
) -> tuple[LinearModel, dict[str, RandomEntries]]:
    arrays = {
        kind.name.lower(): _vector(terms, kind, rows if "ROW" in kind.name else columns, count)
        for kind in (Kind.COST, Kind.LOWER, Kind.UPPER, Kind.ROW_LOWER, Kind.ROW_UPPER)
    }
    arrays["matrix"] = _matrix(terms, rows, columns, count)
    fixed = {name: pair[0] for name, pair in arrays.items()}
    model = LinearModel(integer=integer[columns], offset=0.0, **fixed)
    return model, {name: pair[1] for name, pair in arrays.items()}


def _vector(terms: _Cells, kind: Kind, chosen: Mask, count: int) -> tuple[Vector, RandomEntries]:
    own = terms.where(terms.kinds == kind)
    places = own.rows if "ROW" in kind.name else own.columns
    kept = Terms((chosen.cumsum() - 1)[places], own.parameters, own.columns, own.factors)
    return kept.where(chosen[places]).vector(int(chosen.sum()), count)


def _matrix(
    terms: _Cells, rows: Mask, columns: Mask, count: int
) -> tuple[sparse.csr_array, RandomEntries]:
    own = terms.where(terms.kinds == Kind.ENTRY)
    own = own.where(rows[own.rows] & columns[own.columns])
    places = (rows.cumsum() - 1)[own.rows], (columns.cumsum() - 1)[own.columns]
    shape = int(rows.sum()), int(columns.sum())
    return random_matrix(*places, own.parameters, own.factors, shape, count)
