"""Kernels of the Lagrangian relaxation: its value, and a step along its smoothed gradient.

Three kinds of rows of the strong formulation are priced out, for each scenario: an order takes
each leg once; it leaves no sooner than it arrives; and a site sends at least as much by the spot
market as its options cannot hold. What remains is a knapsack for each option and scenario, and
for each site the choice of a subset of its options. An order that none of the chosen options would
take must still travel, so the subset also pays that order's least loss. Prices are for a unit of
volume.
"""

import numpy as np

from stochsupply.methods.kernels import entry, kernel
from stochsupply.problems.consolidation.search.lagrangian.arrays import (
    CLOSED,
    Enumeration,
    Legs,
    Multipliers,
    Solution,
    Subsets,
)
from stochsupply.problems.consolidation.search.lagrangian.covers import (
    enumerate_covers,
    minimum_cover,
)
from stochsupply.problems.consolidation.search.lagrangian.packing import Items, knapsack
from stochsupply.problems.consolidation.search.lagrangian.subsets import (
    REACH,
    choose_nothing,
    enumerate_subsets,
    soft_minimum,
)
from stochsupply.problems.consolidation.search.network import Network
from stochsupply.program import Indices, Vector

# A multiplier cancels out of the bound only up to this share of its size, so that is taken off.
_CANCELLATION = 1e-14


@kernel
def _gain(legs: Legs, multipliers: Multipliers, s: int, order: int, leg: int, slot: int) -> float:
    timing = multipliers.wave[s, order, legs.wave[order, leg, slot]]
    return multipliers.leg[s, order] + (-timing if leg else timing) - legs.holding[order, leg, slot]


@kernel
def _solve_knapsacks(
    net: Network,
    legs: Legs,
    multipliers: Multipliers,
    out: Solution,
    items: Items,
    loss: Vector,
    site: int,
    slot: int,
) -> None:
    """Pack an option in every scenario."""
    leg, capacity = int(site >= net.origins), net.capacity[site, slot]
    out.net_cost[site, slot], trip = net.cost[site, slot], 0
    for s in range(len(net.probability)):
        count = 0
        for member in range(net.starts[site], net.starts[site + 1]):
            order = net.members[member]
            out.carried[s, order, leg, slot], loss[trip] = 0.0, np.inf
            trip += 1
            if legs.wave[order, leg, slot] < 0:
                continue
            gain = _gain(legs, multipliers, s, order, leg, slot)
            loss[trip - 1] = net.probability[s] * net.volume[s, order] * max(-gain, 0.0)
            if gain > 0:
                at = count
                while at and items.gain[at - 1] < gain:
                    items.gain[at], items.order[at] = items.gain[at - 1], items.order[at - 1]
                    at -= 1
                items.gain[at], items.order[at] = gain, order
                count += 1
        for at in range(count):
            items.volume[at] = net.volume[s, items.order[at]]
        profit = knapsack(
            items, count, capacity, net.overflow_price - multipliers.shortage[site, s]
        )
        out.net_cost[site, slot] -= net.probability[s] * profit
        load = 0.0
        for at in range(count):
            out.carried[s, items.order[at], leg, slot] = items.packed[at]
            load += items.volume[at] * items.packed[at]
        out.overflow[s, site, slot] = max(load - capacity, 0.0)


@kernel
def _spot(
    net: Network, legs: Legs, multipliers: Multipliers, out: Solution, loss: Vector, site: int
) -> float:
    """Send by the spot market what earns more than its price. Returns the site's constant."""
    leg, value, trip = int(site >= net.origins), 0.0, 0
    for s in range(len(net.probability)):
        out.unmet[site, s] = 0.0
        for member in range(net.starts[site], net.starts[site + 1]):
            order, best, chosen = net.members[member], -np.inf, 0
            price = legs.spot_price[order] - multipliers.shortage[site, s]
            size = 0.0
            for wave in range(legs.waves[order]):
                size = max(size, abs(multipliers.wave[s, order, wave]))
                slot = legs.spot_slot[order, leg, wave]
                gain = _gain(legs, multipliers, s, order, leg, slot) - price
                if gain > best:
                    best, chosen = gain, wave
            out.spot_wave[s, order, leg] = chosen
            out.carried[s, order, leg, -1] = best > 0
            weight = net.probability[s] * net.volume[s, order]
            value += weight * (multipliers.leg[s, order] - max(best, 0.0))
            value -= weight * _CANCELLATION * (size + abs(multipliers.leg[s, order]))
            loss[trip] = np.inf if best == -np.inf else weight * max(-best, 0.0)
            trip += 1
    return value


@kernel
def _aggregate_trips(
    net: Network, out: Solution, forced: Vector, site: int, forced_weight: float
) -> None:
    """Weigh each knapsack by its option's share, and add the forced trips, which are cleared.

    The least loss is not concave in the multipliers. At its full weight, a forced trip cancels its
    order's subgradient, and the ascent stalls although a higher multiplier would raise the bound.
    """
    leg, slots, trip = int(site >= net.origins), out.share.shape[1], 0
    for s in range(len(net.probability)):
        for member in range(net.starts[site], net.starts[site + 1]):
            order = net.members[member]
            for slot in range(slots + 1):
                share = out.share[site, slot] if slot < slots else 1.0
                weight = share * out.carried[s, order, leg, slot]
                weight += forced_weight * forced[slot, trip]
                out.carried[s, order, leg, slot], forced[slot, trip] = weight, 0.0
            out.unmet[site, s] -= net.volume[s, order] * out.carried[s, order, leg, slots]
            trip += 1


@entry
def solve_subproblems(
    net: Network,
    legs: Legs,
    multipliers: Multipliers,
    subsets: Subsets,
    fixed: Indices,
    out: Solution,
    items: Items,
    enumeration: Enumeration,
    temperature: float,
    window: float,
    forced_weight: float,
) -> float:
    """The bound at these multipliers. Reduced costs are exact up to `window`.

    `temperature` and `forced_weight` affect only the subgradient, never the bound.
    """
    bound, reach = 0.0, max(window, REACH * temperature)
    for site in range(len(fixed)):
        if enumeration.skipped[site]:
            continue
        bound += _spot(net, legs, multipliers, out, enumeration.loss[-1], site)
        for slot in range(net.options[site]):
            if fixed[site, slot] != CLOSED:
                loss = enumeration.loss[slot]
                _solve_knapsacks(net, legs, multipliers, out, items, loss, site, slot)
        count, covers = -1, subsets.covers
        if subsets.offset[site] >= 0:
            count = enumerate_subsets(
                net, multipliers, subsets, fixed, out, enumeration, site, reach
            )
        elif enumeration.wanted[site]:
            count = enumerate_covers(net, multipliers, covers, fixed, out, enumeration, site, reach)
        if count >= 0:
            bound += soft_minimum(net, subsets, out, enumeration, count, site, temperature, reach)
        elif net.peak[site] > 0:
            bound += minimum_cover(net, multipliers, covers, fixed, out, site, window > 0)
        else:
            bound += choose_nothing(net, fixed, out, site)
        _aggregate_trips(net, out, enumeration.forced, site, forced_weight)
    return bound
