"""Kernels for the sparse inverse of a basis, as a product of elementary (eta) matrices.

The triangular parts of the basis, its LU factors and each later pivot all take this one form.
A pivot's work follows the entries that are not zero (Hall and McKinnon, 2005), so the kernels
that it uses list those in a `pattern`.
"""

from typing import NamedTuple

import numpy as np

from stochsupply.methods.kernels import kernel
from stochsupply.methods.recourse.dual_simplex import Compressed
from stochsupply.methods.recourse.sparse_lps.state import signed, unsigned
from stochsupply.program import Indices, Mask, Vector

ZERO = 1e-14
MARK = 1e-200
"""Added to a value so that it cannot cancel to zero, which would list its place twice."""


class Factors(NamedTuple):
    rows: Indices
    """The pivot row of each factor."""
    pivots: Vector
    """The reciprocal of its pivot."""
    starts: Indices
    ends: Indices
    places: Indices
    values: Vector
    used: Indices
    """The numbers of factors, of entries and of factors before any update; and whether
    `transposed` is up to date."""
    transposed: Compressed
    """For each row and then each factor, the factors that read its value in a backward solve."""
    row_counts: Indices
    """Work space, like all that follows: the entries of each row that are not yet eliminated."""
    column_counts: Indices
    waiting: Indices
    stack: Indices
    listed: Mask
    dense: Vector
    """All zeros between uses, with room for each factor."""


def empty_factors(rows: int, columns: int, updates: int, entries: int) -> Factors:
    """Room for a basis with this many updates, and this many entries in all."""
    most, entries = 2 * rows + updates + 1, entries + rows
    return Factors(
        rows=np.zeros(most, np.uint32),
        pivots=np.zeros(most),
        starts=np.zeros(most, np.uint32),
        ends=np.zeros(most, np.uint32),
        places=np.zeros(entries, np.uint32),
        values=np.zeros(entries),
        used=np.zeros(4, np.int64),
        transposed=Compressed(
            np.zeros(rows + most + 2, np.uint32), np.zeros(entries, np.uint32), np.zeros(entries)
        ),
        row_counts=np.zeros(rows, np.int32),
        column_counts=np.zeros(columns, np.int32),
        waiting=np.zeros(rows + 1, np.uint32),
        stack=np.zeros(rows + 1, np.uint32),
        listed=np.zeros(rows, bool),
        dense=np.zeros(most),
    )


@kernel
def has_room(factors: Factors) -> bool:
    """Is there room for one more column?"""
    entries = factors.used[1] + len(factors.row_counts)
    return entries < len(factors.values) and factors.used[0] < len(factors.rows)


@kernel
def close(factors: Factors, e: int, row: int, pivot: float, end: int) -> None:
    """Make factor `e` of the entries that were written last, up to `end`."""
    factors.rows[e], factors.pivots[e] = row, 1.0 / pivot
    factors.starts[e], factors.ends[e], factors.used[1] = factors.used[1], end, end


@kernel
def add_listed(
    matrix: Compressed, line: int, factor: float, into: Vector, pattern: Indices, size: int
) -> int:
    """Add a multiple of a row or column to a vector, and return the new size of its pattern."""
    for at in range(matrix.starts[line], matrix.starts[line + 1]):
        i = matrix.places[at]
        pattern[unsigned(size)] = i
        size += into[i] == 0.0
        into[i] = (into[i] + factor * matrix.values[at]) + MARK
    return size


@kernel
def solve_forward(factors: Factors, vector: Vector) -> None:
    """Multiply a column by the inverse, in place (FTRAN)."""
    for e in range(unsigned(factors.used[0])):
        value = vector[factors.rows[e]]
        if abs(value) > ZERO:
            value *= factors.pivots[e]
            vector[factors.rows[e]] = value
            for at in range(factors.starts[e], factors.ends[e]):
                vector[factors.places[at]] -= value * factors.values[at]


