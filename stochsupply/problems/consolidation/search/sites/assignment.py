"""Kernels that bound the generalised assignment of a site's orders to a given set of options."""

from typing import NamedTuple

import numpy as np

from stochsupply.methods.kernels import kernel, summing
from stochsupply.problems.consolidation.search.sites.location import Site
from stochsupply.program import Indices, Vector

_PRICE_STEPS, _DEFLECTION = 100, 0.5
_FIRST_BUDGET, _DEEPENING = 0.1, 1.6
# A price cancels out of the bound only up to this share of its size, so that is taken off.
_CANCELLATION = 1e-12


class Effort(NamedTuple):
    scale: float
    """A usual distance between a set's first bound and its true cost. It is above zero."""
    margin: float
    """Solutions within this of the best are wanted too."""
    search: int
    """The most steps for the assignment to one set."""
    total: int
    """The most steps for all sets."""


class Bins(NamedTuple):
    """Work space. A bin is an option of the set, known by its place in that."""

    routing: Vector
    """By bin and order."""
    price: Vector
    """By bin: the multiplier of its capacity, for a unit of volume."""
    best_price: Vector
    direction: Vector
    room: Vector
    least: Vector
    """By order: its cost in the cheapest bin, at the prices."""
    sequence: Indices
    """The orders, as the search takes them."""
    path: Indices
    spent: Vector
    """By depth of the search: the reduced costs so far."""
    rooms: Vector
    """By depth and bin."""
    reach: Vector
    """By depth and bin: the volume that could still go there."""
    found: Indices
    """By order: its slot in the last solution found."""
    steps: Indices
    """In its one place: the work done."""


@summing
def _relax(site: Site, options: Indices, bins: Bins) -> float:
    """The bound at the prices. Fills in `least`, and the `room` that those choices leave."""
    volume, least, routing, bound = site.volume, bins.least, bins.routing, 0.0
    for k in range(len(volume)):
        least[k] = np.inf
    for b in range(len(options)):
        price = bins.price[b]
        bound -= price * site.capacity[options[b]] * (1 + _CANCELLATION)
        for k in range(len(volume)):
            least[k] = min(least[k], routing[b, k] + price * volume[k])
    for b in range(len(options)):
        price, load = bins.price[b], 0.0
        for k in range(len(volume)):
            load += volume[k] if routing[b, k] + price * volume[k] <= least[k] else 0.0
        bins.room[b] = site.capacity[options[b]] - load
    for k in range(len(volume)):
        bound += least[k]
    return bound


@kernel
def _price_capacities(site: Site, options: Indices, bins: Bins, limit: float, aim: float) -> float:
    """Raise the bound by Polyak's steps towards `aim` above `limit`, until it reaches `limit`."""
    best, size, count = -np.inf, 1.0, len(options)
    for step in range(_PRICE_STEPS):
        bound, norm = _relax(site, options, bins), 0.0
        bins.steps[0] += count
        if bound >= limit:
            return bound
        if bound > best:
            best = bound
            for b in range(count):
                bins.best_price[b] = bins.price[b]
        else:
            size *= 0.85
        for b in range(count):
            push = (_DEFLECTION * bins.direction[b] if step else 0.0) - bins.room[b]
            bins.direction[b] = push if bins.price[b] > 0 else max(push, 0.0)
            norm += bins.direction[b] ** 2
        if not norm > 0:
            break
        length = size * (limit + aim - bound) / norm
        for b in range(count):
            bins.price[b] = max(bins.price[b] + length * bins.direction[b], 0.0)
    for b in range(count):
        bins.price[b] = bins.best_price[b]
    return _relax(site, options, bins)


@kernel
def _prepare_search(site: Site, options: Indices, bins: Bins, budget: float) -> None:
    """Put the orders first that have no choice within this budget of reduced costs."""
    orders, count, placed = len(site.volume), len(options), 0
    for k in range(orders):
        bins.path[k] = 0
        for b in range(count):
            bins.path[k] += bins.routing[b, k] < budget
    for free in range(2):
        for k in range(orders):
            if (bins.path[k] > 1) == free:
                bins.sequence[placed] = k
                placed += 1
    for b in range(count):
        bins.rooms[0, b], bins.reach[orders, b] = site.capacity[options[b]], 0.0
        for depth in range(orders - 1, -1, -1):
            k = bins.sequence[depth]
            possible = bins.routing[b, k] < budget
            bins.reach[depth, b] = bins.reach[depth + 1, b] + site.volume[k] * possible


@kernel
def _search(site: Site, options: Indices, bins: Bins, budget: float, last_step: int) -> float:
    """The least that a solution costs above the prices' bound, or `budget` if that is less.

    That cost is its reduced costs, and the price of the room that it leaves. The answer is NaN if
    the steps run out.
    """
    orders, count, rooms, depth = len(site.volume), len(options), bins.rooms, 0
    _prepare_search(site, options, bins, budget)
    bins.path[0], bins.spent[0] = -1, 0.0
    while depth >= 0:
        bins.steps[0] += 1
        if bins.steps[0] > last_step:
            return np.nan
        k, b, left = bins.sequence[depth], bins.path[depth] + 1, budget - bins.spent[depth]
        while b < count and (bins.routing[b, k] >= left or rooms[depth, b] < site.volume[k]):
            b += 1
        if b == count:
            depth -= 1
            continue
        bins.path[depth] = b
        cost = bins.spent[depth + 1] = bins.spent[depth] + bins.routing[b, k]
        for each in range(count):
            room = rooms[depth + 1, each] = rooms[depth, each] - site.volume[k] * (each == b)
            cost += bins.price[each] * max(room - bins.reach[depth + 1, each], 0.0)
        if cost < budget and depth + 1 < orders:
            depth += 1
            bins.path[depth] = -1
        elif cost < budget:
            budget = cost
            for at in range(orders):
                bins.found[bins.sequence[at]] = options[bins.path[at]]
    return budget


@kernel
def least_routing(site: Site, options: Indices, bins: Bins, limit: float, effort: Effort) -> float:
    """A lower bound on the routing's cost, which is exact below `limit` unless the search is long.

    `bins.price` must hold the prices to start from.
    """
    for b in range(len(options)):
        for k in range(len(site.volume)):
            bins.routing[b, k] = site.routing[k, options[b]]
    bound = _price_capacities(site, options, bins, limit, effort.scale)
    if bound >= limit:
        return limit
    for b in range(len(options)):
        for k in range(len(site.volume)):
            bins.routing[b, k] += bins.price[b] * site.volume[k] - bins.least[k]
    # A search is far quicker within a small budget, so that grows until a solution is found.
    proved, last_step = 0.0, bins.steps[0] + effort.search
    while proved < limit - bound:
        budget = min(max(_DEEPENING * proved, _FIRST_BUDGET * effort.scale), limit - bound)
        least = _search(site, options, bins, budget, last_step)
        if not least >= budget:
            return bound + (least if least < budget else proved)
        proved = budget
    return limit
