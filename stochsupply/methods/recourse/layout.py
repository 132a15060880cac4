"""The second stage in the form that re-solves fastest, for a batch of scenarios at a time."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from stochsupply.program import Indices, Mask, TwoStageProgram, Vector
from stochsupply.program.randomness import RandomEntries


@dataclass(frozen=True)
class _Folded:
    """Rows `coefficient * y[column] + technology @ x` that serve as one bound of their column."""

    rows: Indices
    columns: Indices
    coefficients: Vector
    scenarios: slice
    """The scenarios to compute: only the first, if these rows are the same in all."""


@dataclass(frozen=True)
class Batch:
    """The data that differ between subproblems at one first stage, with a row per scenario."""

    outcomes: Vector
    lower: Vector
    upper: Vector
    row_lower: Vector
    row_upper: Vector
    cost: Vector
    """The random costs only."""
    entries: Vector
    """The random matrix entries only."""
    offsets: Vector
    lower_from_row: Mask
    upper_from_row: Mask


class Layout:
    """A linking row with a single recourse variable becomes a bound of that variable."""

    def __init__(self, program: TwoStageProgram) -> None:
        self.program = program
        second, random = program.second, program.randomness
        entry_rows, self.entry_columns = random.matrix.coordinates(second.matrix)
        single = (np.diff(second.matrix.indptr) == 1) & (np.diff(program.technology.indptr) > 0)
        single &= np.isfinite(second.row_lower) != np.isfinite(second.row_upper)
        single[entry_rows] = False
        self._lower, self._upper = (self._fold(single, upward) for upward in (False, True))

        self.kept = np.ones(second.rows, dtype=bool)
        self.kept[self._lower.rows] = self.kept[self._upper.rows] = False
        self.folds = not self.kept.all()
        self.entry_rows = (np.cumsum(self.kept) - 1)[entry_rows]
        self._link_rows, self._link_columns = random.technology.coordinates(program.technology)
        self.model = replace(second.part(self.kept, np.ones(second.columns, bool)), offset=0.0)

    def _fold(self, single: Mask, upward: bool) -> _Folded:
        second = self.program.second
        rows = np.flatnonzero(single)
        at = second.matrix.indptr[rows]
        columns, coefficients = second.matrix.indices[at], second.matrix.data[at]
        caps = np.isfinite(second.row_upper[rows]) == (coefficients > 0)
        side = np.flatnonzero((caps == upward) & (coefficients != 0))
        chosen = side[np.unique(columns[side], return_index=True)[1]]
        random = self.program.randomness
        linked = random.technology.coordinates(self.program.technology)[0]
        varying = np.concatenate([random.row_lower.positions, random.row_upper.positions, linked])
        scenarios = slice(None if np.isin(rows[chosen], varying).any() else 1)
        return _Folded(rows[chosen], columns[chosen], coefficients[chosen], scenarios)

    def batch(self, outcomes: Vector, decision: Vector) -> Batch:
        program, count = self.program, len(outcomes)
        second, random = program.second, program.randomness
        shift = (program.technology @ decision)[None, :]
        if len(random.technology):
            into_rows = _summing(self._link_rows, second.rows, decision[self._link_columns])
            shift = shift + (into_rows @ random.technology.effect @ outcomes.T).T
        row_lower = realised(second.row_lower, random.row_lower, outcomes) - shift
        row_upper = realised(second.row_upper, random.row_upper, outcomes) - shift
        lower = realised(second.lower, random.lower, outcomes)
        upper = realised(second.upper, random.upper, outcomes)
        # Negated, an upper bound is folded as a lower bound is.
        lower, lower_from_row = _tightened(lower, self._lower, row_lower, row_upper, 1.0)
        upper, upper_from_row = _tightened(-upper, self._upper, row_upper, row_lower, -1.0)

        def spread(array: Vector) -> Vector:
            return np.broadcast_to(array, (count, array.shape[1]))

        return Batch(
            outcomes,
            spread(lower),
            spread(-upper),
            spread(row_lower[:, self.kept]),
            spread(row_upper[:, self.kept]),
            second.cost[random.cost.positions] + _effects(random.cost, outcomes),
            second.matrix.data[random.matrix.positions] + _effects(random.matrix, outcomes),
            self.offsets(outcomes),
            lower_from_row,
            upper_from_row,
        )

    def offsets(self, outcomes: Vector) -> Vector:
        """Each scenario's constant cost."""
        random = self.program.randomness.offset
        return self.program.second.offset + _effects(random, outcomes).sum(axis=1)

    def row_duals(self, batch: Batch, kept: Vector) -> Vector:
        """Duals of all the second stage's rows: a folded row's comes from its reduced cost."""
        # The sparse products read and write column by column.
        duals = np.zeros((len(kept), len(self.kept)), order="F")
        duals[:, self.kept] = kept
        if self.folds:
            reduced_costs = self._reduced_costs(batch, kept)
            for folded, from_row, clip in (
                (self._lower, batch.lower_from_row, np.maximum),
                (self._upper, batch.upper_from_row, np.minimum),
            ):
                active = clip(reduced_costs[:, folded.columns], 0.0)
                duals[:, folded.rows] = active * (from_row / folded.coefficients)
        return duals

    def _reduced_costs(self, batch: Batch, duals: Vector) -> Vector:
        second, random = self.program.second, self.program.randomness
        reduced = realised(second.cost, random.cost, batch.outcomes) - duals @ self.model.matrix
        if len(random.matrix):
            extras = batch.entries - second.matrix.data[random.matrix.positions]
            for own, extra, dual in zip(reduced, extras, duals, strict=True):
                own -= np.bincount(self.entry_columns, extra * dual[self.entry_rows], len(own))
        return reduced

    def slopes(self, outcomes: Vector, duals: Vector) -> Vector:
        """How each scenario's cost changes with the first stage, given its rows' duals."""
        slopes = -(duals @ self.program.technology)
        if len(random := self.program.randomness.technology):
            extras = _effects(random, outcomes) * duals[:, self._link_rows]
            slopes -= extras @ _summing(self._link_columns, slopes.shape[1], np.ones(len(random))).T
        return slopes


