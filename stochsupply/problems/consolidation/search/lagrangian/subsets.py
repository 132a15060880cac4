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


@kernel
def choose_independently(fixed: Indices, out: Solution, site: int, temperature: float) -> float:
    """Choose each option by its own net cost, and fill in the site's shares and reduced costs."""
    value = 0.0
    for slot in range(fixed.shape[1]):
        net_cost = out.net_cost[site, slot]
        if fixed[site, slot] == FREE:
            value += min(net_cost, 0.0)
            out.share[site, slot] = 1 / (1 + np.exp(min(net_cost / temperature, 50.0)))
            out.reduced_cost[site, slot, CLOSED] = max(-net_cost, 0.0)
            out.reduced_cost[site, slot, OPEN] = max(net_cost, 0.0)
        else:
            value += net_cost if fixed[site, slot] == OPEN else 0.0
            out.share[site, slot] = fixed[site, slot]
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
def loss_of(enumeration: Enumeration, mask: int, count: int) -> float:
    """The least losses that a subset allows: each in `enumeration.least[0]`, and their sum."""
    loss, least = enumeration.loss, enumeration.least[0]
    total = minimum_into(loss[-1], loss[-1], least, count)
    for slot in range(len(loss) - 1):
        if mask >> slot & 1:
            total = minimum_into(least, loss[slot], least, count)
    return total


@kernel
def nearest_allowed(fixed: Indices, site: int, wish: int) -> int:
    """The subset nearest to `wish` that the fixed options allow."""
    mask = 0
    for slot in range(fixed.shape[1]):
        if fixed[site, slot] == OPEN or (fixed[site, slot] == FREE and wish >> slot & 1):
            mask |= 1 << slot
    return mask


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
    slots, mask, value = fixed.shape[1], enumeration.mask, enumeration.value
    trips = (net.starts[site + 1] - net.starts[site]) * len(net.probability)
    # Subsets are grown from the best one without shortages, by flips that each cost something.
    mask[0], value[0], last, least = (
        0,
        0.0,
        nearest_allowed(fixed, site, enumeration.last[site]),
        0.0,
    )
    for slot in range(slots):
        state, net_cost = fixed[site, slot], out.net_cost[site, slot]
        if state == OPEN or (state == FREE and net_cost < 0):
            mask[0] |= 1 << slot
            value[0] += net_cost
        if last >> slot & 1:
            least += net_cost
    least += _shortage_cost(net, multipliers, subsets, site, last) + loss_of(
        enumeration, last, trips
    )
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
            value[at] += loss_of(enumeration, mask[at], trips)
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
    slots, mask, value = out.share.shape[1], enumeration.mask, enumeration.value
    trips = (net.starts[site + 1] - net.starts[site]) * len(net.probability)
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
        reduced_cost = value[at] - least
        if not reduced_cost < window:
            continue
        weight = (
            np.exp(-reduced_cost / temperature) / total
            if reduced_cost < REACH * temperature
            else 0.0
        )
        for slot in range(slots):
            state = mask[at] >> slot & 1
            out.share[site, slot] += weight * state
            out.reduced_cost[site, slot, state] = min(
                out.reduced_cost[site, slot, state], reduced_cost
            )
        if not weight:
            continue
        row = subsets.row[subsets.offset[site] + mask[at]] if subsets.offset[site] >= 0 else 0
        for s in range(len(net.probability) if row else 0):
            out.unmet[site, s] += weight * subsets.shortage[row, s]
        if loss_of(enumeration, mask[at], trips) > 0:
            for slot in range(slots + 1):
                if slot == slots or mask[at] >> slot & 1:
                    _force(
                        enumeration.loss[slot],
                        enumeration.least[0],
                        enumeration.forced[slot],
                        trips,
                        weight,
                    )
    return least


@kernel
def _force(loss: Vector, least: Vector, forced: Vector, count: int, weight: float) -> None:
    for at in range(count):
        forced[at] += weight if (loss[at] == least[at]) & (loss[at] > 0) else 0.0
