"""Kernels that choose the options of a site that has no table of subsets.

That is a covering knapsack problem. In Model 3.1 the options must hold all the site's volume. In
the other models, the volume that they cannot hold pays the shortage's multiplier.
"""

import numpy as np

from stochsupply.methods.kernels import kernel
from stochsupply.problems.consolidation.search.lagrangian.arrays import (
    CLOSED,
    FREE,
    OPEN,
    Enumeration,
    Multipliers,
    Solution,
)
from stochsupply.problems.consolidation.search.lagrangian.subsets import (
    ROUNDING,
    add_shortage,
    loss_of,
    minimum_into,
    nearest_allowed,
    trips_of,
)
from stochsupply.problems.consolidation.search.network import Network
from stochsupply.program import Indices, Vector

STEPS, _COARSE_STEPS = 400, 100
# A search is given up after this many nodes, divided by the number of scenarios.
_MOST_NODES = 200_000
# A need below this share of a step may be rounding.
SLIVER = 1e-9


@kernel
def extend_cover(before: Vector, after: Vector, state: int, net_cost: float, size: int) -> None:
    """From the least net cost that covers each number of steps, to that with one more option."""
    without = np.inf if state == OPEN else 0.0
    net_cost = np.inf if state == CLOSED else net_cost
    for need in range(size):
        after[need] = min(before[need] + without, before[0] + net_cost)
    for need in range(size, len(before)):
        after[need] = min(before[need] + without, before[need - size] + net_cost)


@kernel
def _shortage_cost(net: Network, multipliers: Multipliers, site: int, need: float) -> float:
    """What a subset pays that has no room for `need` of the site's peak volume."""
    if need <= 0:
        return 0.0
    if net.shortage_price == np.inf:
        return np.inf
    cost = 0.0
    for s in range(len(net.probability)):
        shortage = max(net.total[site, s] - net.peak[site] + need, 0.0)
        cost += net.probability[s] * multipliers.shortage[site, s] * shortage
    return cost


@kernel
def _price_steps(net: Network, multipliers: Multipliers, site: int, costs: Vector) -> None:
    """For each number of steps left uncovered, the least that this can cost."""
    step = net.peak[site] / (len(costs) - 1)
    for left in range(len(costs)):
        costs[left] = _shortage_cost(net, multipliers, site, (left - 1 + SLIVER) * step)


@kernel
def minimum_cover(
    net: Network,
    multipliers: Multipliers,
    covers: Vector,
    fixed: Indices,
    out: Solution,
    site: int,
    reduced_costs: bool,
) -> float:
    """The least net cost, without regard to losses. Capacities are rounded up to a grid."""
    slots, steps = net.options[site], covers.shape[2] - 1
    scale, later, earlier = steps / net.peak[site], covers[0], covers[1]
    _price_steps(net, multipliers, site, later[slots])
    for need in range(steps + 1):
        earlier[0, need] = np.inf if need else 0.0
    for slot in range(slots - 1, -1, -1):
        size = int(min(np.ceil(net.capacity[site, slot] * scale), steps))
        extend_cover(
            later[slot + 1], later[slot], fixed[site, slot], out.net_cost[site, slot], size
        )
    least, left, room = later[0, steps], steps, 0.0
    for slot in range(slots):
        size = int(min(np.ceil(net.capacity[site, slot] * scale), steps))
        state, net_cost = fixed[site, slot], out.net_cost[site, slot]
        chosen = state == OPEN or later[slot, left] < later[slot + 1, left]
        out.share[site, slot] = chosen
        left, room = max(left - size * chosen, 0), room + net.capacity[site, slot] * chosen
        if reduced_costs:
            closed = opened = np.inf
            for need in range(steps + 1):
                closed = min(closed, earlier[slot, need] + later[slot + 1, steps - need])
                rest = later[slot + 1, max(steps - need - size, 0)]
                opened = min(opened, earlier[slot, need] + net_cost + rest)
            out.reduced_cost[site, slot, CLOSED] = closed - least
            out.reduced_cost[site, slot, OPEN] = opened - least
            extend_cover(earlier[slot], earlier[slot + 1], state, net_cost, size)
    add_shortage(net, out, site, room, 1.0)
    return least


