"""Kernels for a node's LP, whose bound holds however inexact the simplex method was.

Any duals give a lower bound by Lagrangian relaxation, and any combination of the rows is a valid
equation. Both are worked out afresh from the MIP's own data (Neumaier and Shcherbina, 2004).
"""

import numpy as np

from stochsupply.methods.kernels import kernel
from stochsupply.methods.recourse.dual_simplex import (
    Basis,
    _clear,
    _dot,
    _entering,
    _exchange,
    _leaving,
    _place,
    _subtract,
    add_line,
)
from stochsupply.methods.recourse.small_mips.presolve import MARGIN, Mip
from stochsupply.program import Vector
from stochsupply.program.linear import WHOLE

# Shares of a sum's terms: what rounding may have added to it, and what counts as a zero.
_ROUNDING, _ZERO = 1e-14, 1e-11


@kernel
def _least(mip: Mip, weight: float, duals: Vector, reduced: Vector) -> tuple[float, float]:
    """The least of `weight * cost @ x - duals @ matrix @ x` within bounds, and its terms' size."""
    columns, total, size = mip.columns, 0.0, 0.0
    for j in range(len(reduced)):
        slope = weight * mip.cost[j]
        terms = abs(slope)
        for at in range(columns.starts[j], columns.starts[j + 1]):
            term = duals[columns.places[at]] * columns.values[at]
            slope, terms = slope - term, terms + abs(term)
        x = mip.lower[j] if slope > 0 else mip.upper[j]
        if abs(x) < np.inf:
            total, size = total + slope * x, size + terms * abs(x)
        elif not abs(slope) <= _ZERO * terms:
            total = -np.inf
        else:
            slope = 0.0
        reduced[j] = slope
    return total - _ROUNDING * size, size


@kernel
def relax(mip: Mip, basis: Basis, reduced: Vector, cutoff: float, most: int) -> tuple[float, int]:
    """Pivot until the LP is solved or its bound passes `cutoff`. Returns the bound and the pivots.

    The bound is infinite if the LP is clearly infeasible, and NaN if `most` pivots prove nothing.
    The reduced costs that go with it are left in `reduced`.
    """
    m, duals, refined = len(basis.basic), basis.column, False
    _place(basis, mip.columns, mip.lower, mip.upper)
    for pivots in range(most):
        r, excess = _leaving(basis)
        weight = 1.0
        if r >= 0 and not _dot(mip.cost, basis.x) > cutoff:
            _clear(basis.row)
            for i in range(m):
                if abs(basis.inverse[r, i]) > 1e-14:
                    add_line(mip.rows, i, basis.inverse[r, i], basis.row)
            entering, j = _entering(basis, mip.columns, excess), basis.basic[r]
            if entering >= 0:
                target = basis.upper[j] if excess > 0 else basis.lower[j]
                _exchange(basis, mip.columns, r, entering, target)
                continue
            weight = 0.0
        noise = 1e-12 if weight else 1e-10 * np.sqrt(basis.norms[r])
        for i in range(m):
            slack = len(reduced) - m + i
            dual = basis.reduced[slack] if weight else np.sign(excess) * basis.inverse[r, i]
            # Noise that meets an infinite bound would cost the whole proof.
            limit = mip.lower[slack] if dual > 0 else mip.upper[slack]
            duals[i] = dual if abs(limit) < np.inf and abs(dual) > noise else 0.0
        bound, size = _least(mip, weight, duals, reduced)
        if not weight:
            return np.inf if bound > WHOLE + MARGIN * size else np.nan, pivots
        if bound == -np.inf and not refined:
            # A basic variable without a bound needs a reduced cost of zero, so refine the duals.
            refined = True
            for i in range(m):
                _subtract(
                    basis.reduced[len(reduced) - m :], -reduced[basis.basic[i]], basis.inverse[i]
                )
        elif r < 0 or bound > cutoff:
            return bound if bound > -np.inf else np.nan, pivots
        else:
            cutoff = np.inf
    return np.nan, most


@kernel
def fix_by_reduced_costs(mip: Mip, reduced: Vector, room: float) -> None:
    """Keep whole variables so near their best bound that the cost rises by at most `room`."""
    for j in range(len(reduced)):
        if mip.whole[j] and abs(reduced[j]) * (mip.upper[j] - mip.lower[j]) > room:
            reach = np.floor(room / abs(reduced[j]) + WHOLE)
            if reduced[j] > 0:
                mip.upper[j] = mip.lower[j] + reach
            else:
                mip.lower[j] = mip.upper[j] - reach
