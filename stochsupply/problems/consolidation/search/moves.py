"""Kernels of the annealing: change a site's options, or route some of its orders anew."""

import numpy as np

from stochsupply.problems.consolidation.search.network import Network, entry, kernel
from stochsupply.problems.consolidation.search.routing import (
    FIRST,
    Schedule,
    insert,
    lift,
    list_choices,
    repair,
    undo,
)
from stochsupply.program import Mask, Vector

# A change of options is dropped early once this many scenarios agree that it is bad.
_FIRST_VERDICT = 4
_STANDARD_ERRORS = 1.5
_RETRIES = 2


@kernel
def reshuffle(
    net: Network, schedule: Schedule, s: int, site: int, allowed: float, rng: np.random.Generator
) -> float:
    """Route about half of a site's orders anew, unless that costs `allowed` or more."""
    mark, change = schedule.written[0], 0.0
    count = net.starts[site + 1] - net.starts[site]
    for at in range(net.starts[site], net.starts[site + 1]):
        if rng.random() < min(0.6, 8 / count):
            change += lift(net, schedule, s, net.members[at])
    change += repair(net, schedule, s, site, int(rng.random() * count))
    if change < allowed:
        return change
    undo(net, schedule, mark)
    return 0.0


@kernel
def room_of(net: Network, schedule: Schedule, site: int) -> float:
    room = 0.0
    for at in range(schedule.counts[site] - 1):
        room += net.capacity[site, schedule.choices[site, at]]
    return room


@kernel
def propose(
    net: Network, schedule: Schedule, site: int, appeal: Vector, rng: np.random.Generator
) -> float:
    """Give up to two options back and reserve up to two. Returns the change in their cost."""
    reserved, change = schedule.reserved, 0.0
    drops, adds = int(0.8 + 1.45 * rng.random()), int(0.8 + 1.45 * rng.random())
    for _ in range(drops if schedule.counts[site] > 1 else 0):
        slot = schedule.choices[site, int(rng.random() * (schedule.counts[site] - 1))]
        change -= net.cost[site, slot] * reserved[site, slot]
        reserved[site, slot] = False
    for _ in range(adds):
        slot, draw = 0, rng.random() * appeal[site, -1]
        while appeal[site, slot] < draw:
            slot += 1
        change += 0.0 if reserved[site, slot] else net.cost[site, slot]
        reserved[site, slot] = True
    return change


@kernel
def _adapt(net: Network, schedule: Schedule, s: int, site: int) -> float:
    """Mend one scenario's routes after the site's options have changed."""
    leg, change = int(site >= net.suppliers), 0.0
    for at in range(net.starts[site], net.starts[site + 1]):
        slot = schedule.slot[s, net.members[at], leg]
        if slot < schedule.reserved.shape[1] and not schedule.reserved[site, slot]:
            change += lift(net, schedule, s, net.members[at])
    return change + repair(net, schedule, s, site, FIRST)


@kernel
def _follow(
    net: Network,
    schedule: Schedule,
    site: int,
    old_room: float,
    allowed: float,
    rng: np.random.Generator,
) -> bool:
    """Adapt all scenarios to the site's new options. Is the change in cost below `allowed`?"""
    scenarios, room = len(net.probability), room_of(net, schedule, site)
    price = min(net.spot_price, net.overflow_price)
    # What the room alone explains is known for all scenarios, so only the rest is estimated.
    for s in range(scenarios):
        total = net.total[site, s]
        allowed -= net.probability[s] * price * (max(total - room, 0) - max(total - old_room, 0))
    first = int(rng.random() * scenarios)
    weight = change = squares = 0.0
    for done in range(1, scenarios + 1):
        s = (first + done) % scenarios
        total, probability = net.total[site, s], net.probability[s]
        own = _adapt(net, schedule, s, site)
        own -= price * (max(total - room, 0) - max(total - old_room, 0))
        smallest = net.volume[s, net.members[net.starts[site + 1] - 1]]
        for _ in range(_RETRIES):
            if own > 0.5 * price * smallest and schedule.load[s, site, -1] > 0.5 * smallest:
                own += reshuffle(net, schedule, s, site, 0.0, rng)
        weight += probability
        change += probability * own
        squares += probability * own**2
        if done >= _FIRST_VERDICT and weight > 0:
            mean = change / weight
            error = np.sqrt(max(squares / weight - mean**2, 0.0) * max(1 - weight, 0.0) / done)
            if mean - _STANDARD_ERRORS * error > allowed:
                return False
    return change < allowed


@entry
def anneal(
    net: Network,
    schedule: Schedule,
    appeal: Vector,
    former: Mask,
    moves: int,
    replanning: float,
    temperature: float,
    rng: np.random.Generator,
) -> None:
    """Try `moves` changes, of which the share `replanning` change options.

    `appeal` holds each site's cumulative odds of proposing its slots. `former` is work space.
    """
    slots = schedule.reserved.shape[1]
    for _ in range(moves):
        site = int(rng.random() * len(net.cost))
        schedule.written[0] = 0
        if net.starts[site] == net.starts[site + 1]:
            continue
        allowed = -temperature * np.log(1 - rng.random())
        if rng.random() >= replanning:
            for s in range(len(net.probability)):
                reshuffle(net, schedule, s, site, allowed, rng)
            continue
        old_room = room_of(net, schedule, site)
        for slot in range(slots):
            former[slot] = schedule.reserved[site, slot]
        allowed -= propose(net, schedule, site, appeal, rng)
        list_choices(schedule, site)
        if not _follow(net, schedule, site, old_room, allowed, rng):
            undo(net, schedule, FIRST)
            for slot in range(slots):
                schedule.reserved[site, slot] = former[slot]
            list_choices(schedule, site)


@entry
def route_all(net: Network, schedule: Schedule) -> None:
    """Route all orders, which must be lifted."""
    for site in range(len(net.cost)):
        list_choices(schedule, site)
    for s in range(len(net.probability)):
        for site in range(net.suppliers):
            schedule.written[0] = 0
            for at in range(net.starts[site], net.starts[site + 1]):
                insert(net, schedule, s, net.members[at])
        for site in range(len(net.cost)):
            schedule.written[0] = 0
            repair(net, schedule, s, site, FIRST)
