"""Kernels for the pivots of the dual simplex method, from a basis that is dual feasible.

They price by steepest edge, and flip bounds in the ratio test (Koberstein, 2005).
"""

import numpy as np

from stochsupply.methods.kernels import kernel
from stochsupply.methods.recourse.sparse_lps.factor import factorise
from stochsupply.methods.recourse.sparse_lps.inverse import (
    Factors,
    add_listed,
    has_room,
    inverse_row,
    solve_forward,
    solve_forward_listed,
    update,
)
from stochsupply.methods.recourse.sparse_lps.state import (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    FAILED,
    FIXED,
    INFEASIBLE,
    OPTIMAL,
    Simplex,
    SparseLP,
    signed,
    unsigned,
)
from stochsupply.program import Vector
from stochsupply.program.linear import ACCURACY

UPDATES = 100
"""The most pivots between two factorisations."""
_PIVOT, _LIGHTEST = 1e-7, 1e-4
# Factorising costs as much, for each entry, as this many passes over the updates' entries.
_FACTORISING = 8
_ROW_BITS = (1 << 24) - 1


@kernel
def clear(vector: Vector) -> None:
    for at in range(len(vector)):
        vector[at] = 0.0


@kernel
def _merit(beyond: float, norm: float, tolerance: float, row: int) -> int:
    """The bits of positive numbers are in their order, and integers are the faster to compare."""
    merit = np.float64(beyond * beyond / norm if beyond > tolerance else 0.0)
    return (merit.view(np.int64) & ~_ROW_BITS) | row  # type: ignore[return-value]


@kernel
def _flip(state: Simplex, factors: Factors, size: int, tolerance: float) -> None:
    """Move the basic variables to make up for the rows' change in `state.column`."""
    column, x = state.column, state.x
    for at in range(solve_forward_listed(factors, column, state.column_pattern, size)):
        i = state.column_pattern[at]
        k = state.basic[i]
        x[k], column[i] = x[k] - column[i], 0.0
        beyond = max(x[k] - state.high[k], state.low[k] - x[k])
        state.merits[i] = _merit(beyond, state.norms[k], tolerance, i)


@kernel
def _entering(
    lp: SparseLP, state: Simplex, size: int, excess: float, dual: float
) -> tuple[int, int]:
    """The variable that enters, or -1. Those that it passes flip to their other bound.

    Their effect on the rows is put in `state.column`, and the size of its pattern is returned too.
    """
    row, candidates, reduced, side = state.row, state.candidates, state.reduced, state.side
    count, sign, left, moved = 0, 1.0 if excess > 0 else -1.0, abs(excess), signed(0)
    for at in range(size):
        k = state.row_pattern[at]
        helps = AT_LOWER * (sign * row[k] > _PIVOT) + AT_UPPER * (sign * row[k] < -_PIVOT)
        candidates[unsigned(count)] = k
        count += (helps & side[k]) != 0
    best = signed(-1)
    while count:
        # Harris's rule: among near ties, take the largest pivot.
        step, largest, reach = np.inf, 0.0, 0.0
        for at in range(count):
            k = candidates[at]
            inverse = sign / row[k]
            step = min(step, max(reduced[k] * inverse, 0.0) + abs(dual / 4 * inverse))
        for at in range(count):
            k = candidates[at]
            if reduced[k] * (sign / row[k]) <= step:
                reach += abs(row[k]) * (state.high[k] - state.low[k])
                if abs(row[k]) > largest:
                    best, largest = signed(k), abs(row[k])
        if best < 0 or not reach < left - ACCURACY:
            break
        left, best, before, count = left - reach, signed(-1), count, 0
        for at in range(before):
            k = candidates[at]
            if reduced[k] * (sign / row[k]) <= step:
                other = state.high[k] if side[k] == AT_LOWER else state.low[k]
                change = other - state.x[k]
                moved = add_listed(
                    lp.columns, signed(k), change, state.column, state.column_pattern, moved
                )
                state.x[k], side[k] = other, AT_LOWER + AT_UPPER - side[k]
            else:
                candidates[count] = k
                count += 1
    return best, moved


