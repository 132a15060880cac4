"""Kernels that propose new options for a site, and turn most proposals down without routing.

A proposal is first costed as if the site's options had room for any mix of its orders.
"""

from typing import NamedTuple

import numpy as np

from stochsupply.methods.kernels import kernel
from stochsupply.problems.consolidation.search.annealing.routing import (
    Schedule,
    list_choices,
    overflow_cost,
)
from stochsupply.problems.consolidation.search.lagrangian.subsets import minimum_into
from stochsupply.problems.consolidation.search.network import Network
from stochsupply.program import Indices, Mask, Vector


class Screen(NamedTuple):
    cumulative_weight: Vector
    """By site: the cumulative weights of proposing its slots."""
    leniency: float
    """The share of what full options now cost that a proposal is trusted to save."""
    cheapest: Vector
    """By slot, the spot market's last, and the site's order: its cheapest route through there."""
    least: Vector
    trial: Indices
    """The proposed slots."""
    former: Mask
    """The site's options before the proposal was taken up."""


@kernel
def room_of(net: Network, site: int, slots: Indices, count: int) -> float:
    room = 0.0
    for at in range(count):
        room += net.capacity[site, slots[at]]
    return room


@kernel
def _estimate(net: Network, screen: Screen, site: int, slots: Indices, count: int) -> float:
    """What these options cost, with the site's orders."""
    orders, room = net.starts[site + 1] - net.starts[site], room_of(net, site, slots, count)
    cost = 0.0
    for s in range(len(net.probability)):
        if net.total[site, s] > room:
            cost += net.probability[s] * (net.total[site, s] - room) * net.shortage_price
    if cost == np.inf:
        return cost
    routes = minimum_into(screen.cheapest[-1], screen.cheapest[-1], screen.least, orders)
    for at in range(count):
        cost += net.cost[site, slots[at]]
        routes = minimum_into(screen.least, screen.cheapest[slots[at]], screen.least, orders)
    return cost + routes


@kernel
def fill_screen(net: Network, schedule: Schedule, screen: Screen, site: int) -> float:
    """Fill in the screen for this site, and return the estimate that a proposal must beat."""
    leg, start, spot = int(site >= net.origins), net.starts[site], net.cost.shape[1]
    true = 0.0
    for k in range(net.starts[site + 1] - start):
        order, volume = net.members[start + k], 0.0
        for s in range(len(net.probability)):
            part = net.probability[s] * net.volume[s, order]
            true += part * net.rates[order, schedule.slot[s, order, 0], schedule.slot[s, order, 1]]
            volume += part
        there = net.site[order, 1 - leg]
        for slot in range(spot + 1):
            screen.cheapest[slot, k] = np.inf
        for at in range(schedule.counts[there]):
            other, extra = schedule.choices[there, at], 0.0
            if len(net.probability) == 1 and other != schedule.slot[0, order, 1 - leg]:
                load, capacity = schedule.load[0, there, other], net.capacity[there, other]
                extra = overflow_cost(load, volume, capacity, net.overflow_price)
            for slot in range(spot + 1):
                rate = net.rates[order, other, slot] if leg else net.rates[order, slot, other]
                if volume * rate + extra < screen.cheapest[slot, k]:
                    screen.cheapest[slot, k] = volume * rate + extra
    count = schedule.counts[site] - 1
    for slot in schedule.choices[site, :count]:
        true += net.cost[site, slot]
        for s in range(len(net.probability) if net.overflow_price < np.inf else 0):
            excess = schedule.load[s, site, slot] - net.capacity[site, slot]
            true += net.probability[s] * net.overflow_price * max(excess, 0.0)
    estimate = _estimate(net, screen, site, schedule.choices[site], count)
    return estimate + screen.leniency * (true - estimate) if estimate < true else estimate


@kernel
def propose(
    net: Network,
    schedule: Schedule,
    screen: Screen,
    site: int,
    bar: float,
    rng: np.random.Generator,
) -> float:
    """Give up to two options back and reserve up to two, if their estimate is below `bar`.

    Returns the change in the options' cost, or NaN if the schedule was left as it is.
    """
    trial, count, reserved = screen.trial, schedule.counts[site] - 1, schedule.reserved[site]
    for at in range(count):
        trial[at] = schedule.choices[site, at]
    drops, adds = int(0.8 + 1.45 * rng.random()), int(0.8 + 1.45 * rng.random())
    for _ in range(min(drops, count)):
        at = int(rng.random() * count)
        count -= 1
        trial[at] = trial[count]
    before, novel = count, False
    for _ in range(adds):
        slot, draw, known = 0, rng.random() * screen.cumulative_weight[site, -1], False
        for frequency in screen.cumulative_weight[site]:
            slot += frequency < draw
        for at in range(count):
            known |= trial[at] == slot
        if not known:
            trial[count] = slot
            count += 1
    for at in range(before, count):
        novel |= not reserved[trial[at]]
    if not novel and count == schedule.counts[site] - 1:
        return np.nan
    if not _estimate(net, screen, site, trial, count) < bar:
        return np.nan
    change = 0.0
    for slot in range(len(reserved)):
        change -= net.cost[site, slot] * reserved[slot]
        screen.former[slot], reserved[slot] = reserved[slot], False
    for at in range(count):
        change += net.cost[site, trial[at]]
        reserved[trial[at]] = True
    list_choices(schedule, site)
    return change


@kernel
def withdraw(schedule: Schedule, screen: Screen, site: int) -> None:
    """Give the site its former options again."""
    for slot in range(len(screen.former)):
        schedule.reserved[site, slot] = screen.former[slot]
    list_choices(schedule, site)