@kernel
def solve_forward_listed(factors: Factors, vector: Vector, pattern: Indices, size: int) -> int:
    """As `solve_forward`. Returns the new size of the pattern."""
    for e in range(unsigned(factors.used[0])):
        value = vector[factors.rows[e]]
        if abs(value) > ZERO:
            value *= factors.pivots[e]
            vector[factors.rows[e]] = value
            for at in range(factors.starts[e], factors.ends[e]):
                i = factors.places[at]
                pattern[unsigned(size)] = i
                size += vector[i] == 0.0
                vector[i] = (vector[i] - value * factors.values[at]) + MARK
    return size


@kernel
def solve_backward(factors: Factors, vector: Vector, first: int) -> None:
    """Multiply a row by the factors from `first` on, in place. From zero, that is BTRAN."""
    for back in range(factors.used[0] - first):
        e = unsigned(factors.used[0] - 1 - back)
        value = vector[factors.rows[e]]
        for at in range(factors.starts[e], factors.ends[e]):
            value -= vector[factors.places[at]] * factors.values[at]
        vector[factors.rows[e]] = value * factors.pivots[e]


@kernel
def _transpose(factors: Factors) -> None:
    """An entry reads its row as the next factor that pivots there leaves it, or else as given."""
    starts, source, fresh = factors.transposed.starts, factors.waiting, factors.used[2]
    m = len(factors.row_counts)
    for k in range(m + fresh + 2):
        starts[k] = 0
    # The first pass counts, and the second fills in.
    for fill in range(2):
        for i in range(m):
            source[i] = i + 2 - fill
        for back in range(fresh):
            e = unsigned(fresh - 1 - back)
            for at in range(factors.starts[e], factors.ends[e]):
                to = starts[source[factors.places[at]]]
                starts[source[factors.places[at]]] = to + 1
                if fill:
                    factors.transposed.places[to] = e
                    factors.transposed.values[to] = factors.values[at]
            source[factors.rows[e]] = m + e + 2 - fill
        for k in range(0 if fill else m + fresh + 1):
            starts[k + 1] += starts[k]
    factors.used[3] = True


@kernel
def inverse_row(factors: Factors, r: int, vector: Vector, pattern: Indices) -> int:
    """Turn a vector of zeros into row `r` of the inverse. Returns the size of its pattern."""
    if not factors.used[3]:
        _transpose(factors)
    by_rows, sums, fresh, m = factors.transposed, factors.dense, factors.used[2], len(vector)
    vector[r], size = 1.0, signed(0)
    solve_backward(factors, vector, fresh)
    for e in range(fresh - 1, factors.used[0]):
        i = unsigned(r) if e < fresh else factors.rows[e]
        if abs(vector[i]) <= ZERO:
            vector[i] = 0.0
        elif not factors.listed[i]:
            factors.listed[i], pattern[size], size = True, i, size + 1
            for at in range(by_rows.starts[i], by_rows.starts[i + 1]):
                sums[by_rows.places[at]] += vector[i] * by_rows.values[at]
    for back in range(fresh):
        e = unsigned(fresh - 1 - back)
        i = factors.rows[e]
        if (vector[i] != 0.0) | (sums[e] != 0.0):
            value, sums[e] = (vector[i] - sums[e]) * factors.pivots[e], 0.0
            vector[i] = 0.0
            if abs(value) > ZERO:
                vector[i], pattern[unsigned(size)] = value, i
                size += not factors.listed[i]
                factors.listed[i], line = True, unsigned(m + e)
                for at in range(by_rows.starts[line], by_rows.starts[line + 1]):
                    sums[by_rows.places[at]] += value * by_rows.values[at]
    for k in range(size):
        factors.listed[pattern[k]] = False
    return size


@kernel
def update(factors: Factors, row: int, column: Vector, pattern: Indices, size: int) -> None:
    """Put a column, already multiplied by the inverse, in this row's place in the basis."""
    end = factors.used[1]
    for k in range(size):
        i = pattern[k]
        factors.places[unsigned(end)], factors.values[unsigned(end)] = i, column[i]
        end += (abs(column[i]) > ZERO) & (i != row)
    close(factors, factors.used[0], row, column[row], end)
    factors.used[0] += 1
