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
from stochsupply.methods.reservation.bound.choice import REACH, choose_singly, list_subsets, weigh
from stochsupply.methods.reservation.bound.covers import choose_cover, list_covers
from stochsupply.methods.reservation.bound.multipliers import (
    CLOSED,
    Legs,
    Listing,
    Prices,
    Response,
    Subsets,
)
from stochsupply.methods.reservation.bound.packing import Items, knapsack
from stochsupply.methods.reservation.network import Network
from stochsupply.program import Indices, Vector


@kernel
def _gain(legs: Legs, prices: Prices, s: int, order: int, leg: int, slot: int) -> float:
    timing = prices.wave[s, order, legs.wave[order, leg, slot]]
    return prices.leg[s, order] + (-timing if leg else timing) - legs.holding[order, leg, slot]


@kernel
def _fill(
    net: Network,
    legs: Legs,
    prices: Prices,
    out: Response,
    items: Items,
    loss: Vector,
    site: int,
    slot: int,
) -> None:
    """Pack an option in every scenario."""
    leg, capacity = int(site >= net.origins), net.capacity[site, slot]
    out.worth[site, slot], trip = net.cost[site, slot], 0
    for s in range(len(net.probability)):
        count = 0
        for member in range(net.starts[site], net.starts[site + 1]):
            order = net.members[member]
            out.carried[s, order, leg, slot], loss[trip] = 0.0, np.inf
            trip += 1
            if legs.wave[order, leg, slot] < 0:
                continue
            gain = _gain(legs, prices, s, order, leg, slot)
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
        profit = knapsack(items, count, capacity, net.overflow_price - prices.shortage[site, s])
        out.worth[site, slot] -= net.probability[s] * profit
        load = 0.0
        for at in range(count):
            out.carried[s, items.order[at], leg, slot] = items.packed[at]
            load += items.volume[at] * items.packed[at]
        out.overflow[s, site, slot] = max(load - capacity, 0.0)


@kernel
def _spot(
    net: Network, legs: Legs, prices: Prices, out: Response, loss: Vector, site: int
) -> float:
    """Send by the spot market what earns more than its price. Returns the site's constant."""
    leg, value, trip = int(site >= net.origins), 0.0, 0
    for s in range(len(net.probability)):
        out.unmet[site, s] = 0.0
        for member in range(net.starts[site], net.starts[site + 1]):
            order, best, chosen = net.members[member], -np.inf, 0
            price = legs.spot_price[order] - prices.shortage[site, s]
            for wave in range(legs.waves[order]):
                gain = _gain(legs, prices, s, order, leg, legs.spot_slot[order, leg, wave]) - price
                if gain > best:
                    best, chosen = gain, wave
            out.spot_wave[s, order, leg] = chosen
            out.carried[s, order, leg, -1] = best > 0
            weight = net.probability[s] * net.volume[s, order]
            value += weight * (prices.leg[s, order] - max(best, 0.0))
            loss[trip] = np.inf if best == -np.inf else weight * max(-best, 0.0)
            trip += 1
    return value


@kernel
def _carry(net: Network, out: Response, forced: Vector, site: int) -> None:
    """Weigh each knapsack by its option's share, and add the forced trips, which are cleared."""
    leg, slots, trip = int(site >= net.origins), out.share.shape[1], 0
    for s in range(len(net.probability)):
        for member in range(net.starts[site], net.starts[site + 1]):
            order = net.members[member]
            for slot in range(slots + 1):
                share = out.share[site, slot] if slot < slots else 1.0
                weight = share * out.carried[s, order, leg, slot] + forced[slot, trip]
                out.carried[s, order, leg, slot], forced[slot, trip] = weight, 0.0
            out.unmet[site, s] -= net.volume[s, order] * out.carried[s, order, leg, slots]
            trip += 1


@entry
def respond(
    net: Network,
    legs: Legs,
    prices: Prices,
    subsets: Subsets,
    fixed: Indices,
    out: Response,
    items: Items,
    listing: Listing,
    temperature: float,
    window: float,
) -> float:
    """The bound at these prices. Regrets are exact up to `window`.

    The temperature blurs only the shares, which steer the prices.
    """
    bound, reach = 0.0, max(window, REACH * temperature)
    for site in range(len(fixed)):
        bound += _spot(net, legs, prices, out, listing.loss[-1], site)
        for slot in range(fixed.shape[1]):
            if fixed[site, slot] != CLOSED:
                _fill(net, legs, prices, out, items, listing.loss[slot], site, slot)
        if len(subsets.covers) and net.total[site, 0] > 0:
            count = -1
            if listing.wanted[site]:
                count = list_covers(net, subsets.covers, fixed, out, listing, site, reach)
            if count < 0:
                bound += choose_cover(net, subsets.covers, fixed, out, site, window > 0)
            else:
                bound += weigh(net, subsets, out, listing, count, site, temperature, reach)
        elif subsets.offset[site] < 0:
            bound += choose_singly(fixed, out, site, temperature)
        else:
            count = list_subsets(net, prices, subsets, fixed, out, listing, site, reach)
            bound += weigh(net, subsets, out, listing, count, site, temperature, reach)
        _carry(net, out, listing.forced, site)
    return bound
