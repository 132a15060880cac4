"""Kernels that raise the multipliers of the site decomposition.

Only the rows that let an order leave no sooner than it arrives are priced out, so each site is
left with its whole facility location problem. That is too slow to solve at every step. A pool of
good solutions, or columns, stands for it, and a local search keeps adding to the pool.
"""

from typing import NamedTuple

import numpy as np

from stochsupply.methods.kernels import entry, kernel
from stochsupply.problems.consolidation.search.lagrangian.arrays import Legs, Solution
from stochsupply.problems.consolidation.search.lagrangian.subsets import REACH
from stochsupply.problems.consolidation.search.sites.arrays import Sites, Work
from stochsupply.problems.consolidation.search.sites.location import (
    Site,
    copy_into,
    draw_neighbour,
    estimate_neighbours,
    holds,
    list_neighbours,
    overflows,
    repair,
)
from stochsupply.program import Indices, Vector

# A multiplier cancels out of the bound only up to this share of its size, so that is taken off.
_CANCELLATION = 1e-13
# Neighbours tried from one column, and the temperatures within which a new column is kept.
_TRIES, _KEPT = 3, 3.0
# Two columns are taken for the same if their values are within this share of a temperature.
_SAME = 1e-6


class Pool(NamedTuple):
    slot: Indices
    """By column and member."""
    cost: Vector
    """By site and column: of its options. It is infinite for a column that is not in use."""
    value: Vector
    """Likewise: with the routing, at the last multipliers."""


class Search(NamedTuple):
    """The settings of a step."""

    temperature: float
    """At which the columns are mixed in the subgradient."""
    starts: int
    """How many columns of each site the local search starts from."""
    price: float
    hope: float
    """As in `Site` and `repair`."""


@entry
def fill_routing(
    sites: Sites, legs: Legs, timing: Vector, n: int, forbidding: float, routing: Vector
) -> float:
    """Price a site's routing by the multipliers, so that each order's cheapest slot is free.

    Returns what the orders pay besides. `timing` is `Multipliers.wave` of the one scenario.
    """
    leg, constant = int(n >= sites.origins), 0.0
    for k in range(sites.starts[n + 1] - sites.starts[n]):
        order, volume = sites.order[sites.starts[n] + k], sites.volume[sites.starts[n] + k]
        least, size = np.inf, 0.0
        for slot in range(routing.shape[1]):
            routing[k, slot] = np.inf
        for slot in range(sites.options[n]):
            wave = legs.wave[order, leg, slot]
            if wave >= 0:
                holding, multiplier = legs.holding[order, leg, slot], timing[order, wave]
                routing[k, slot] = volume * (holding + (multiplier if leg else -multiplier))
                least, size = min(least, routing[k, slot]), max(size, abs(holding), abs(multiplier))
        for slot in range(routing.shape[1]):
            routing[k, slot] = min(routing[k, slot] - least, forbidding)
        constant += least - _CANCELLATION * volume * size
    return constant


@kernel
def _used(slot: Indices, into: Indices) -> int:
    """List the options that these slots use, and return their number."""
    count = 0
    for option in slot:
        into[count] = option
        count += not holds(into[:count], option)
    return count


@kernel
def _routing_cost(routing: Vector, slot: Indices) -> float:
    total = 0.0
    for k in range(len(slot)):
        total += routing[k, slot[k]]
    return total


@entry
def add_column(
    sites: Sites, pool: Pool, work: Work, n: int, slot: Indices, tolerance: float
) -> float:
    """Put a solution in the place of the worst, unless it is known. Returns its value."""
    cost, worst, values = 0.0, 0, pool.value[n]
    for option in work.options[0, : _used(slot, work.options[0])]:
        cost += sites.cost[n, option]
    value = cost + _routing_cost(work.routing, slot)
    for column in range(len(values)):
        if abs(values[column] - value) <= tolerance:
            return value
        worst = column if values[column] > values[worst] else worst
    copy_into(slot, pool.slot[worst, sites.starts[n] :])
    pool.cost[n, worst], values[worst] = cost, value
    return value


