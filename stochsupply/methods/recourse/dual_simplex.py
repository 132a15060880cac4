"""Kernels that solve many small LPs which differ only in their bounds.

Each LP minimises `cost @ x` with `matrix @ x = 0`, whose last columns are the rows' slacks. The
dual simplex method starts from the basis of the LP before. It keeps the basis's inverse dense,
prices by steepest edge, and flips bounds in its ratio test (Koberstein, 2005).

Nothing is taken on trust: an answer counts only if it passes the optimality conditions, worked
out afresh from the LP's own data.
"""

from typing import NamedTuple

import numpy as np

from stochsupply.methods.kernels import entry, kernel, summing
from stochsupply.program import Indices, Mask, Vector

# Both are tighter than a solver's own tolerances. Costs come in units near one.
_PRIMAL, _DUAL = 1e-8, 1e-8
_PIVOT, _TIE = 1e-7, 1e-10
# Stands in for a missing bound until the basis is dual feasible.
_FAR = 1e7


class Compressed(NamedTuple):
    """A sparse matrix, by rows or by columns."""

    starts: Indices
    places: Indices
    values: Vector


class Basis(NamedTuple):
    inverse: Vector
    basic: Indices
    """The basic variable of each row."""
    norms: Vector
    """The squared norms of the inverse's rows."""
    column: Vector
    """Work space by row."""
    nonbasic: Mask
    x: Vector
    reduced: Vector
    """A slack's reduced cost is its row's dual."""
    lower: Vector
    upper: Vector
    row: Vector
    """The pivot row of the tableau."""
    candidates: Indices
    ratios: Vector


@summing
def _dot(one: Vector, other: Vector) -> float:
    total = 0.0
    for at in range(len(one)):
        total += one[at] * other[at]
    return total


@summing
def _subtract(line: Vector, factor: float, other: Vector) -> float:
    """Take a multiple of `other` from `line`, and return its squared norm."""
    total = 0.0
    for at in range(len(line)):
        line[at] -= factor * other[at]
        total += line[at] * line[at]
    return total


@kernel
def add_line(matrix: Compressed, line: int, factor: float, into: Vector) -> None:
    for at in range(matrix.starts[line], matrix.starts[line + 1]):
        into[matrix.places[at]] += factor * matrix.values[at]


@kernel
def _clear(vector: Vector) -> None:
    for at in range(len(vector)):
        vector[at] = 0.0


@kernel
def _start_from_slacks(basis: Basis, cost: Vector) -> None:
    first_slack = len(cost) - len(basis.basic)
    for j in range(len(cost)):
        basis.reduced[j], basis.nonbasic[j], basis.x[j] = cost[j], j < first_slack, 0.0
    for i in range(len(basis.basic)):
        _clear(basis.inverse[i])
        basis.inverse[i, i], basis.basic[i], basis.norms[i] = -1.0, first_slack + i, 1.0


@kernel
def _absorb(basis: Basis) -> None:
    """Move the basic variables to make up for the rows' change in `basis.column`."""
    for i in range(len(basis.basic)):
        basis.x[basis.basic[i]] -= _dot(basis.inverse[i], basis.column)


@kernel
def _place(basis: Basis, columns: Compressed, lower: Vector, upper: Vector) -> None:
    """Put each nonbasic variable on the bound that its reduced cost asks for."""
    _clear(basis.column)
    for j in range(len(lower)):
        low, high, x = lower[j], upper[j], 0.0
        if basis.nonbasic[j]:
            if basis.reduced[j] > _DUAL:
                x = low = low if low > -np.inf else min(high, 0.0) - _FAR
            elif basis.reduced[j] < -_DUAL:
                x = high = high if high < np.inf else max(low, 0.0) + _FAR
            elif high < np.inf and (basis.x[j] == basis.upper[j] or low == -np.inf):
                x = high
            elif low > -np.inf:
                x = low
            if x:
                add_line(columns, j, x, basis.column)
        basis.lower[j], basis.upper[j], basis.x[j] = low, high, x
    _absorb(basis)


@kernel
def _leaving(basis: Basis) -> tuple[int, float]:
    """The row to pivot on, or -1, and how far its variable lies above its bounds."""
    chosen, excess, best = -1, 0.0, 0.0
    for i in range(len(basis.basic)):
        j = basis.basic[i]
        beyond = basis.x[j] - min(max(basis.x[j], basis.lower[j]), basis.upper[j])
        if abs(beyond) > _PRIMAL and beyond * beyond > best * basis.norms[i]:
            chosen, excess, best = i, beyond, beyond * beyond / basis.norms[i]
    return chosen, excess


