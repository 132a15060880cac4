"""Kernels that choose a site's options, given what each is worth in the relaxation.

Each returns the least value of the choice, and fills in the site's shares and regrets.
"""

import numpy as np

from stochsupply.problems.consolidation.search.multipliers import (
    CLOSED,
    FREE,
    OPEN,
    Prices,
    Response,
    Subsets,
)
from stochsupply.problems.consolidation.search.network import Network, kernel
from stochsupply.program import Indices, Vector

REACH = 7.0
"""Subsets that cost this many temperatures more than the best get no weight."""


@kernel
def choose_singly(fixed: Indices, out: Response, site: int, temperature: float) -> float:
    value = 0.0
    for slot in range(fixed.shape[1]):
        worth = out.worth[site, slot]
        if fixed[site, slot] == FREE:
            value += min(worth, 0.0)
            out.share[site, slot] = 1 / (1 + np.exp(min(worth / temperature, 50.0)))
            out.regret[site, slot, CLOSED] = max(-worth, 0.0)
            out.regret[site, slot, OPEN] = max(worth, 0.0)
        else:
            value += worth if fixed[site, slot] == OPEN else 0.0
            out.share[site, slot] = fixed[site, slot]
    return value


@kernel
def _shortage_cost(net: Network, prices: Prices, subsets: Subsets, site: int, mask: int) -> float:
    row, cost = subsets.row[subsets.offset[site] + mask], 0.0
    for s in range(len(net.probability) if row else 0):
        cost += net.probability[s] * prices.shortage[site, s] * subsets.shortage[row, s]
    return cost


@kernel
def choose_subset(
    net: Network,
    prices: Prices,
    subsets: Subsets,
    fixed: Indices,
    out: Response,
    site: int,
    temperature: float,
    window: float,
) -> float:
    """List the subsets within `window` of the best, and return the best one's value."""
    slots, mask, value = fixed.shape[1], subsets.mask, subsets.value
    # Subsets are grown from the best one without shortages, by flips that each cost something.
    mask[0], value[0], last, limit = 0, 0.0, 0, window
    for slot in range(slots):
        state, worth = fixed[site, slot], out.worth[site, slot]
        if state == OPEN or (state == FREE and worth < 0):
            mask[0] |= 1 << slot
            value[0] += worth
        if state == OPEN or (state == FREE and subsets.last[site] >> slot & 1):
            last |= 1 << slot
            limit += worth
    limit += _shortage_cost(net, prices, subsets, site, last)
    count = 1
    for slot in range(slots):
        flip = abs(out.worth[site, slot])
        for at in range(count if fixed[site, slot] == FREE else 0):
            if value[at] + flip <= limit:
                mask[count], value[count] = mask[at] ^ 1 << slot, value[at] + flip
                count += 1
    least = np.inf
    for at in range(count):
        if value[at] <= least + window:
            value[at] += _shortage_cost(net, prices, subsets, site, mask[at])
            if value[at] < least:
                least, subsets.last[site] = value[at], mask[at]

    total = 0.0
    for at in range(count):
        if value[at] - least < REACH * temperature:
            total += np.exp((least - value[at]) / temperature)
    for slot in range(slots):
        out.share[site, slot] = 0.0
        out.regret[site, slot, CLOSED] = out.regret[site, slot, OPEN] = window
    for at in range(count):
        regret = value[at] - least
        if regret >= window:
            continue
        weight = np.exp(-regret / temperature) / total if regret < REACH * temperature else 0.0
        for slot in range(slots):
            held = mask[at] >> slot & 1
            out.share[site, slot] += weight * held
            out.regret[site, slot, held] = min(out.regret[site, slot, held], regret)
        row = subsets.row[subsets.offset[site] + mask[at]]
        for s in range(len(net.probability) if row and weight else 0):
            out.unmet[site, s] += weight * subsets.shortage[row, s]
    return least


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
    """The options must hold the site's volume. Capacities are rounded up to a grid of it."""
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
        held = state == OPEN or later[slot, left] < later[slot + 1, left]
        out.share[site, slot] = held
        left = max(left - size * held, 0)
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
