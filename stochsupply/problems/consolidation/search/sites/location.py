"""A site's facility location problem, and kernels of a local search on it.

A solution is a list of `options`, each order's `slot`, and each slot's `load`.
"""

from typing import NamedTuple

import numpy as np

from stochsupply.methods.kernels import kernel
from stochsupply.program import Indices, Vector

# A swap must gain this share of what overflow is charged, which is more than rounding.
_GAIN = 1e-6
_ROUNDS, _FADING_HOPE = 3, 0.3


class Site(NamedTuple):
    """The last slot stands for no option: it is free, holds nothing, and no order can take it."""

    cost: Vector
    capacity: Vector
    volume: Vector
    """Of the site's orders, the largest first."""
    routing: Vector
    """By order and slot: what it costs to send the order so."""
    forbidding: float
    """The entry of `routing` where an order cannot take a slot."""
    price: float
    """Of a unit of volume beyond a capacity."""
    charge: float
    """Any overflow counts as so much larger, or a slight one would never be worth mending."""


class Neighbours(NamedTuple):
    """Work space. A neighbour gives back one of some options, or none, and takes one slot."""

    estimate: Vector
    """By the place of the option given back, and the slot taken."""
    listed: Indices
    """Places in the flattened `estimate`."""


@kernel
def excess(load: float, capacity: float, charge: float) -> float:
    return load - capacity + charge if load > capacity else 0.0


@kernel
def added_excess(load: float, volume: float, capacity: float, charge: float) -> float:
    return excess(load + volume, capacity, charge) - excess(load, capacity, charge)


@kernel
def copy_into(source: Indices, target: Indices) -> None:
    for at in range(len(source)):
        target[at] = source[at]


@kernel
def holds(options: Indices, slot: int) -> bool:
    found = False
    for option in options:
        found |= option == slot
    return found


@kernel
def weigh(site: Site, slot: Indices, load: Vector) -> None:
    for option in range(len(load)):
        load[option] = 0.0
    for k in range(len(site.volume)):
        load[slot[k]] += site.volume[k]


@kernel
def overflows(site: Site, options: Indices, load: Vector) -> bool:
    found = False
    for option in options:
        found |= load[option] > site.capacity[option]
    return found


@kernel
def options_cost(site: Site, options: Indices, load: Vector) -> float:
    """With their overflow."""
    total = 0.0
    for option in options:
        total += site.cost[option]
        total += site.price * excess(load[option], site.capacity[option], site.charge)
    return total


@kernel
def total_cost(site: Site, options: Indices, slot: Indices, load: Vector) -> float:
    total = options_cost(site, options, load)
    for k in range(len(site.volume)):
        total += site.routing[k, slot[k]]
    return total


@kernel
def relaxed_cost(site: Site, options: Indices) -> float:
    """The cost if these options had room for any mix of the orders."""
    total = 0.0
    for option in options:
        total += site.cost[option]
    for k in range(len(site.volume)):
        least = site.forbidding
        for option in options:
            least = min(least, site.routing[k, option])
        total += least
    return total


@kernel
def estimate_neighbours(site: Site, options: Indices, estimate: Vector) -> None:
    """The `relaxed_cost` of each neighbour, or infinity if it cannot hold the whole volume."""
    count, width, routing = len(options), len(site.cost), site.routing
    for place in range(count + 1):
        for slot in range(width):
            estimate[place, slot] = 0.0
    need, own = 0.0, 0.0
    for k in range(len(site.volume)):
        best, second, place = site.forbidding, site.forbidding, 0
        for at in range(count):
            cost = routing[k, options[at]]
            place = at if cost < best else place
            best, second = min(best, cost), min(second, max(best, cost))
        need += site.volume[k]
        for slot in range(width):
            estimate[place, slot] += min(second, routing[k, slot]) - min(best, routing[k, slot])
        for slot in range(width):
            estimate[count, slot] += min(best, routing[k, slot])
    for option in options:
        need, own = need - site.capacity[option], own + site.cost[option]
    for place in range(count + 1):
        dropped = options[place] if place < count else width - 1
        for slot in range(width):
            cost = estimate[count, slot] + (estimate[place, slot] if place < count else 0.0)
            cost += own - site.cost[dropped] + site.cost[slot]
            short = site.capacity[slot] < need + site.capacity[dropped]
            estimate[place, slot] = np.inf if short else cost
        for option in options:
            estimate[place, option] = np.inf


