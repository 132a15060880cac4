"""Kernels that prove a lower bound on a site's facility location problem.

The rows that send each order once are priced out, which leaves a knapsack for each option and a
covering knapsack over the options. A depth-first search lists the sets of options that this bound
does not rule out, and the orders are then assigned to each.
"""

from typing import NamedTuple

import numpy as np

from stochsupply.methods.kernels import entry, kernel
from stochsupply.problems.consolidation.search.lagrangian.arrays import FREE
from stochsupply.problems.consolidation.search.lagrangian.covers import SLIVER, extend_cover
from stochsupply.problems.consolidation.search.lagrangian.packing import Items, knapsack
from stochsupply.problems.consolidation.search.lagrangian.subsets import minimum_into
from stochsupply.problems.consolidation.search.sites.assignment import Bins, Effort, least_routing
from stochsupply.problems.consolidation.search.sites.location import Site, copy_into
from stochsupply.program import Indices, Mask, Vector

_PATIENCE, _DEFLECTION = 6, 0.6


class Tree(NamedTuple):
    """Work space. The options are known by their place in `ranked`."""

    ranked: Indices
    dual: Vector
    """By order: what carrying it earns."""
    direction: Vector
    net_cost: Vector
    """By place: the option's cost, less what its knapsack earns."""
    margin: Vector
    """By place: what a further unit of room would earn."""
    packed: Mask
    """By place and order."""
    loss: Vector
    """By place and order: what taking that option loses, if anything."""
    floor: Vector
    """By place and order: the least loss on the options from there on."""
    least: Vector
    """By depth of the search, and order: the least loss on the options taken so far."""
    covers: Vector
    """By place and steps of volume: the least net cost of covering them with options from there."""
    path: Indices
    taken: Indices
    totals: Vector
    """By depth: the cost and the net cost of the options taken, and the volume without room."""
    found: Indices
    """The slots of the last solutions found, one in each row."""


@kernel
def _pack(site: Site, tree: Tree, items: Items, at: int) -> None:
    option, count = tree.ranked[at], 0
    for k in range(len(site.volume)):
        gain = (tree.dual[k] - site.routing[k, option]) / site.volume[k]
        tree.packed[at, k], tree.loss[at, k] = False, max(site.routing[k, option] - tree.dual[k], 0)
        if gain > 0:
            place = count
            while place and items.gain[place - 1] < gain:
                items.gain[place] = items.gain[place - 1]
                items.order[place] = items.order[place - 1]
                place -= 1
            items.gain[place], items.order[place] = gain, k
            count += 1
    room = site.capacity[option]
    tree.margin[at] = 0.0
    for place in range(count):
        items.volume[place] = site.volume[items.order[place]]
        if 0 <= room < items.volume[place]:
            tree.margin[at] = items.gain[place]
        room -= items.volume[place]
    tree.net_cost[at] = site.cost[option] - knapsack(items, count, site.capacity[option], np.inf)
    for place in range(count):
        tree.packed[at, items.order[place]] = items.packed[place]


@kernel
def _size(site: Site, tree: Tree, at: int, scale: float) -> int:
    """An option's capacity in steps of volume, rounded up."""
    return int(min(np.ceil(site.capacity[tree.ranked[at]] * scale), tree.covers.shape[1] - 1))


@kernel
def _relax(site: Site, tree: Tree, items: Items, total: float) -> float:
    """The bound at the duals."""
    options, steps = len(tree.ranked), tree.covers.shape[1] - 1
    for need in range(steps + 1):
        tree.covers[options, need] = np.inf if need > 0 else 0.0
    for at in range(options - 1, -1, -1):
        _pack(site, tree, items, at)
        size = _size(site, tree, at, steps / total)
        extend_cover(tree.covers[at + 1], tree.covers[at], FREE, tree.net_cost[at], size)
    bound = tree.covers[0, steps]
    for k in range(len(site.volume)):
        bound += tree.dual[k]
    return bound