@kernel
def _search(
    sites: Sites, pool: Pool, work: Work, n: int, search: Search, rng: np.random.Generator
) -> float:
    """Add columns near the good ones, and return the least value in the pool."""
    start, end, values = sites.starts[n], sites.starts[n + 1], pool.value[n]
    cost, capacity, volume = sites.cost[n], sites.capacity[n], sites.volume[start:end]
    site = Site(cost, capacity, volume, work.routing, sites.forbidding, search.price, sites.charge)
    best, slot, load = 0, work.slot[1, : end - start], work.load[1]
    for column in range(len(values)):
        if pool.cost[n, column] < np.inf:
            routes = _routing_cost(work.routing, pool.slot[column, start:end])
            values[column] = pool.cost[n, column] + routes
        best = column if values[column] < values[best] else best
    least = values[best]
    for _ in range(search.starts):
        one, other = int(rng.random() * len(values)), int(rng.random() * len(values))
        parent = one if values[one] < values[other] else other
        parent = parent if values[parent] < np.inf else best
        options = work.options[1, : _used(pool.slot[parent, start:end], work.options[1])]
        if rng.random() < 0.5:
            options[int(rng.random() * len(options))] = options[-1]
            options = options[:-1]
        new = int(rng.random() * sites.options[n])
        if rng.random() < 0.5 and not holds(options, new):
            options = work.options[1, : len(options) + 1]
            options[-1] = new
        bar = least + _KEPT * search.temperature
        estimate_neighbours(site, options, work.neighbours.estimate)
        listed = list_neighbours(work.neighbours, len(options), bar)
        for left in range(listed, max(listed - _TRIES, 0), -1):
            count = draw_neighbour(work.neighbours, left, options, work.options[2], rng.random())
            trial = work.options[2, :count]
            copy_into(pool.slot[parent, start:end], slot)
            for _ in range(2):
                slot[int(rng.random() * len(slot))] = trial[int(rng.random() * len(trial))]
            value = repair(site, trial, slot, load, least - _SAME * search.temperature, search.hope)
            if value < bar and not overflows(site, trial, load):
                value = add_column(sites, pool, work, n, slot, _SAME * search.temperature)
                least = min(least, value)
    return least


@entry
def mix_columns(
    sites: Sites,
    legs: Legs,
    timing: Vector,
    pool: Pool,
    work: Work,
    search: Search,
    chosen: Indices,
    out: Solution,
    rng: np.random.Generator,
) -> float:
    """Fill in the `chosen` sites' part of `out` with a mix of their best columns.

    Returns the value of those sites over the pool, which is an estimate and no bound.
    """
    estimate = 0.0
    for n in chosen:
        start, end, leg = sites.starts[n], sites.starts[n + 1], int(n >= sites.origins)
        estimate += fill_routing(sites, legs, timing, n, sites.forbidding, work.routing)
        least, total = _search(sites, pool, work, n, search, rng), 0.0
        estimate += least
        for value in pool.value[n]:
            if value - least < REACH * search.temperature:
                total += np.exp((least - value) / search.temperature)
        for option in range(sites.options[n]):
            out.share[n, option] = 0.0
            for order in sites.order[start:end]:
                out.carried[0, order, leg, option] = 0.0
        for column in range(pool.value.shape[1]):
            if not pool.value[n, column] - least < REACH * search.temperature:
                continue
            weight = np.exp((least - pool.value[n, column]) / search.temperature) / total
            for option in work.options[0, : _used(pool.slot[column, start:end], work.options[0])]:
                out.share[n, option] += weight
            for member in range(start, end):
                out.carried[0, sites.order[member], leg, pool.slot[column, member]] += weight
    return estimate
