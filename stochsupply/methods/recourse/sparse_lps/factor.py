"""Kernels that factorise a basis.

Singleton columns and rows come first, and need no arithmetic. What remains, the nucleus, is split
into L and U column by column. A slack is a unit column, so it needs no factor.
"""

import numpy as np

from stochsupply.methods.kernels import kernel
from stochsupply.methods.recourse.dual_simplex import Compressed
from stochsupply.methods.recourse.sparse_lps.inverse import MARK, ZERO, Factors, close, has_room
from stochsupply.methods.recourse.sparse_lps.state import BASIC, signed, unsigned
from stochsupply.program import Indices

_SINGULAR, _THRESHOLD = 1e-10, 0.1
_TAKEN = -1


@kernel
def _copy(factors: Factors, columns: Compressed, j: int, row: int, e: int) -> bool:
    """A column of a triangular part is its own factor. False if its pivot is too small."""
    end, pivot = factors.used[1], 0.0
    for at in range(columns.starts[j], columns.starts[j + 1]):
        own = columns.places[at] == row
        factors.places[unsigned(end)] = columns.places[at]
        factors.values[unsigned(end)] = columns.values[at]
        pivot += own * columns.values[at]
        end += not own
    close(factors, e, row, pivot, end)
    factors.row_counts[row], factors.column_counts[j] = _TAKEN, _TAKEN
    return abs(pivot) > _SINGULAR


@kernel
def _partner(matrix: Compressed, line: int, counts: Indices) -> int:
    """The first entry of a row or column that is not yet eliminated, or -1."""
    for at in range(matrix.starts[line], matrix.starts[line + 1]):
        if counts[matrix.places[at]] > 0:
            return signed(matrix.places[at])
    return -1


@kernel
def _release(matrix: Compressed, line: int, counts: Indices, stack: Indices, top: int) -> int:
    """Count a row or column out of those that cross it, and stack the new singletons."""
    for at in range(matrix.starts[line], matrix.starts[line + 1]):
        other = matrix.places[at]
        if counts[other] > 0:
            counts[other] -= 1
            stack[top] = other
            top += counts[other] == 1
    return top


@kernel
def _eliminate(factors: Factors, columns: Compressed, j: int, first: int, upper: int) -> int:
    """Split a column of the nucleus into its L and U factors. Returns its pivot row, or -1.

    The nucleus's earlier L factors begin at `first`. The U factor is given the number `upper`.
    """
    dense, pattern, counts, size = factors.dense, factors.stack, factors.row_counts, signed(0)
    for at in range(columns.starts[j], columns.starts[j + 1]):
        dense[columns.places[at]], pattern[size] = columns.values[at] + MARK, columns.places[at]
        size += 1
    for e in range(first, factors.used[0]):
        value = dense[factors.rows[e]]
        if abs(value) > ZERO:
            for at in range(factors.starts[e], factors.ends[e]):
                i = factors.places[at]
                pattern[size] = i
                size += dense[i] == 0.0
                dense[i] = (dense[i] - value * factors.values[at]) + MARK
    largest, row, best = _SINGULAR, signed(-1), np.inf
    for at in range(size):
        largest = max(largest, abs(dense[pattern[at]]) * (counts[pattern[at]] >= 0))
    for at in range(size):
        i = pattern[at]
        share = abs(dense[i]) / largest
        if counts[i] >= 0 and share >= _THRESHOLD and counts[i] - share < best:
            row, best = signed(i), counts[i] - share
    pivot = dense[row]
    for below in range(2):
        end = factors.used[1]
        for at in range(size):
            i = pattern[at]
            if (counts[i] >= 0) == below and i != row and abs(dense[i]) > ZERO:
                factors.places[end] = i
                factors.values[end] = dense[i] / pivot if below else dense[i]
                end += 1
        if not below:
            close(factors, upper, row, pivot, end)
        elif end > factors.used[1]:
            close(factors, factors.used[0], row, 1.0, end)
            factors.used[0] += 1
    for at in range(size):
        dense[pattern[at]] = 0.0
    return row


@kernel
def factorise(
    factors: Factors, columns: Compressed, rows: Compressed, side: Indices, basic: Indices
) -> bool:
    """Invert the columns whose `side` is `BASIC`, and note in `basic` which row each pivots on.

    The last columns are the slacks. Returns False if the basis is singular or too dense.
    """
    row_counts, counts, stack = factors.row_counts, factors.column_counts, factors.stack
    m, waiting = len(basic), factors.waiting
    n, count, top = len(side) - m, signed(0), signed(0)
    for i in range(m):
        row_counts[i] = _TAKEN if side[n + i] == BASIC else 0
        basic[i], counts[n + i] = n + i, _TAKEN
    for j in range(n):
        counts[j], waiting[count] = _TAKEN, j
        count += side[j] == BASIC
    for k in range(count):
        own, entries = waiting[k], 0
        for at in range(columns.starts[own], columns.starts[own + 1]):
            active = row_counts[columns.places[at]] >= 0
            row_counts[columns.places[at]] += active
            entries += active
        counts[own], stack[top] = entries, own
        top += entries == 1

    # U factors apply in reverse, so they are numbered downwards, and moved into place at the end.
    factors.used[0], factors.used[1], upper = 0, 0, 2 * m
    while top:
        top -= 1
        j = signed(stack[top])
        i = _partner(columns, j, row_counts)
        upper -= 1
        if i < 0 or not _copy(factors, columns, j, i, upper):
            return False
        basic[i], top = j, _release(rows, i, counts, stack, top)
    for i in range(m):
        stack[top] = i
        top += row_counts[i] == 1
    while top:
        top -= 1
        i = signed(stack[top])
        j = _partner(rows, i, counts)
        if j < 0 or not _copy(factors, columns, j, i, factors.used[0]):
            return False
        factors.used[0] += 1
        basic[i], top = j, _release(columns, j, row_counts, stack, top)

    first, left = factors.used[0], signed(0)
    for k in range(count):
        waiting[left] = waiting[k]
        left += counts[waiting[k]] >= 0
    while left:
        sparsest = 0
        for k in range(left):
            sparsest = k if counts[waiting[k]] < counts[waiting[sparsest]] else sparsest
        j, left, upper = signed(waiting[sparsest]), left - 1, upper - 1
        waiting[sparsest] = waiting[left]
        i = _eliminate(factors, columns, j, first, upper) if has_room(factors) else -1
        if i < 0:
            return False
        basic[i], row_counts[i], counts[j] = j, _TAKEN, _TAKEN
        _release(rows, i, counts, stack, top)
        _release(columns, j, row_counts, stack, top)
    for e in range(upper, 2 * m):
        to = factors.used[0]
        factors.rows[to], factors.pivots[to] = factors.rows[e], factors.pivots[e]
        factors.starts[to], factors.ends[to] = factors.starts[e], factors.ends[e]
        factors.used[0] += 1
    factors.used[2], factors.used[3] = factors.used[0], False
    return has_room(factors)