@kernel
def _rank_free(fixed: Indices, out: Solution, enumeration: Enumeration, site: int) -> int:
    """Put the free slots in `enumeration.order`, the most used first, and return their number."""
    order, free = enumeration.order, 0
    for slot in range(fixed.shape[1]):
        if fixed[site, slot] == FREE:
            at = free
            while at and out.share[site, order[at - 1]] < out.share[site, slot]:
                order[at] = order[at - 1]
                at -= 1
            order[at] = slot
            free += 1
    return free


@kernel
def _totals(net: Network, out: Solution, site: int, mask: int) -> tuple[float, float]:
    """A subset's net cost, and the volume that it leaves without room."""
    net_cost, need = 0.0, net.peak[site]
    for slot in range(net.options[site]):
        if mask >> slot & 1:
            net_cost += out.net_cost[site, slot]
            need -= net.capacity[site, slot]
    return net_cost, need


@kernel
def enumerate_covers(
    net: Network,
    multipliers: Multipliers,
    covers: Vector,
    fixed: Indices,
    out: Solution,
    enumeration: Enumeration,
    site: int,
    window: float,
) -> int:
    """As `enumerate_subsets`, by a depth-first search. Returns -1 if that takes too long."""
    trips, steps, later = trips_of(net, site), _COARSE_STEPS, covers[0]
    order, path, totals = enumeration.order, enumeration.path, enumeration.totals
    loss, least, floor = enumeration.loss, enumeration.least, enumeration.floor
    free, scale = _rank_free(fixed, out, enumeration, site), steps / net.peak[site]
    # What the options from each place on can do at best: for the volume, and for each trip.
    _price_steps(net, multipliers, site, later[free, : steps + 1])
    minimum_into(loss[-1], loss[-1], floor[free], trips)
    for at in range(free - 1, -1, -1):
        size = int(min(np.ceil(net.capacity[site, order[at]] * scale), steps))
        net_cost = out.net_cost[site, order[at]]
        extend_cover(later[at + 1, : steps + 1], later[at, : steps + 1], FREE, net_cost, size)
        minimum_into(floor[at + 1], loss[order[at]], floor[at], trips)

    last = nearest_allowed(net, fixed, site, enumeration.last[site])
    net_cost, need = _totals(net, out, site, last)
    limit = net_cost + loss_of(net, enumeration, site, last)
    limit += _shortage_cost(net, multipliers, site, need)
    limit += window + ROUNDING * (abs(limit) + abs(net_cost))
    taken = nearest_allowed(net, fixed, site, 0)
    net_cost, need = _totals(net, out, site, taken)
    value, count, depth, at = net_cost + loss_of(net, enumeration, site, taken), 0, 0, 0
    for _ in range(_MOST_NODES // len(net.probability)):
        value += _shortage_cost(net, multipliers, site, need)
        if value < limit:
            if count == len(enumeration.mask):
                break
            enumeration.mask[count], enumeration.value[count] = taken, value
            count, limit = count + 1, min(limit, value + window)
        while True:
            left = int(min(max(np.ceil(need * scale - SLIVER), 0), steps))
            bound = net_cost + later[at, left] if at < free else np.inf
            if bound < limit:
                bound += minimum_into(least[depth], floor[at], least[depth + 1], trips)
            if bound < limit:
                break
            if not depth:
                return count
            depth -= 1
            taken ^= 1 << order[path[depth]]
            net_cost, need, at = totals[depth, 0], totals[depth, 1], path[depth] + 1
        path[depth], totals[depth, 0], totals[depth, 1], slot = at, net_cost, need, order[at]
        taken |= 1 << slot
        net_cost, need = net_cost + out.net_cost[site, slot], need - net.capacity[site, slot]
        value = net_cost + minimum_into(least[depth], loss[slot], least[depth + 1], trips)
        depth, at = depth + 1, at + 1
    return -1