@kernel
def list_neighbours(neighbours: Neighbours, options: int, bar: float) -> int:
    """List those whose estimate is below `bar`, and return their number."""
    count, width = 0, neighbours.estimate.shape[1]
    for place in range(options + 1):
        for slot in range(width):
            neighbours.listed[count] = place * width + slot
            count += neighbours.estimate[place, slot] < bar
    return count


@kernel
def draw_neighbour(
    neighbours: Neighbours, listed: int, options: Indices, into: Indices, draw: float
) -> int:
    """Take a neighbour off the list, put its options in `into`, and return their number."""
    at, width, count = int(draw * listed), neighbours.estimate.shape[1], 0
    place, slot = divmod(neighbours.listed[at], width)
    neighbours.listed[at] = neighbours.listed[listed - 1]
    for kept in range(len(options)):
        into[count] = options[kept]
        count += kept != place
    into[count] = slot
    return count + (slot < width - 1)


@kernel
def _shift(site: Site, options: Indices, slot: Indices, load: Vector, k: int) -> None:
    """Move order `k` to its cheapest option."""
    best, least, volume = slot[k], np.inf, site.volume[k]
    load[best] -= volume
    for option in options:
        added = added_excess(load[option], volume, site.capacity[option], site.charge)
        cost = site.routing[k, option] + site.price * added
        if cost < least:
            best, least = option, cost
    slot[k] = best
    load[best] += volume


@kernel
def _swap(site: Site, options: Indices, slot: Indices, load: Vector) -> bool:
    """Let each order that would rather be elsewhere change places with one there. Did any?"""
    routing, volume, capacity = site.routing, site.volume, site.capacity
    price, charge, swapped = site.price, site.charge, False
    for k in range(len(volume)):
        here, least, partner = slot[k], -_GAIN * price * charge, -1
        rest = load[here] - volume[k]
        now = routing[k, here] + price * added_excess(rest, volume[k], capacity[here], charge)
        wishes = 0
        for option in options:
            wishes += routing[k, option] < now + least
        for other in range(len(volume) if wishes else 0):
            there = slot[other]
            change = routing[k, there] - now
            if change >= 0 or there == here:
                continue
            added = added_excess(rest, volume[other], capacity[here], charge)
            added += added_excess(load[there], volume[k] - volume[other], capacity[there], charge)
            change += routing[other, here] - routing[other, there] + price * added
            if change < least:
                least, partner = change, other
        if partner >= 0:
            there, swapped = slot[partner], True
            slot[k], slot[partner] = there, here
            load[here] += volume[partner] - volume[k]
            load[there] += volume[k] - volume[partner]
    return swapped


@kernel
def repair(
    site: Site, options: Indices, slot: Indices, load: Vector, bar: float, hope: float
) -> float:
    """Fit the slots to new options, and return the cost.

    The search goes on while that cost is above `bar`, but by less than `hope`, which fades.
    """
    weigh(site, slot, load)
    for k in range(len(site.volume)):
        if not holds(options, slot[k]):
            _shift(site, options, slot, load, k)
    cost = np.inf
    for done in range(_ROUNDS + 1):
        for k in range(len(site.volume)):
            _shift(site, options, slot, load, k)
        cost = total_cost(site, options, slot, load)
        if not bar <= cost < bar + hope or done == _ROUNDS or not _swap(site, options, slot, load):
            break
        hope *= _FADING_HOPE
    return cost
