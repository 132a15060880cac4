"""Kernels of the dual simplex method on a dense tableau, for a master with few columns.

The LP minimises `cost @ x` over a finite box, with `rows @ x >= sides`. Its variables are the n
columns and then the rows' activities. Only the rows that matter are in the tableau: the others
wait in a pool until they are violated.

Nothing is taken on trust. A solution is compared with the rows themselves, and a bound is the
Lagrangian bound of the duals, which holds however inaccurate they are.
"""

from typing import NamedTuple

import numpy as np

from stochsupply.methods.kernels import entry, kernel, summing
from stochsupply.program import Indices, Vector

OPTIMAL, CUT_OFF, STOPPED, INACCURATE = range(4)
ABSENT = -(2**30)
"""The place of a row that is not in the tableau."""

_PRIMAL, _DUAL, _PIVOT = 1e-8, 1e-9, 1e-8
# A row leaves the tableau once it has been slack in so many solves.
_SLACK_SOLVES = 4
_ROWS_AT_ONCE = 16


class Pool(NamedTuple):
    cost: Vector
    rows: Vector
    columns: Vector
    """The transpose, as most of a solution's entries are zero."""
    used: Indices
    """The last solve in which each row was binding."""
    misses: Vector
    missed: Indices
    """Work space by row."""
    reduced: Vector
    """The reduced costs that go with the last bound."""


class Tableau(NamedTuple):
    slopes: Vector
    """Each basic variable as a linear function of the n nonbasic ones. Line 0 is the objective."""
    norms: Vector
    basic: Indices
    nonbasic: Indices
    place: Indices
    """For each variable, its line if it is basic, and otherwise the complement of its column."""
    height: Indices
    """One number: the lines in use."""
    x: Vector
    lower: Vector
    upper: Vector
    line: Vector
    """Work space by column."""


@summing
def _dot(line: Vector, vector: Vector) -> float:
    total = 0.0
    for j in range(len(line)):
        total += line[j] * vector[j]
    return total


@summing
def _add(line: Vector, factor: float, other: Vector) -> float:
    """Add a multiple of `other` to `line`, and return its squared norm."""
    total = 0.0
    for j in range(len(line)):
        line[j] += factor * other[j]
        total += line[j] * line[j]
    return total


@kernel
def _place(lp: Tableau, pool: Pool, solve: int) -> None:
    """Drop the slack rows, and put each nonbasic variable where its reduced cost asks."""
    n = len(lp.nonbasic)
    for i in range(lp.height[0] - 1, 0, -1):
        v = lp.basic[i]
        if v >= n and pool.used[v - n] < solve - _SLACK_SOLVES:
            lp.height[0] -= 1
            last = lp.height[0]
            for j in range(n):
                lp.slopes[i, j] = lp.slopes[last, j]
            lp.basic[i], lp.norms[i] = lp.basic[last], lp.norms[last]
            lp.place[lp.basic[i]] = i
            lp.place[v] = ABSENT
    for j in range(n):
        v, reduced = lp.nonbasic[j], lp.slopes[0, j]
        high = (v < n) & ((reduced < -_DUAL) | ((reduced <= _DUAL) & (lp.x[v] >= lp.upper[v])))
        lp.line[j] = lp.upper[v] if high else lp.lower[v]
        lp.x[v] = lp.line[j]
    for i in range(1, lp.height[0]):
        lp.x[lp.basic[i]] = _dot(lp.slopes[i], lp.line)


@kernel
def _leaving(lp: Tableau) -> tuple[int, float]:
    """The line to pivot on by steepest edge, or 0, and how far its variable must move."""
    chosen, step, best = 0, 0.0, 0.0
    for i in range(1, lp.height[0]):
        v = lp.basic[i]
        move = min(max(lp.x[v], lp.lower[v]), lp.upper[v]) - lp.x[v]
        if move * move > best * (1 + lp.norms[i]) and abs(move) > _PRIMAL * max(1, abs(lp.x[v])):
            chosen, step, best = i, move, move * move / (1 + lp.norms[i])
    return chosen, step


@kernel
def _entering(lp: Tableau, i: int, sign: float) -> int:
    """The column that enters by Harris's ratio test, or -1."""
    longest = np.inf
    for j in range(len(lp.line)):
        v, slope = lp.nonbasic[j], sign * lp.slopes[i, j]
        rises, falls = lp.x[v] < lp.upper[v], lp.x[v] > lp.lower[v]
        lp.line[j] = np.inf
        if (rises & (slope > _PIVOT)) | (falls & (slope < -_PIVOT)):
            lp.line[j] = max(lp.slopes[0, j] / slope, 0.0)
            longest = min(longest, lp.line[j] + _DUAL / abs(slope))
    best, largest = -1, 0.0
    for j in range(len(lp.line)):
        if lp.line[j] <= longest < np.inf and abs(lp.slopes[i, j]) > largest:
            best, largest = j, abs(lp.slopes[i, j])
    return best


