"""Kernels that choose a site's options where they must hold all its volume."""

import numpy as np

from stochsupply.methods.kernels import kernel
from stochsupply.methods.reservation.bound.choice import held, lesser, loss_of
from stochsupply.methods.reservation.bound.multipliers import (
    CLOSED,
    FREE,
    OPEN,
    Listing,
    Response,
)
from stochsupply.methods.reservation.network import Network
from stochsupply.program import Indices, Vector

STEPS, _COARSE_STEPS = 400, 100
_MOST_NODES = 200_000


@kernel
def _extend(before: Vector, after: Vector, state: int, worth: float, size: int) -> None:
    """From the least worth that covers each number of steps, to that with one more option."""
    without = np.inf if state == OPEN else 0.0
    worth = np.inf if state == CLOSED else worth
    for need in range(size):
        after[need] = min(before[need] + without, before[0] + worth)
    for need in range(size, len(before)):
        after[need] = min(before[need] + without, before[need - size] + worth)


@kernel
def choose_cover(
    net: Network, covers: Vector, fixed: Indices, out: Response, site: int, regrets: bool
) -> float:
    """The least worth, without regard to losses. Capacities are rounded up to a grid."""
    slots, steps = fixed.shape[1], covers.shape[2] - 1
    scale, later, earlier = steps / net.total[site, 0], covers[0], covers[1]
    for need in range(steps + 1):
        later[slots, need] = earlier[0, need] = np.inf if need else 0.0
    for slot in range(slots - 1, -1, -1):
        size = int(min(np.ceil(net.capacity[site, slot] * scale), steps))
        _extend(later[slot + 1], later[slot], fixed[site, slot], out.worth[site, slot], size)
    least, left = later[0, steps], steps
    for slot in range(slots):
        size = int(min(np.ceil(net.capacity[site, slot] * scale), steps))
        state, worth = fixed[site, slot], out.worth[site, slot]
        chosen = state == OPEN or later[slot, left] < later[slot + 1, left]
        out.share[site, slot] = chosen
        left = max(left - size * chosen, 0)
        if regrets:
            closed = opened = np.inf
            for need in range(steps + 1):
                closed = min(closed, earlier[slot, need] + later[slot + 1, steps - need])
                rest = later[slot + 1, max(steps - need - size, 0)]
                opened = min(opened, earlier[slot, need] + worth + rest)
            out.regret[site, slot, CLOSED] = closed - least
            out.regret[site, slot, OPEN] = opened - least
            _extend(earlier[slot], earlier[slot + 1], state, worth, size)
    return least


@kernel
def _rank_free(fixed: Indices, out: Response, listing: Listing, site: int) -> int:
    """Put the free slots in `listing.order`, the most used first, and return their number."""
    order, free = listing.order, 0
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
def _totals(net: Network, out: Response, site: int, mask: int) -> tuple[float, float]:
    """A subset's worth, and the volume that it leaves without room."""
    worth, need = 0.0, net.total[site, 0]
    for slot in range(out.worth.shape[1]):
        if mask >> slot & 1:
            worth += out.worth[site, slot]
            need -= net.capacity[site, slot]
    return worth, need


@kernel
def list_covers(
    net: Network,
    covers: Vector,
    fixed: Indices,
    out: Response,
    listing: Listing,
    site: int,
    window: float,
) -> int:
    """As `list_subsets`, by a depth-first search. Returns -1 if that takes too long."""
    orders, steps = net.starts[site + 1] - net.starts[site], _COARSE_STEPS
    order, loss, least, floor = listing.order, listing.loss, listing.least, listing.floor
    free, scale, later = (
        _rank_free(fixed, out, listing, site),
        steps / net.total[site, 0],
        covers[0],
    )
    # What the options from each place on can do at best: for the volume, and for each order.
    for left in range(steps + 1):
        later[free, left] = np.inf if left else 0.0
    lesser(loss[-1], loss[-1], floor[free], orders)
    for at in range(free - 1, -1, -1):
        size = int(min(np.ceil(net.capacity[site, order[at]] * scale), steps))
        worth = out.worth[site, order[at]]
        _extend(later[at + 1, : steps + 1], later[at, : steps + 1], FREE, worth, size)
        lesser(floor[at + 1], loss[order[at]], floor[at], orders)

    last = held(fixed, site, listing.last[site])
    worth, need = _totals(net, out, site, last)
    limit = worth + loss_of(listing, last, orders) + window if need <= 0 else np.inf
    taken = held(fixed, site, 0)
    worth, need = _totals(net, out, site, taken)
    value, count, depth, at = worth + loss_of(listing, taken, orders), 0, 0, 0
    for _ in range(_MOST_NODES):
        if need <= 0 and value < limit:
            if count == len(listing.mask):
                break
            listing.mask[count], listing.value[count] = taken, value
            count, limit = count + 1, min(limit, value + window)
        while True:
            left = min(max(int(np.ceil(need * scale - 1e-9)), 0), steps)
            bound = worth + later[at, left] if at < free else np.inf
            if bound < limit:
                bound += lesser(least[depth], floor[at], least[depth + 1], orders)
            if bound < limit:
                break
            if not depth:
                return count
            depth -= 1
            slot, at = order[listing.path[depth]], listing.path[depth] + 1
            taken ^= 1 << slot
            worth, need = worth - out.worth[site, slot], need + net.capacity[site, slot]
        listing.path[depth], slot = at, order[at]
        taken |= 1 << slot
        worth, need = worth + out.worth[site, slot], need - net.capacity[site, slot]
        value = worth + lesser(least[depth], loss[slot], least[depth + 1], orders)
        depth, at = depth + 1, at + 1
    return -1
