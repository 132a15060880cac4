"""Kernels of the annealing: change a site's options, or route some of its orders anew."""

import numpy as np

from stochsupply.methods.kernels import entry, kernel
from stochsupply.problems.consolidation.search.annealing.routing import (
    FIRST,
    Schedule,
    insert,
    list_choices,
    remove,
    repair,
    undo,
)
from stochsupply.problems.consolidation.search.annealing.screening import (
    Screen,
    fill_screen,
    propose,
    room_of,
    withdraw,
)
from stochsupply.problems.consolidation.search.network import Network

# A change of options is dropped early once this many scenarios agree that it is bad.
_FIRST_VERDICT = 4
_STANDARD_ERRORS = 1.5
_RETRIES = 2


@kernel
def ruin_and_recreate(
    net: Network, schedule: Schedule, s: int, site: int, allowed: float, rng: np.random.Generator
) -> float:
    """Route about half of a site's orders anew, unless that costs `allowed` or more."""
    mark, change = schedule.written[0], 0.0
    count = net.starts[site + 1] - net.starts[site]
    for at in range(net.starts[site], net.starts[site + 1]):
        if rng.random() < min(0.6, 8 / count):
            change += remove(net, schedule, s, net.members[at])
    change += repair(net, schedule, s, site, int(rng.random() * count))
    if change < allowed:
        return change
    undo(net, schedule, mark)
    return 0.0


@kernel
def _adapt(net: Network, schedule: Schedule, s: int, site: int) -> float:
    """Mend one scenario's routes after the site's options have changed."""
    leg, change = int(site >= net.origins), 0.0
    for at in range(net.starts[site], net.starts[site + 1]):
        slot = schedule.slot[s, net.members[at], leg]
        if slot < schedule.reserved.shape[1] and not schedule.reserved[site, slot]:
            change += remove(net, schedule, s, net.members[at])
    return change + repair(net, schedule, s, site, FIRST)


@kernel
def _repair_routes(
    net: Network,
    schedule: Schedule,
    site: int,
    old_room: float,
    allowed: float,
    rng: np.random.Generator,
) -> bool:
    """Adapt all scenarios to the site's new options. Is the change in cost below `allowed`?"""
    scenarios, price = len(net.probability), net.shortage_price
    room = room_of(net, site, schedule.choices[site], schedule.counts[site] - 1)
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
                own += ruin_and_recreate(net, schedule, s, site, 0.0, rng)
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
def anneal_stochastic(
    net: Network,
    schedule: Schedule,
    screen: Screen,
    visits: int,
    proposals: int,
    temperature: float,
    rng: np.random.Generator,
) -> None:
    """Visit so many sites. Each routes some orders anew, and gets so many proposals of options."""
    for _ in range(visits):
        site = int(rng.random() * len(net.cost))
        if net.starts[site] == net.starts[site + 1]:
            continue
        schedule.written[0], allowed = 0, -temperature * np.log(1 - rng.random())
        for s in range(len(net.probability)):
            ruin_and_recreate(net, schedule, s, site, allowed, rng)
        bar = fill_screen(net, schedule, screen, site)
        for _ in range(proposals):
            schedule.written[0], allowed = 0, -temperature * np.log(1 - rng.random())
            old_room = room_of(net, site, schedule.choices[site], schedule.counts[site] - 1)
            change = propose(net, schedule, screen, site, bar + allowed, rng)
            if np.isnan(change):
                continue
            if _repair_routes(net, schedule, site, old_room, allowed - change, rng):
                bar = fill_screen(net, schedule, screen, site)
            else:
                undo(net, schedule, FIRST)
                withdraw(schedule, screen, site)


@entry
def route_all(net: Network, schedule: Schedule) -> None:
    """Route all orders, which must be unrouted."""
    for site in range(len(net.cost)):
        list_choices(schedule, site)
    for s in range(len(net.probability)):
        for site in range(net.origins):
            schedule.written[0] = 0
            for at in range(net.starts[site], net.starts[site + 1]):
                insert(net, schedule, s, net.members[at])
        for site in range(len(net.cost)):
            schedule.written[0] = 0
            repair(net, schedule, s, site, FIRST)