@kernel
def _exchange(lp: Tableau, r: int, c: int, step: float) -> None:
    """Line `r`'s variable moves by `step` to its bound, and changes places with column `c`'s."""
    slopes, leaving, entering, pivot = lp.slopes, lp.basic[r], lp.nonbasic[c], lp.slopes[r, c]
    line = slopes[r]
    for j in range(len(line)):
        line[j] *= -1 / pivot
    line[c] = 1 / pivot
    for i in range(lp.height[0]):
        factor = slopes[i, c]
        if i != r and factor != 0:
            if i:
                lp.x[lp.basic[i]] += factor * step / pivot
            slopes[i, c] = 0.0
            lp.norms[i] = _add(slopes[i], factor, line)
    lp.norms[r] = _dot(slopes[r], line)
    lp.x[entering] += step / pivot
    lp.x[leaving] = lp.lower[leaving] if step > 0 else lp.upper[leaving]
    lp.basic[r], lp.nonbasic[c], lp.place[entering], lp.place[leaving] = entering, leaving, r, ~c


@kernel
def _take_violated(lp: Tableau, pool: Pool, rows: int, solve: int) -> int:
    """Move the most violated rows into the tableau. Their number, or -1 if it has drifted."""
    n, misses, count = len(lp.nonbasic), pool.misses[:rows], 0
    for r in range(rows):
        misses[r] = lp.lower[n + r]
    for j in range(n):
        if lp.x[j] != 0:
            _add(misses, -lp.x[j], pool.columns[j])
    for r in range(rows):
        size = max(1.0, abs(lp.lower[n + r]))
        if not misses[r] <= 2 * _PRIMAL * size:
            misses[r] /= size
            if lp.place[n + r] == ABSENT:
                pool.missed[count] = r
                count += 1
            elif not misses[r] <= 10 * _PRIMAL:
                return -1
    for taken in range(_ROWS_AT_ONCE):
        worst, most = -1, 0.0
        for r in pool.missed[:count]:
            if misses[r] > most:
                worst, most = r, misses[r]
        i = lp.height[0]
        if worst < 0 or i == len(lp.slopes):
            return -1 if worst >= 0 and not taken else taken
        line = lp.slopes[i]
        for j in range(n):
            line[j] = pool.rows[worst, lp.nonbasic[j]] if lp.nonbasic[j] < n else 0.0
        for v in range(n):
            if lp.place[v] > 0 and pool.rows[worst, v] != 0:
                _add(line, pool.rows[worst, v], lp.slopes[lp.place[v]])
        lp.basic[i], lp.place[n + worst], lp.norms[i] = n + worst, i, _dot(lp.slopes[i], line)
        lp.x[n + worst], misses[worst] = _dot(pool.rows[worst], lp.x), 0.0
        pool.used[worst] = solve
        lp.height[0] += 1
    return _ROWS_AT_ONCE


@kernel
def _bound(lp: Tableau, pool: Pool, i: int, sign: float, solve: int) -> float:
    """The Lagrangian bound from the duals in line 0.

    Another line is one that cannot move in the direction `sign`. Its bound is that of a zero
    objective, so a positive one proves the LP infeasible.
    """
    n, reduced, total, size = len(lp.nonbasic), pool.reduced, 0.0, 0.0
    for j in range(n):
        reduced[j] = 0.0 if i else pool.cost[j]
    for j in range(n + (i > 0)):
        v = lp.nonbasic[j] if j < n else lp.basic[i]
        dual = -sign * lp.slopes[i, j] if j < n else sign
        if v >= n and dual > 0:
            _add(reduced, -dual, pool.rows[v - n])
            total, size = total + dual * lp.lower[v], size + abs(dual * lp.lower[v])
            pool.used[v - n] = solve
    for j in range(n):
        term = min(reduced[j] * lp.lower[j], reduced[j] * lp.upper[j])
        total, size = total + term, size + abs(term)
    return total - (1e-10 if i else 1e-14) * size


@entry
def reoptimise(
    lp: Tableau, pool: Pool, rows: int, solve: int, cutoff: float, pivots: int
) -> tuple[int, float]:
    """Solve the LP from its last basis. Returns how that ended, and a lower bound.

    Args:
        lp: The tableau, with the bounds of all variables.
        pool: The LP's data.
        rows: How many of the pool's rows must hold, besides those in the tableau.
        solve: The number of this solve.
        cutoff: The method stops at this bound.
        pivots: It also stops after so many pivots.
    """
    _place(lp, pool, solve)
    for _ in range(pivots):
        objective = _dot(pool.cost, lp.x)
        bound = _bound(lp, pool, 0, -1.0, solve) if objective >= cutoff else -np.inf
        if bound >= cutoff:
            return CUT_OFF, bound
        i, step = _leaving(lp)
        if i:
            sign = 1.0 if step > 0 else -1.0
            j = _entering(lp, i, sign)
            if j >= 0:
                _exchange(lp, i, j, step)
            elif _bound(lp, pool, i, sign, solve) > 1e-3 * _PRIMAL:
                return CUT_OFF, np.inf
            else:
                return INACCURATE, -np.inf
            continue
        taken = _take_violated(lp, pool, rows, solve)
        if taken <= 0:
            bound = _bound(lp, pool, 0, -1.0, solve)
            if taken == 0 and abs(objective - bound) <= 1e-7 * max(1.0, abs(objective)):
                return OPTIMAL, bound
            return INACCURATE, -np.inf
    return STOPPED, _bound(lp, pool, 0, -1.0, solve)
