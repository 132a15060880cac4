"""Kernels that solve an LP by the dual simplex method, from any basis.

Dual feasibility is reached by solving the same LP within a unit box (Koberstein, 2005).

Nothing is taken on trust. An optimum must pass the optimality conditions, and infeasibility needs
a Farkas ray, both worked out afresh from the LP's own data.
"""

import math

import numpy as np

from stochsupply.methods.kernels import kernel, summing
from stochsupply.methods.recourse.dual_simplex import Compressed, add_line
from stochsupply.methods.recourse.sparse_lps.factor import factorise
from stochsupply.methods.recourse.sparse_lps.inverse import Factors, solve_backward, solve_forward
from stochsupply.methods.recourse.sparse_lps.pivoting import clear, iterate
from stochsupply.methods.recourse.sparse_lps.state import (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    FAILED,
    FIXED,
    FREE,
    INFEASIBLE,
    OPTIMAL,
    ROUGH,
    Simplex,
    SparseLP,
    signed,
)
from stochsupply.program import Vector
from stochsupply.program.linear import ACCURACY
from stochsupply.program.magnitudes import LARGEST_QUANTITY

_ZERO = 1e-13
# A smaller violation may be the first stage's rounding error, which a solver must judge.
_CLEARLY_INFEASIBLE, _SOLVER_TOLERANCE = 1e-5, 1e-7
# The tolerance of a reduced cost, and the costs' perturbation, as shares of a typical cost.
_DUAL, _PERTURBATION = 1e-10, 1e-7
# A limit beyond the first figure may stand for none, and to a solver one from the second does. A
# variable that rests on it for no gain would drown the others in rounding errors.
_FAR, _INFINITE = LARGEST_QUANTITY, 1e20


@summing
def _dot(one: Vector, other: Vector) -> float:
    total = 0.0
    for at in range(len(one)):
        total += one[at] * other[at]
    return total


@kernel
def _combine(rows: Compressed, weights: Vector, into: Vector) -> None:
    """The sum of the rows with these weights, of which any that are only noise become zero."""
    clear(into)
    for i in range(len(weights)):
        if abs(weights[i]) > _ZERO:
            add_line(rows, i, weights[i], into)
        else:
            weights[i] = 0.0


@kernel
def _price(lp: SparseLP, state: Simplex, factors: Factors, perturbed: float) -> None:
    """Work out the duals and the reduced costs."""
    for i in range(len(state.basic)):
        state.duals[i] = lp.cost[state.basic[i]] + perturbed * lp.perturbation[state.basic[i]]
    solve_backward(factors, state.duals, signed(0))
    _combine(lp.rows, state.duals, state.reduced)
    for j in range(len(lp.cost)):
        state.reduced[j] = lp.cost[j] + perturbed * lp.perturbation[j] - state.reduced[j]


@kernel
def _absorb(state: Simplex, factors: Factors) -> None:
    """Move the basic variables to make up for the rows' change in `state.spare`."""
    solve_forward(factors, state.spare)
    for i in range(len(state.basic)):
        state.x[state.basic[i]] -= state.spare[i]


@kernel
def _residuals(lp: SparseLP, state: Simplex, weight: float) -> float:
    """Put `matrix @ x - weight * sides` in `state.spare`. Returns the tolerance for such values."""
    largest = 1e3
    for i in range(len(lp.sides)):
        state.spare[i] = -weight * lp.sides[i]
    for j in range(len(state.x)):
        if state.x[j] != 0.0:
            add_line(lp.columns, j, state.x[j], state.spare)
            # The slack of a loose limit may be huge.
            if j < len(state.x) - len(lp.sides):
                largest = max(largest, abs(state.x[j]))
    return 1e-3 * ACCURACY * largest


@kernel
def _place(lp: SparseLP, state: Simplex, boxed: bool, dual: float) -> bool:
    """Put each nonbasic variable on the bound that its reduced cost asks for, if all have one."""
    possible = True
    for j in range(len(lp.cost)):
        low, high, side, reduced = lp.lower[j], lp.upper[j], state.side[j], state.reduced[j]
        rises, falls = reduced < -dual, reduced > dual
        if boxed:
            low, high = -1.0 * (low == -np.inf), 1.0 * (high == np.inf)
        else:
            idle = (side != BASIC) & (low < high)
            low = -np.inf if idle & (low < -_FAR) & (not falls) else low
            high = np.inf if idle & (high > _FAR) & (not rises) else high
        up = (high < np.inf) & (rises | (low == -np.inf) | ((side == AT_UPPER) & (not falls)))
        x = high if up else low
        new = FIXED if low == high else AT_UPPER if up else FREE if x == -np.inf else AT_LOWER
        blocked = (rises & (high == np.inf)) | (falls & (low == -np.inf))
        possible &= ((side == BASIC) | (not blocked)) & (low <= high)
        state.x[j] = 0.0 if (side == BASIC) | (x == -np.inf) else x
        state.side[j] = BASIC if side == BASIC else new
        state.low[j], state.high[j] = low, high
    return possible