@entry
def price_orders(
    site: Site, tree: Tree, items: Items, total: float, upper: float, count: int
) -> float:
    """Raise the duals by Polyak's steps towards `upper`, and return their bound.

    `total` is the volume of all the site's orders.
    """
    orders, steps, best_dual = len(site.volume), tree.covers.shape[1] - 1, tree.least[0]
    best, size, idle = -np.inf, 1.0, 0
    for step in range(count):
        bound = _relax(site, tree, items, total)
        idle += 1
        if bound > best:
            best, idle = bound, 0
            minimum_into(tree.dual, tree.dual, best_dual, orders)
        elif idle == _PATIENCE:
            size, idle = size / 2, 0
        for k in range(orders):
            tree.direction[k] = 1 + (_DEFLECTION * tree.direction[k] if step else 0.0)
        need, norm = steps, 0.0
        for at in range(len(tree.ranked)):
            if tree.covers[at, need] < tree.covers[at + 1, need]:
                need = max(need - _size(site, tree, at, steps / total), 0)
                for k in range(orders):
                    tree.direction[k] -= tree.packed[at, k]
        for k in range(orders):
            norm += site.volume[k] * tree.direction[k] ** 2
        if not (norm > 0 and bound < upper):
            break
        for k in range(orders):
            tree.dual[k] += size * (upper - bound) / norm * site.volume[k] * tree.direction[k]
    minimum_into(best_dual, best_dual, tree.dual, orders)
    return _relax(site, tree, items, total)


@entry
def enumerate_options(
    site: Site, tree: Tree, items: Items, bins: Bins, total: float, limit: float, effort: Effort
) -> float:
    """A lower bound of at most `limit`, or minus infinity if the search takes too many steps.

    The solutions that it meets below the limit are put in `tree.found`.
    """
    orders, options, steps = len(site.volume), len(tree.ranked), tree.covers.shape[1] - 1
    least, floor, totals = tree.least, tree.floor, tree.totals
    _relax(site, tree, items, total)
    proved, earned, found = limit, 0.0, 0
    for k in range(orders):
        least[0, k] = floor[options, k] = np.inf
        earned += tree.dual[k]
    for at in range(options - 1, -1, -1):
        minimum_into(floor[at + 1], tree.loss[at], floor[at], orders)
    cost, net_cost, need, depth, at = 0.0, earned, total, 0, 0
    bins.steps[0] = 0
    while bins.steps[0] < effort.total:
        bins.steps[0] += 2
        left = int(min(max(np.ceil(need * steps / total - SLIVER), 0), steps))
        bound = net_cost + tree.covers[at, left] if at < options else np.inf
        if bound < limit:
            bound += minimum_into(least[depth], floor[at], least[depth + 1], orders)
        if not bound < limit:
            if not depth:
                return proved
            depth -= 1
            cost, net_cost, need = totals[depth, 0], totals[depth, 1], totals[depth, 2]
            at = tree.path[depth] + 1
            continue
        totals[depth, 0], totals[depth, 1], totals[depth, 2] = cost, net_cost, need
        tree.path[depth], tree.taken[depth] = at, tree.ranked[at]
        cost, net_cost = cost + site.cost[tree.ranked[at]], net_cost + tree.net_cost[at]
        need -= site.capacity[tree.ranked[at]]
        bound = net_cost + minimum_into(least[depth], tree.loss[at], least[depth + 1], orders)
        depth, at = depth + 1, at + 1
        if need <= SLIVER * total and bound < limit:
            for b in range(depth):
                bins.price[b] = tree.margin[tree.path[b]]
            bins.found[0] = -1
            routing = least_routing(site, tree.taken[:depth], bins, limit - cost, effort)
            if routing < limit - cost:
                proved = min(proved, max(bound, cost + routing))
                limit = min(limit, proved + effort.margin)
            if bins.found[0] >= 0:
                copy_into(bins.found, tree.found[found % len(tree.found)])
                found += 1
    return -np.inf
