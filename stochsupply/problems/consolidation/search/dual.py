"""Kernels of the Lagrangian relaxation: its value, and a step along its smoothed gradient.

Three kinds of rows of the strong formulation are priced out, for each scenario: an order takes
each leg once; it leaves no sooner than it arrives; and a site sends at least as much by the spot
market as its options cannot hold. What remains is a knapsack for each option and scenario, and
for each site the choice of a subset of its options. Prices are for a unit of volume.
"""

from stochsupply.problems.consolidation.search.choice import (
    REACH,
    choose_cover,
    choose_singly,
    choose_subset,
)
from stochsupply.problems.consolidation.search.multipliers import (
    CLOSED,
    Legs,
    Prices,
    Response,
    Subsets,
)
from stochsupply.problems.consolidation.search.network import Network, entry, kernel
from stochsupply.problems.consolidation.search.packing import Items, knapsack
from stochsupply.program import Indices


@kernel
def _gain(legs: Legs, prices: Prices, s: int, order: int, leg: int, slot: int) -> float:
    timing = prices.wave[s, order, legs.wave[order, leg, slot]]
    return prices.leg[s, order] + (-timing if leg else timing) - legs.holding[order, leg, slot]


@kernel
def _fill(
    net: Network, legs: Legs, prices: Prices, out: Response, items: Items, site: int, slot: int
) -> None:
    """Pack an option in every scenario."""
    leg, capacity = int(site >= net.suppliers), net.capacity[site, slot]
    out.worth[site, slot] = net.cost[site, slot]
    for s in range(len(net.probability)):
        count = 0
        for member in range(net.starts[site], net.starts[site + 1]):
            order = net.members[member]
            out.carried[s, order, leg, slot] = False
            if legs.wave[order, leg, slot] < 0:
                continue
            gain = _gain(legs, prices, s, order, leg, slot)
            if gain > 0:
                at = count
                while at and items.gain[at - 1] < gain:
                    items.gain[at], items.order[at] = items.gain[at - 1], items.order[at - 1]
                    at -= 1
                items.gain[at], items.order[at] = gain, order
                count += 1
        for at in range(count):
            items.volume[at] = net.volume[s, items.order[at]]
        profit = knapsack(items, count, capacity, net.overflow_price - prices.shortage[site, s])
        out.worth[site, slot] -= net.probability[s] * profit
        load = 0.0
        for at in range(count):
            out.carried[s, items.order[at], leg, slot] = items.packed[at]
            load += items.volume[at] * items.packed[at]
        out.overflow[s, site, slot] = max(load - capacity, 0.0)


@kernel
def _spot(net: Network, legs: Legs, prices: Prices, out: Response, site: int) -> float:
    """Send by the spot market what earns more than its price. Returns the site's constant."""
    leg, value = int(site >= net.suppliers), 0.0
    for s in range(len(net.probability)):
        out.unmet[site, s] = 0.0
        for member in range(net.starts[site], net.starts[site + 1]):
            order, best, chosen = net.members[member], 0.0, -1
            price = legs.spot_price[order] - prices.shortage[site, s]
            for wave in range(legs.waves[order]):
                gain = _gain(legs, prices, s, order, leg, legs.spot_slot[order, leg, wave]) - price
                if gain > best:
                    best, chosen = gain, wave
            out.spot_wave[s, order, leg] = chosen
            out.unmet[site, s] -= net.volume[s, order] * (chosen >= 0)
            value += net.probability[s] * net.volume[s, order] * (prices.leg[s, order] - best)
    return value


@entry
def respond(
    net: Network,
    legs: Legs,
    prices: Prices,
    subsets: Subsets,
    fixed: Indices,
    out: Response,
    items: Items,
    temperature: float,
    window: float,
) -> float:
    """The bound at these prices. Regrets are exact up to `window`.

    The temperature blurs only the shares, which steer the prices.
    """
    bound, reach = 0.0, max(window, REACH * temperature)
    for site in range(len(fixed)):
        bound += _spot(net, legs, prices, out, site)
        for slot in range(fixed.shape[1]):
            if fixed[site, slot] != CLOSED:
                _fill(net, legs, prices, out, items, site, slot)
        if len(subsets.covers) and net.total[site, 0] > 0:
            bound += choose_cover(net, subsets.covers, fixed, out, site, window > 0)
        elif subsets.offset[site] < 0:
            bound += choose_singly(fixed, out, site, temperature)
        else:
            bound += choose_subset(net, prices, subsets, fixed, out, site, temperature, reach)
    return bound
