"""Kernels that list the integer solutions of a block, one scenario after another."""

from typing import NamedTuple

import numpy as np

from stochsupply.methods.kernels import entry, kernel
from stochsupply.program import Indices, Vector

# A variable with more values than this is as good as unbounded.
_WIDEST = 1e7
# A solution is compared with so many of the next cheaper ones that were kept.
_RIVALS = 24


class Systems(NamedTuple):
    """For each scenario, inequalities `y @ matrix <= limit` in integers `y`."""

    matrix: Vector
    """By scenario, variable and inequality."""
    cost: Vector
    lower: Vector
    upper: Vector
    limit: Vector
    """It is generous, so that a solution which a solver might accept is not overlooked."""
    strict: Vector
    """A solution that meets `limit` but not this is counted as borderline, and is not listed."""
    ample: Vector
    """An activity below this is of no use."""


class Stack(NamedTuple):
    """Work space by depth, which is the number of variables that are fixed. It starts as zeros."""

    value: Vector
    last: Vector
    cost: Vector
    activity: Vector
    least: Vector
    most: Vector
    """The range of the activity of the variables that are not yet fixed."""


@kernel
def _prepare(systems: Systems, s: int, stack: Stack) -> None:
    _, variables, count = systems.matrix.shape
    for i in range(count):
        least, most = 0.0, 0.0
        for j in range(variables - 1, -1, -1):
            a = systems.matrix[s, j, i]
            if a:
                one, other = a * systems.lower[s, j], a * systems.upper[s, j]
                least, most = least + min(one, other), most + max(one, other)
            stack.least[j, i], stack.most[j, i] = least, most


@kernel
def _values(systems: Systems, s: int, stack: Stack, j: int) -> tuple[float, float]:
    """The values of variable `j` that the inequalities allow, less those that only cost more."""
    low, high = systems.lower[s, j], systems.upper[s, j]
    rise_to, fall_to = -np.inf, np.inf
    for i in range(systems.matrix.shape[2]):
        a = systems.matrix[s, j, i]
        if a and systems.ample[s, i] < np.inf:
            allowed = (systems.limit[s, i] - stack.activity[j, i] - stack.least[j + 1, i]) / a
            enough = (systems.ample[s, i] - stack.activity[j, i] - stack.most[j + 1, i]) / a
            if a > 0:
                high, fall_to = min(high, np.floor(allowed)), min(fall_to, np.floor(enough))
            else:
                low, rise_to = max(low, np.ceil(allowed)), max(rise_to, np.ceil(enough))
    if systems.cost[s, j] >= 0:
        high = min(high, max(low, rise_to))
    if systems.cost[s, j] <= 0:
        low = max(low, min(high, fall_to))
    return low, high


@entry
def list_solutions(
    systems: Systems, stack: Stack, counts: Indices, costs: Vector, activities: Vector, budget: int
) -> int:
    """Depth-first search for each solution's cost and its first few activities.

    Returns the number of borderline solutions, or -1 if the room or `budget` steps ran out.
    """
    _, variables, count = systems.matrix.shape
    listed = borderline = 0
    for s in range(len(counts)):
        _prepare(systems, s, stack)
        j, before, entering = 0, listed, True
        while j >= 0:
            budget -= 1
            if budget < 0 or listed == len(costs):
                return -1
            if j == variables:
                near = met = True
                for i in range(count):
                    near &= stack.activity[j, i] <= systems.limit[s, i]
                    met &= stack.activity[j, i] <= systems.strict[s, i]
                costs[listed] = stack.cost[j]
                for i in range(activities.shape[1]):
                    activities[listed, i] = stack.activity[j, i]
                listed, borderline = listed + (near & met), borderline + (near & (not met))
                j, entering = j - 1, False
                continue
            if entering:
                low, high = _values(systems, s, stack, j)
                if not (low > high or high - low < _WIDEST):
                    return -1
                stack.value[j], stack.last[j] = low, high
            else:
                stack.value[j] += 1
            value = stack.value[j]
            entering = value <= stack.last[j]
            if entering:
                stack.cost[j + 1] = stack.cost[j] + value * systems.cost[s, j]
                for i in range(count):
                    stack.activity[j + 1, i] = (
                        stack.activity[j, i] + value * systems.matrix[s, j, i]
                    )
            j += 1 if entering else -1
        counts[s] = listed - before
    return borderline


@entry
def drop_dominated(order: Indices, counts: Indices, needs: Vector) -> int:
    """Drop solutions that need no less than a cheaper one, as far as a short look finds them.

    `order` lists each scenario's solutions by cost. It and `counts` are shortened in place.
    Returns the new length of `order`.
    """
    kept = start = 0
    for s in range(len(counts)):
        first, end = kept, start + counts[s]
        for at in range(start, end):
            own, rival, dominated = order[at], kept - 1, False
            while rival >= max(first, kept - _RIVALS) and not dominated:
                dominated = True
                for j in range(needs.shape[1]):
                    dominated &= needs[order[rival], j] <= needs[own, j]
                rival -= 1
            order[kept] = own
            kept += not dominated
        start, counts[s] = end, kept - first
    return kept