@kernel
def _exchange(
    state: Simplex, r: int, entering: int, excess: float, norm: float, size: int, tolerance: float
) -> None:
    """Row `r`'s variable leaves the basis at the bound that it exceeds.

    `state.duals` holds that row of the inverse, whose `norm` is given, times the inverse.
    """
    leaving, column, x, norms = state.basic[r], state.column, state.x, state.norms
    low, high, inverse = state.low[leaving], state.high[leaving], 1.0 / column[r]
    target = high if excess > 0 else low
    move = (x[leaving] - target) * inverse
    for at in range(size):
        i = state.column_pattern[at]
        k, ratio = state.basic[i], column[i] * inverse
        x[k] -= move * column[i]
        norms[k] = max(norms[k] + ratio * (ratio * norm - 2 * state.duals[i]), _LIGHTEST)
        beyond = max(x[k] - state.high[k], state.low[k] - x[k])
        state.merits[i], column[i] = _merit(beyond, norms[k], tolerance, i), 0.0
    x[leaving], x[entering], norms[entering] = target, x[entering] + move, norm * inverse * inverse
    state.side[leaving] = FIXED if low == high else AT_UPPER if excess > 0 else AT_LOWER
    state.side[entering], state.basic[r], state.reduced[entering] = BASIC, entering, 0.0
    beyond = max(x[entering] - state.high[entering], state.low[entering] - x[entering])
    state.merits[r] = _merit(beyond, norms[entering], tolerance, unsigned(r))


@kernel
def iterate(
    lp: SparseLP, state: Simplex, factors: Factors, tolerance: float, dual: float, most: int
) -> tuple[int, int]:
    """Pivot until the basis is feasible, or `state.duals` is a ray. Also counts the pivots."""
    x, row, duals, column = state.x, state.row, state.duals, state.column
    updates, fresh, burden = 0, factors.used[1], 0
    clear(row)
    clear(column)
    for pivots in range(most):
        # A new factorisation pays once the updates have cost as much as it does.
        burden += factors.used[1] - fresh
        if not has_room(factors) or updates == UPDATES or burden > _FACTORISING * (fresh + len(x)):
            if not factorise(factors, lp.columns, lp.rows, state.side, state.basic):
                return FAILED, pivots
            updates, fresh, burden = 0, factors.used[1], 0
        for i in range(0 if updates else len(duals)):
            k = state.basic[i]
            beyond = max(x[k] - state.high[k], state.low[k] - x[k])
            state.merits[i] = _merit(beyond, state.norms[k], tolerance, unsigned(i))
        best = 0
        for i in range(len(duals)):
            best = max(best, state.merits[i])
        if best <= _ROW_BITS:
            return OPTIMAL, pivots
        r = best & _ROW_BITS
        k = state.basic[r]
        excess, norm, width = x[k] - min(max(x[k], state.low[k]), state.high[k]), 0.0, signed(0)
        clear(duals)
        for at in range(inverse_row(factors, r, duals, state.duals_pattern)):
            k = state.duals_pattern[at]
            norm += duals[k] * duals[k]
            width = add_listed(lp.rows, signed(k), duals[k], row, state.row_pattern, width)
        entering, size = _entering(lp, state, width, excess, dual)
        if entering < 0:
            for i in range(len(duals)):
                duals[i] *= 1.0 if excess > 0 else -1.0
            return INFEASIBLE, pivots
        if size:
            _flip(state, factors, size, tolerance)
        size = add_listed(lp.columns, entering, 1.0, column, state.column_pattern, signed(0))
        size = solve_forward_listed(factors, column, state.column_pattern, size)
        # The pivot is known from its row and from its column, which must agree.
        if not abs(column[r] / row[entering] - 1.0) < 1e-6:
            return FAILED, pivots
        step = state.reduced[entering] / row[entering]
        step = step if step * excess > 0.0 else 0.0
        for at in range(width):
            k = state.row_pattern[at]
            state.reduced[k], row[k] = state.reduced[k] - step * row[k], 0.0
        solve_forward(factors, duals)
        update(factors, r, column, state.column_pattern, size)
        _exchange(state, r, entering, excess, norm, size, tolerance)
        updates += 1
    return FAILED, most