@kernel
def _is_optimal(lp: SparseLP, state: Simplex, leeway: float, dual: float) -> bool:
    """Do the values and the reduced costs meet the optimality conditions? NaN does not."""
    tolerance, x, sound = _residuals(lp, state, 1.0) + leeway, state.x, True
    for j in range(len(x)):
        sound &= (lp.lower[j] - tolerance <= x[j]) & (x[j] <= lp.upper[j] + tolerance)
        sound &= (state.reduced[j] <= dual) | (x[j] == lp.lower[j])
        sound &= (state.reduced[j] >= -dual) | (x[j] == lp.upper[j])
        if abs(x[j]) > _FAR and state.side[j] == (AT_UPPER if x[j] > 0 else AT_LOWER):
            sound &= (abs(state.reduced[j]) > dual) & (abs(x[j]) < _INFINITE)
    for i in range(len(state.spare)):
        sound &= abs(state.spare[i]) <= tolerance
    return sound


@kernel
def _violation(lp: SparseLP, state: Simplex) -> float:
    """How far the rows, weighted by the ray, are from being met. Zero unless that is clear."""
    largest, size = 0.0, 1.0
    for i in range(len(state.duals)):
        largest = max(largest, abs(state.duals[i]))
    for i in range(len(state.duals)):
        state.duals[i] /= largest
    _combine(lp.rows, state.duals, state.row)
    total = _dot(state.duals, lp.sides)
    for j in range(len(state.row)):
        bound = lp.upper[j] if state.row[j] > 0 else lp.lower[j]
        if abs(state.row[j]) > 10 * _ZERO or abs(bound) < np.inf:
            total -= state.row[j] * bound
            size += 1e-3 * abs(state.row[j] * bound)
    return total if total > _CLEARLY_INFEASIBLE * size else 0.0


@kernel
def _start_from_slacks(state: Simplex) -> None:
    for j in range(len(state.side)):
        slack = j >= len(state.side) - len(state.basic)
        state.side[j], state.norms[j] = BASIC if slack else AT_LOWER, 1.0


@kernel
def typical_cost(cost: Vector) -> float:
    """The geometric mean of the costs that are not zero."""
    count, total = 0, 0.0
    for j in range(len(cost)):
        if cost[j] != 0.0:
            count, total = count + 1, total + math.log(abs(cost[j]))
    return math.exp(total / max(count, 1))


@kernel
def solve_lp(
    lp: SparseLP, state: Simplex, factors: Factors, typical: float
) -> tuple[int, float, int]:
    """Solve from the basis in `state.side`: the verdict, the cost or violation, and the pivots.

    `state.duals` is then that figure's slope in `sides`. An LP that has `FAILED` may be unbounded,
    infeasible or merely ill-conditioned.
    """
    m, n = len(state.basic), len(state.x) - len(state.basic)
    most = 1000 + 2 * (n + 3 * m)
    dual, leeway, left = _DUAL * typical, 0.0, most
    # Later attempts drop the perturbation, and clear rounding errors.
    for attempt in range(4):
        if not factorise(factors, lp.columns, lp.rows, state.side, state.basic):
            _start_from_slacks(state)
            continue
        _price(lp, state, factors, 0.0 if attempt else _PERTURBATION * typical)
        verdict = FAILED
        for phase in range(3):
            boxed = phase == 1
            if _place(lp, state, boxed, dual):
                _residuals(lp, state, 0.0 if boxed else 1.0)
                _absorb(state, factors)
                tolerance = max(0.5 * ACCURACY, leeway)
                for i in range(m):
                    if state.basic[i] < n and attempt < 2:
                        tolerance = max(tolerance, 1e-4 * ACCURACY * abs(state.x[state.basic[i]]))
                reached, pivots = iterate(lp, state, factors, tolerance, dual, left)
                left -= pivots
                if not boxed:
                    verdict = reached
                if not boxed or reached != OPTIMAL:
                    break
        if verdict == OPTIMAL:
            _price(lp, state, factors, 0.0)
            if _is_optimal(lp, state, leeway, dual):
                return ROUGH if leeway else OPTIMAL, _dot(lp.cost, state.x), most - left
        elif verdict == INFEASIBLE:
            violation = _violation(lp, state)
            if violation > 0.0:
                return INFEASIBLE, violation, most - left
            leeway = _SOLVER_TOLERANCE
    return FAILED, 0.0, most - left
