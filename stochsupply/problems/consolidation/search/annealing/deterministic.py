"""Kernels of the annealing for Model 3.1: one scenario, with many orders on full vehicles.

Overflow is allowed at a price, so small, cheap shifts of single orders do most of the work.
"""

import numpy as np

from stochsupply.methods.kernels import entry, kernel
from stochsupply.problems.consolidation.search.annealing.routing import (
    FIRST,
    UNROUTED,
    Schedule,
    insert,
    move,
    overflow_cost,
    remove,
    undo,
)
from stochsupply.problems.consolidation.search.annealing.screening import (
    Screen,
    fill_screen,
    propose,
    withdraw,
)
from stochsupply.problems.consolidation.search.network import Network
from stochsupply.program import Mask

_ONLY = FIRST
"""The scenario."""
# A change of options gets rounds of shifts while it is within this many options' cost of passing.
_HOPE = 0.25
_ROUNDS = 4


@kernel
def _insert_on(net: Network, schedule: Schedule, order: int, leg: int, slot: int) -> float:
    """Give an unrouted order this slot on one leg, and the cheapest on the other."""
    here, there = net.site[order, leg], net.site[order, 1 - leg]
    volume, load, price = net.volume[_ONLY, order], schedule.load, net.overflow_price
    least, best = np.inf, 0
    for at in range(schedule.counts[there]):
        other = schedule.choices[there, at]
        cost = volume * (net.rates[order, other, slot] if leg else net.rates[order, slot, other])
        cost += overflow_cost(load[_ONLY, there, other], volume, net.capacity[there, other], price)
        if cost < least:
            least, best = cost, other
    least += overflow_cost(load[_ONLY, here, slot], volume, net.capacity[here, slot], price)
    move(net, schedule, _ONLY, order, best if leg else slot, slot if leg else best)
    return least


@kernel
def _could_gain(net: Network, schedule: Schedule, order: int, leg: int, slot: int) -> bool:
    """Does the order overflow on this leg, or could it wait less with this slot?"""
    here, there = net.site[order, leg], net.site[order, 1 - leg]
    own = schedule.slot[_ONLY, order, leg]
    if schedule.load[_ONLY, here, own] > net.capacity[here, own]:
        return True
    rate = net.rates[order, schedule.slot[_ONLY, order, 0], schedule.slot[_ONLY, order, 1]]
    for at in range(schedule.counts[there] - 1):
        other = schedule.choices[there, at]
        if (net.rates[order, other, slot] if leg else net.rates[order, slot, other]) < rate:
            return True
    return False


@kernel
def _shift_or_swap(
    net: Network, schedule: Schedule, site: int, allowed: float, rng: np.random.Generator
) -> float:
    """Put an order on another's option, which that one may leave, if it costs below `allowed`."""
    start, count = net.starts[site], net.starts[site + 1] - net.starts[site]
    draw = rng.random() * count
    order, other = net.members[start + int(draw)], net.members[start + int(draw % 1 * count)]
    leg, mark = int(site >= net.origins), schedule.written[0]
    slot = schedule.slot[_ONLY, other, leg]
    change = remove(net, schedule, _ONLY, order)
    if order == other or slot == schedule.undo_log[mark, 2 + leg]:
        change += insert(net, schedule, _ONLY, order)
    else:
        change += remove(net, schedule, _ONLY, other)
        change += _insert_on(net, schedule, order, leg, slot)
        if change < allowed:
            change += insert(net, schedule, _ONLY, other)
    if change < allowed:
        return change
    undo(net, schedule, mark)
    return 0.0


@kernel
def _repair_routes(
    net: Network,
    schedule: Schedule,
    site: int,
    former: Mask,
    allowed: float,
    rng: np.random.Generator,
) -> bool:
    """Adapt the routes to the site's new options. Is the change in cost below `allowed`?"""
    start, end = net.starts[site], net.starts[site + 1]
    leg, spot, change = int(site >= net.origins), len(former), 0.0
    for at in range(start, end):
        slot = schedule.slot[_ONLY, net.members[at], leg]
        if slot == spot or not schedule.reserved[site, slot]:
            change += remove(net, schedule, _ONLY, net.members[at])
    for at in range(start, end):
        if schedule.slot[_ONLY, net.members[at], leg] == UNROUTED:
            change += insert(net, schedule, _ONLY, net.members[at])
    hope = 0.0
    for choice in range(schedule.counts[site] - 1):
        slot = schedule.choices[site, choice]
        hope += _HOPE * net.cost[site, slot] / (schedule.counts[site] - 1)
        for at in range(start, start if former[slot] else end):
            order, mark = net.members[at], schedule.written[0]
            if not _could_gain(net, schedule, order, leg, slot):
                continue
            own = remove(net, schedule, _ONLY, order) + _insert_on(net, schedule, order, leg, slot)
            if own < 0:
                change += own
            else:
                undo(net, schedule, mark)
    for _ in range(_ROUNDS):
        if change < allowed or change > allowed + hope:
            break
        for _ in range(end - start):
            change += _shift_or_swap(net, schedule, site, 0.0, rng)
        hope *= 0.5
    return change < allowed


@entry
def anneal_deterministic(
    net: Network,
    schedule: Schedule,
    screen: Screen,
    visits: int,
    proposals: int,
    temperature: float,
    rng: np.random.Generator,
) -> None:
    """As `anneal_stochastic`. A visit shifts as many orders as the site has."""
    for _ in range(visits):
        site = int(rng.random() * len(net.cost))
        count = net.starts[site + 1] - net.starts[site]
        schedule.written[0] = 0
        for _ in range(count):
            _shift_or_swap(net, schedule, site, -0.25 * temperature * np.log(1 - rng.random()), rng)
        bar = fill_screen(net, schedule, screen, site)
        for _ in range(proposals if count else 0):
            schedule.written[0], allowed = 0, -temperature * np.log(1 - rng.random())
            change = propose(net, schedule, screen, site, bar + allowed, rng)
            if np.isnan(change):
                continue
            if _repair_routes(net, schedule, site, screen.former, allowed - change, rng):
                bar = fill_screen(net, schedule, screen, site)
            else:
                undo(net, schedule, FIRST)
                withdraw(schedule, screen, site)
