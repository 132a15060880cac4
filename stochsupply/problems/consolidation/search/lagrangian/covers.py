"""Kernels that choose a site's options where they must hold all its volume."""

import numpy as np

from stochsupply.methods.kernels import kernel
from stochsupply.problems.consolidation.search.lagrangian.arrays import (
    CLOSED,
    FREE,
    OPEN,
    Enumeration,
    Solution,
)
from stochsupply.problems.consolidation.search.lagrangian.subsets import (
    loss_of,
    minimum_into,
    nearest_allowed,
)
from stochsupply.problems.consolidation.search.network import Network
from stochsupply.program import Indices, Vector

STEPS, _COARSE_STEPS = 400, 100
_MOST_NODES = 200_000


@kernel
def _extend(before: Vector, after: Vector, state: int, net_cost: float, size: int) -> None:
    """From the least net cost that covers each number of steps, to that with one more option."""
    without = np.inf if state == OPEN else 0.0
    net_cost = np.inf if state == CLOSED else net_cost
    for need in range(size):
        after[need] = min(before[need] + without, before[0] + net_cost)
    for need in range(size, len(before)):
        after[need] = min(before[need] + without, before[need - size] + net_cost)


@kernel
def minimum_cover(
    net: Network, covers: Vector, fixed: Indices, out: Solution, site: int, reduced_costs: bool
) -> float:
    """The least net cost, without regard to losses. Capacities are rounded up to a grid."""
    slots, steps = fixed.shape[1], covers.shape[2] - 1
    scale, later, earlier = steps / net.total[site, 0], covers[0], covers[1]
    for need in range(steps + 1):
        later[slots, need] = earlier[0, need] = np.inf if need else 0.0
    for slot in range(slots - 1, -1, -1):
        size = int(min(np.ceil(net.capacity[site, slot] * scale), steps))
        _extend(later[slot + 1], later[slot], fixed[site, slot], out.net_cost[site, slot], size)
    least, left = later[0, steps], steps
    for slot in range(slots):
        size = int(min(np.ceil(net.capacity[site, slot] * scale), steps))
        state, net_cost = fixed[site, slot], out.net_cost[site, slot]
        chosen = state == OPEN or later[slot, left] < later[slot + 1, left]
        out.share[site, slot] = chosen
        left = max(left - size * chosen, 0)
        if reduced_costs:
            closed = opened = np.inf
            for need in range(steps + 1):
                closed = min(closed, earlier[slot, need] + later[slot + 1, steps - need])
                rest = later[slot + 1, max(steps - need - size, 0)]
                opened = min(opened, earlier[slot, need] + net_cost + rest)
            out.reduced_cost[site, slot, CLOSED] = closed - least
            out.reduced_cost[site, slot, OPEN] = opened - least
            _extend(earlier[slot], earlier[slot + 1], state, net_cost, size)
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
    net_cost, need = 0.0, net.total[site, 0]
    for slot in range(out.net_cost.shape[1]):
        if mask >> slot & 1:
            net_cost += out.net_cost[site, slot]
            need -= net.capacity[site, slot]
    return net_cost, need


@kernel
def enumerate_covers(
    net: Network,
    covers: Vector,
    fixed: Indices,
    out: Solution,
    enumeration: Enumeration,
    site: int,
    window: float,
) -> int:
    """As `enumerate_subsets`, by a depth-first search. Returns -1 if that takes too long."""
    orders, steps = net.starts[site + 1] - net.starts[site], _COARSE_STEPS
    order, loss, least, floor = (
        enumeration.order,
        enumeration.loss,
        enumeration.least,
        enumeration.floor,
    )
    free, scale, later = (
        _rank_free(fixed, out, enumeration, site),
        steps / net.total[site, 0],
        covers[0],
    )
    # What the options from each place on can do at best: for the volume, and for each order.
    for left in range(steps + 1):
        later[free, left] = np.inf if left else 0.0
    minimum_into(loss[-1], loss[-1], floor[free], orders)
    for at in range(free - 1, -1, -1):
        size = int(min(np.ceil(net.capacity[site, order[at]] * scale), steps))
        net_cost = out.net_cost[site, order[at]]
        _extend(later[at + 1, : steps + 1], later[at, : steps + 1], FREE, net_cost, size)
        minimum_into(floor[at + 1], loss[order[at]], floor[at], orders)

    last = nearest_allowed(fixed, site, enumeration.last[site])
    net_cost, need = _totals(net, out, site, last)
    limit = net_cost + loss_of(enumeration, last, orders) + window if need <= 0 else np.inf
    taken = nearest_allowed(fixed, site, 0)
    net_cost, need = _totals(net, out, site, taken)
    value, count, depth, at = net_cost + loss_of(enumeration, taken, orders), 0, 0, 0
    for _ in range(_MOST_NODES):
        if need <= 0 and value < limit:
            if count == len(enumeration.mask):
                break
            enumeration.mask[count], enumeration.value[count] = taken, value
            count, limit = count + 1, min(limit, value + window)
        while True:
            left = min(max(int(np.ceil(need * scale - 1e-9)), 0), steps)
            bound = net_cost + later[at, left] if at < free else np.inf
            if bound < limit:
                bound += minimum_into(least[depth], floor[at], least[depth + 1], orders)
            if bound < limit:
                break
            if not depth:
                return count
            depth -= 1
            slot, at = order[enumeration.path[depth]], enumeration.path[depth] + 1
            taken ^= 1 << slot
            net_cost, need = net_cost - out.net_cost[site, slot], need + net.capacity[site, slot]
        enumeration.path[depth], slot = at, order[at]
        taken |= 1 << slot
        net_cost, need = net_cost + out.net_cost[site, slot], need - net.capacity[site, slot]
        value = net_cost + minimum_into(least[depth], loss[slot], least[depth + 1], orders)
        depth, at = depth + 1, at + 1
    return -1