@kernel
def _entering(basis: Basis, columns: Compressed, excess: float) -> int:
    """The variable that enters, or -1. Those that it passes flip to their other bound."""
    row, candidates, ratios, x = basis.row, basis.candidates, basis.ratios, basis.x
    count, sign, left, flipped = 0, 1.0 if excess > 0 else -1.0, abs(excess), False
    for j in range(len(row)):
        slope = sign * row[j]
        rises = (slope > _PIVOT) & (x[j] < basis.upper[j])
        falls = (slope < -_PIVOT) & (x[j] > basis.lower[j])
        candidates[count] = j
        count += (rises | falls) & basis.nonbasic[j]
    for at in range(count):
        ratios[at] = abs(basis.reduced[candidates[at]] / row[candidates[at]])
    while count:
        # Among near ties, take the largest pivot.
        step, best, largest, reach = np.inf, np.intp(-1), 0.0, 0.0
        for at in range(count):
            step = ratios[at] if ratios[at] < step else step
        step += _TIE
        for at in range(count):
            if ratios[at] <= step:
                j = candidates[at]
                reach += abs(row[j]) * (basis.upper[j] - basis.lower[j])
                if abs(row[j]) > largest:
                    best, largest = np.intp(j), abs(row[j])
        if best < 0 or not reach < left - _PRIMAL:
            if flipped:
                _absorb(basis)
            return int(best)
        if not flipped:
            _clear(basis.column)
        left, flipped, before, count = left - reach, True, count, 0
        for at in range(before):
            j = candidates[at]
            if ratios[at] <= step:
                other = basis.upper[j] if sign * row[j] > 0 else basis.lower[j]
                add_line(columns, j, other - x[j], basis.column)
                x[j] = other
            else:
                candidates[count], ratios[count] = j, ratios[at]
                count += 1
    return -1


@kernel
def _exchange(basis: Basis, columns: Compressed, r: int, entering: int, target: float) -> None:
    """Row `r`'s variable leaves the basis at the bound `target`."""
    inverse, leaving, pivot = basis.inverse, basis.basic[r], basis.row[entering]
    _subtract(basis.reduced, basis.reduced[entering] / pivot, basis.row)
    move = (basis.x[leaving] - target) / pivot
    for i in range(len(inverse)):
        entry = 0.0
        for at in range(columns.starts[entering], columns.starts[entering + 1]):
            entry += inverse[i, columns.places[at]] * columns.values[at]
        if i != r and abs(entry) > 1e-14:
            basis.x[basis.basic[i]] -= move * entry
            basis.norms[i] = _subtract(inverse[i], entry / pivot, inverse[r])
    for i in range(len(inverse)):
        inverse[r, i] /= pivot
    basis.norms[r] /= pivot * pivot
    basis.x[entering] += move
    basis.x[leaving], basis.basic[r], basis.reduced[entering] = target, entering, 0.0
    basis.nonbasic[leaving], basis.nonbasic[entering] = True, False


@kernel
def _pivot_on(basis: Basis, rows: Compressed, columns: Compressed, most: int) -> tuple[int, bool]:
    """The number of pivots taken, and whether they led to a feasible basis."""
    for pivots in range(most):
        r, excess = _leaving(basis)
        if r < 0:
            return pivots, True
        _clear(basis.row)
        for i in range(len(basis.basic)):
            if abs(basis.inverse[r, i]) > 1e-14:
                add_line(rows, i, basis.inverse[r, i], basis.row)
        entering, j = _entering(basis, columns, excess), basis.basic[r]
        if entering < 0:
            return pivots, False
        _exchange(basis, columns, r, entering, basis.upper[j] if excess > 0 else basis.lower[j])
    return most, False


@kernel
def _optimal(basis: Basis, columns: Compressed, cost: Vector, lower: Vector, upper: Vector) -> bool:
    """Do the values and the rows' duals meet the optimality conditions? NaN does not."""
    x, duals, sound = basis.x, basis.reduced[len(cost) - len(basis.basic) :], True
    _clear(basis.column)
    for j in range(len(cost)):
        reduced = cost[j]
        for at in range(columns.starts[j], columns.starts[j + 1]):
            reduced -= duals[columns.places[at]] * columns.values[at]
            basis.column[columns.places[at]] += x[j] * columns.values[at]
        basis.reduced[j] = reduced
        sound &= (lower[j] - _PRIMAL <= x[j]) & (x[j] <= upper[j] + _PRIMAL)
        sound &= (reduced <= _DUAL) | (x[j] == lower[j])
        sound &= (reduced >= -_DUAL) | (x[j] == upper[j])
    for residual in basis.column:
        sound &= abs(residual) <= _PRIMAL
    return sound


@entry
def solve_in_turn(
    basis: Basis,
    rows: Compressed,
    columns: Compressed,
    cost: Vector,
    lower: Vector,
    upper: Vector,
    values: Vector,
    duals: Vector,
    solved: Mask,
    budget: int,
) -> int:
    """Solve one LP for each row of `lower` and `upper`. Returns what is left of `budget` pivots.

    An LP that is not `solved` may be infeasible, unbounded or merely ill-conditioned.
    """
    first_slack = len(cost) - len(basis.basic)
    for s in range(len(lower)):
        # A second attempt clears the rounding errors of the values, a third those of the inverse.
        for attempt in range(4):
            if attempt == 2 or s + attempt == 0:
                _start_from_slacks(basis, cost)
            _place(basis, columns, lower[s], upper[s])
            pivots, feasible = _pivot_on(basis, rows, columns, budget)
            budget -= pivots
            solved[s] = feasible and _optimal(basis, columns, cost, lower[s], upper[s])
            if solved[s] or not feasible:
                break
        for j in range(first_slack):
            values[s, j] = basis.x[j]
        for i in range(len(basis.basic)):
            duals[s, i] = basis.reduced[first_slack + i]
    return budget
