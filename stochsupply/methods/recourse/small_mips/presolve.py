"""Kernels that tighten a MIP's bounds by its rows, and drop what is then fixed or redundant."""

from typing import NamedTuple

import numpy as np

from stochsupply.methods.kernels import kernel
from stochsupply.methods.recourse.dual_simplex import Compressed
from stochsupply.program import Indices, Mask, Vector
from stochsupply.program.linear import WHOLE

# No deduction rests on less than this share of a row's terms. It is the leeway of an evaluation.
MARGIN = 1e-7
_PASSES = 8


class Mip(NamedTuple):
    """Minimise `cost @ x` with `matrix @ x = 0`. The last columns are the rows' slacks."""

    rows: Compressed
    """Each row ends with its slack, whose coefficient is -1."""
    columns: Compressed
    cost: Vector
    lower: Vector
    upper: Vector
    whole: Mask


@kernel
def propagate(rows: Compressed, whole: Mask, lower: Vector, upper: Vector) -> bool:
    """Tighten the bounds of whole variables. False if some row clearly cannot be met."""
    for _ in range(_PASSES):
        changed = False
        for i in range(len(rows.starts) - 1):
            least, most, size, widest = 0.0, 0.0, 0.0, 0.0
            for at in range(rows.starts[i], rows.starts[i + 1]):
                j, value = rows.places[at], rows.values[at]
                if value:
                    one, other = value * lower[j], value * upper[j]
                    least, most = least + min(one, other), most + max(one, other)
                    size += abs(one) if abs(one) < np.inf else 0.0
                    size += abs(other) if abs(other) < np.inf else 0.0
                    widest = max(widest, abs(other - one) if whole[j] else 0.0)
            margin = WHOLE + MARGIN * size
            above, below = margin - least, margin + most
            if above < 0 or below < 0:
                return False
            if widest <= min(above, below):
                continue
            for at in range(rows.starts[i], rows.starts[i + 1]):
                j, value = rows.places[at], rows.values[at]
                low, high = lower[j], upper[j]
                if whole[j] and value and low < high:
                    rise = np.floor((above if value > 0 else below) / abs(value))
                    fall = np.floor((below if value > 0 else above) / abs(value))
                    if rise < high - low:
                        upper[j], changed = low + rise, True
                    if fall < high - low:
                        lower[j], changed = high - fall, True
                    if lower[j] > upper[j]:
                        return False
        if not changed:
            break
    return True


@kernel
def reduce(
    mip: Mip, lower: Vector, upper: Vector, into: Mip, origin: Indices, place: Indices
) -> tuple[int, int]:
    """Write the part of `mip` that is open within these bounds. Returns its rows and variables.

    `origin` gives the number in `mip` of each variable and slack that stays. `place` is work space.
    """
    rows, first_slack = mip.rows, len(lower) - len(mip.rows.starts) + 1
    n, m, end = np.intp(0), np.intp(0), np.intp(0)
    for j in range(first_slack):
        place[j], origin[n], into.lower[n], into.upper[n] = n, j, lower[j], upper[j]
        n += lower[j] < upper[j]
    for slack in range(first_slack, len(lower)):
        i, fixed, least, most, begin = slack - first_slack, 0.0, 0.0, 0.0, end
        for at in range(rows.starts[i], rows.starts[i + 1] - 1):
            k, value = rows.places[at], rows.values[at]
            if not lower[k] < upper[k]:
                fixed += value * lower[k]
            elif value:
                least += min(value * lower[k], value * upper[k])
                most += max(value * lower[k], value * upper[k])
                into.rows.places[end], into.rows.values[end] = place[k], value
                end += 1
        low, high = lower[slack] - fixed, upper[slack] - fixed
        # An empty row has passed `propagate`, and is checked again with each solution.
        if end == begin or (low <= least and most <= high):
            end = begin
        else:
            origin[n + m], into.lower[n + m], into.upper[n + m] = slack, low, high
            into.rows.places[end], into.rows.values[end] = n + m, -1.0
            end, m = end + 1, m + 1
            into.rows.starts[m] = end

    starts = into.columns.starts
    for j in range(n + m):
        into.cost[j], into.whole[j], place[j] = mip.cost[origin[j]], mip.whole[origin[j]], 0
    for entry in range(end):
        place[into.rows.places[entry]] += 1
    for j in range(n + m):
        starts[j + 1], place[j] = starts[j] + place[j], starts[j]
    for i in range(m):
        for at in range(into.rows.starts[i], into.rows.starts[i + 1]):
            to = place[into.rows.places[at]]
            into.columns.places[to], into.columns.values[to] = i, into.rows.values[at]
            place[into.rows.places[at]] += 1
    return m, n  # type: ignore[return-value]
