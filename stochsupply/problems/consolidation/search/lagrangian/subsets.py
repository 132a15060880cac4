"""Kernels that choose a site's options, given the net cost of each in the relaxation.

A subset also pays for each order that earns on none of its options: that order must travel all
the same, at the least loss that the subset allows. Without this, a mix of subsets could give every
order its favourite times at once.
"""

import numpy as np

from stochsupply.methods.kernels import kernel, summing
from stochsupply.problems.consolidation.search.lagrangian.arrays import (
    CLOSED,
    FREE,
    OPEN,
    Enumeration,
    Multipliers,
    Solution,
    Subsets,
)
from stochsupply.problems.consolidation.search.network import Network
from stochsupply.program import Indices, Vector

REACH = 7.0
"""Subsets that cost this many temperatures more than the best get no weight."""
ROUNDING = 1e-12
"""Two sums of the same costs may differ by this share."""


@kernel
def choose_nothing(net: Network, fixed: Indices, out: Solution, site: int) -> float:
    """A site without volume takes only the options that are fixed open."""
    value = 0.0
    for slot in range(net.options[site]):
        out.share[site, slot] = fixed[site, slot] == OPEN
        out.reduced_cost[site, slot, CLOSED] = 0.0
        out.reduced_cost[site, slot, OPEN] = net.cost[site, slot]
        value += out.share[site, slot] * net.cost[site, slot]
    return value


@summing
def minimum_into(one: Vector, other: Vector, into: Vector, count: int) -> float:
    """Keep the lesser of each of the first `count` losses, and return their sum."""
    total = 0.0
    for at in range(count):
        into[at] = least = one[at] if one[at] < other[at] else other[at]
        total += least
    return total


@kernel
def trips_of(net: Network, site: int) -> int:
    return (net.starts[site + 1] - net.starts[site]) * len(net.probability)


@kernel
def loss_of(net: Network, enumeration: Enumeration, site: int, mask: int) -> float:
    """The least losses that a subset allows: each in `enumeration.least[0]`, and their sum."""
    loss, least, trips = enumeration.loss, enumeration.least[0], trips_of(net, site)
    total = minimum_into(loss[-1], loss[-1], least, trips)
    for slot in range(net.options[site]):
        if mask >> slot & 1:
            total = minimum_into(least, loss[slot], least, trips)
    return total


@kernel
def nearest_allowed(net: Network, fixed: Indices, site: int, wish: int) -> int:
    """The subset nearest to `wish` that the fixed options allow."""
    mask = 0
    for slot in range(net.options[site]):
        if fixed[site, slot] == OPEN or (fixed[site, slot] == FREE and wish >> slot & 1):
            mask |= 1 << slot
    return mask


@kernel
def add_shortage(net: Network, out: Solution, site: int, room: float, weight: float) -> None:
    """Count in the subgradient the volume that a subset with this much room cannot hold."""
    for s in range(len(net.probability)):
        out.unmet[site, s] += weight * max(net.total[site, s] - room, 0.0)


@kernel
def _shortage_cost(
    net: Network, multipliers: Multipliers, subsets: Subsets, site: int, mask: int
) -> float:
    row, cost = subsets.row[subsets.offset[site] + mask], 0.0
    for s in range(len(net.probability) if row else 0):
        cost += net.probability[s] * multipliers.shortage[site, s] * subsets.shortage[row, s]
    return cost


@kernel
def enumerate_subsets(
    net: Network,
    multipliers: Multipliers,
    subsets: Subsets,
    fixed: Indices,
    out: Solution,
    enumeration: Enumeration,
    site: int,
    window: float,
) -> int:
    """List the subsets within `window` of the best, and some dearer ones. Returns their number."""
    slots, mask, value = net.options[site], enumeration.mask, enumeration.value
    last = nearest_allowed(net, fixed, site, enumeration.last[site])
    # Subsets are grown from the best one without shortages, by flips that each cost something.
    mask[0], value[0], least = 0, 0.0, 0.0
    for slot in range(slots):
        state, net_cost = fixed[site, slot], out.net_cost[site, slot]
        if state == OPEN or (state == FREE and net_cost < 0):
            mask[0] |= 1 << slot
            value[0] += net_cost
        if last >> slot & 1:
            least += net_cost
    least += _shortage_cost(net, multipliers, subsets, site, last)
    least += loss_of(net, enumeration, site, last)
    window += ROUNDING * (abs(least) + abs(value[0]))
    count = 1
    for slot in range(slots):
        flip = abs(out.net_cost[site, slot])
        for at in range(count if fixed[site, slot] == FREE else 0):
            if value[at] + flip <= least + window:
                mask[count], value[count] = mask[at] ^ 1 << slot, value[at] + flip
                count += 1
    for at in range(count):
        if value[at] <= least + window:
            value[at] += _shortage_cost(net, multipliers, subsets, site, mask[at])
        if value[at] <= least + window:
            value[at] += loss_of(net, enumeration, site, mask[at])
            least = min(least, value[at])
    return count


@kernel
def soft_minimum(
    net: Network,
    subsets: Subsets,
    out: Solution,
    enumeration: Enumeration,
    count: int,
    site: int,
    temperature: float,
    window: float,
) -> float:
    """The least value of the listed subsets, which fill in the site's shares and reduced costs."""
    slots, mask, value = net.options[site], enumeration.mask, enumeration.value
    least, total = np.inf, 0.0
    for at in range(count):
        if value[at] < least:
            least, enumeration.last[site] = value[at], mask[at]
    for at in range(count):
        if value[at] - least < REACH * temperature:
            total += np.exp((least - value[at]) / temperature)
    for slot in range(slots):
        out.share[site, slot] = 0.0
        out.reduced_cost[site, slot, CLOSED] = out.reduced_cost[site, slot, OPEN] = window
    for at in range(count):
        excess = value[at] - least
        if not excess < window:
            continue
        weight = np.exp(-excess / temperature) / total if excess < REACH * temperature else 0.0
        room = 0.0
        for slot in range(slots):
            state = mask[at] >> slot & 1
            room += state * net.capacity[site, slot]
            out.share[site, slot] += weight * state
            out.reduced_cost[site, slot, state] = min(out.reduced_cost[site, slot, state], excess)
        if not weight:
            continue
        if subsets.offset[site] < 0:
            add_shortage(net, out, site, room, weight)
        else:
            row = subsets.row[subsets.offset[site] + mask[at]]
            for s in range(len(net.probability) if row else 0):
                out.unmet[site, s] += weight * subsets.shortage[row, s]
        if loss_of(net, enumeration, site, mask[at]) > 0:
            _force(net, enumeration, site, mask[at], weight)
    return least


@kernel
def _force(net: Network, enumeration: Enumeration, site: int, mask: int, weight: float) -> None:
    """Put each trip that loses on all of a subset's options on one where it loses least."""
    least, options = enumeration.least[0], net.options[site]
    for place in range(options + 1):
        if place == options or mask >> place & 1:
            slot = place if place < options else len(enumeration.loss) - 1
            loss, forced = enumeration.loss[slot], enumeration.forced[slot]
            for trip in range(trips_of(net, site)):
                taken = (loss[trip] == least[trip]) & (loss[trip] > 0)
                forced[trip] += weight if taken else 0.0
                least[trip] = 0.0 if taken else least[trip]