def distinct(array: Vector) -> Vector:
    """A batch's array, or its first row alone if all scenarios share that."""
    return array if array.strides[0] else array[:1]


def _summing(places: Indices, size: int, weights: Vector) -> sparse.csr_array:
    """The matrix that adds each entry of a vector, weighted, to its place."""
    starts = np.arange(len(places) + 1)
    return sparse.csc_array((weights, places, starts), shape=(size, len(places))).tocsr()


def _effects(random: RandomEntries, outcomes: Vector) -> Vector:
    return (random.effect @ outcomes.T).T if len(random) else np.zeros((len(outcomes), 0))


def realised(base: Vector, random: RandomEntries, outcomes: Vector) -> Vector:
    """One row for each scenario, or a single row where they do not differ."""
    if not len(random):
        return base[None, :]
    array = np.tile(base, (len(outcomes), 1))
    array[:, random.positions] += _effects(random, outcomes)
    return array


def _tightened(
    own: Vector, folded: _Folded, positive: Vector, negative: Vector, sign: float
) -> tuple[Vector, Mask]:
    """Lower bounds raised to what folded rows imply, and where those rows are the tighter.

    `positive` holds the rows' relevant sides for a positive coefficient, `negative` the others.
    """
    at = folded.scenarios, folded.rows
    sides = np.where(folded.coefficients > 0, positive[at], negative[at])
    implied = sign * sides / folded.coefficients
    present = own[:, folded.columns]
    bounds = np.broadcast_to(own, (max(len(own), len(implied)), own.shape[1])).copy()
    bounds[:, folded.columns] = np.maximum(present, implied)
    return bounds, implied >= present
