"""Kernels that route one scenario's orders over the reserved options, quickly and inexactly."""

from typing import NamedTuple, cast

import numpy as np

from stochsupply.methods.kernels import kernel
from stochsupply.problems.consolidation.search.network import Network
from stochsupply.program import Indices, Mask, Vector

# numba would compile a function once more for each plain integer that it is called with.
UNROUTED, FIRST = cast(int, np.intp(-1)), cast(int, np.intp(0))
_GAIN = 1e-7


class Schedule(NamedTuple):
    """A plan, and a route for each order in each scenario."""

    reserved: Mask
    choices: Indices
    """By site: its reserved slots and the spot market's, in the first `counts` places."""
    counts: Indices
    slot: Indices
    """By scenario, order and leg."""
    load: Vector
    """By scenario, site and slot."""
    undo_log: Indices
    """Scenario, order and former slots of the first `written[0]` changes, to undo them."""
    written: Indices


@kernel
def list_choices(schedule: Schedule, site: int) -> None:
    count, spot = 0, schedule.reserved.shape[1]
    for slot in range(spot + 1):
        if slot == spot or schedule.reserved[site, slot]:
            schedule.choices[site, count] = slot
            count += 1
    schedule.counts[site] = count


@kernel
def overflow_cost(load: float, volume: float, capacity: float, price: float) -> float:
    """What adding `volume` to `load` costs in overflow."""
    excess = min(load + volume - capacity, volume)
    return excess * price if excess > 0 else 0.0


@kernel
def route_cost(net: Network, load: Vector, s: int, order: int, a: int, b: int) -> float:
    i, j, volume = net.site[order, 0], net.site[order, 1], net.volume[s, order]
    if net.rates[order, a, b] == np.inf:
        return np.inf
    cost = volume * net.rates[order, a, b]
    cost += overflow_cost(load[s, i, a], volume, net.capacity[i, a], net.overflow_price)
    return cost + overflow_cost(load[s, j, b], volume, net.capacity[j, b], net.overflow_price)


@kernel
def _put(net: Network, schedule: Schedule, s: int, order: int, a: int, b: int) -> None:
    """Move an order from wherever it is to this route, which may be `UNROUTED`."""
    for leg in range(2):
        site, old, new = net.site[order, leg], schedule.slot[s, order, leg], b if leg else a
        if old != UNROUTED:
            schedule.load[s, site, old] -= net.volume[s, order]
        if new != UNROUTED:
            schedule.load[s, site, new] += net.volume[s, order]
        schedule.slot[s, order, leg] = new


@kernel
def move(net: Network, schedule: Schedule, s: int, order: int, a: int, b: int) -> None:
    undo_log, at = schedule.undo_log, schedule.written[0]
    undo_log[at, 0], undo_log[at, 1] = s, order
    undo_log[at, 2], undo_log[at, 3] = schedule.slot[s, order, 0], schedule.slot[s, order, 1]
    schedule.written[0] += 1
    _put(net, schedule, s, order, a, b)


@kernel
def undo(net: Network, schedule: Schedule, mark: int) -> None:
    """Take back the changes since the undo log had `mark` entries."""
    undo_log = schedule.undo_log
    for at in range(schedule.written[0] - 1, mark - 1, -1):
        _put(net, schedule, undo_log[at, 0], undo_log[at, 1], undo_log[at, 2], undo_log[at, 3])
    schedule.written[0] = mark


@kernel
def remove(net: Network, schedule: Schedule, s: int, order: int) -> float:
    """Take an order off its route. Like the others here, it returns the change in cost."""
    a, b = schedule.slot[s, order, 0], schedule.slot[s, order, 1]
    move(net, schedule, s, order, UNROUTED, UNROUTED)
    return -route_cost(net, schedule.load, s, order, a, b)


@kernel
def insert(net: Network, schedule: Schedule, s: int, order: int) -> float:
    """Give an unrouted order the cheapest route that is left."""
    i, j, volume = net.site[order, 0], net.site[order, 1], net.volume[s, order]
    spot = schedule.reserved.shape[1]
    least, best_a, best_b = np.inf, spot, spot
    for first in range(schedule.counts[i]):
        a = schedule.choices[i, first]
        inbound = overflow_cost(
            schedule.load[s, i, a], volume, net.capacity[i, a], net.overflow_price
        )
        if inbound >= least:
            continue
        for second in range(schedule.counts[j]):
            b = schedule.choices[j, second]
            cost = inbound + volume * net.rates[order, a, b]
            if cost < least:
                cost += overflow_cost(
                    schedule.load[s, j, b], volume, net.capacity[j, b], net.overflow_price
                )
                if cost < least:
                    least, best_a, best_b = cost, a, b
    move(net, schedule, s, order, best_a, best_b)
    return least


@kernel
def relocate(net: Network, schedule: Schedule, s: int, order: int) -> float:
    """Move an order to a cheaper route, if need be by sending one order there elsewhere."""
    i, j, volume = net.site[order, 0], net.site[order, 1], net.volume[s, order]
    load, mark = schedule.load, schedule.written[0]
    saved = -remove(net, schedule, s, order)
    for first in range(schedule.counts[i]):
        for second in range(schedule.counts[j]):
            a, b = schedule.choices[i, first], schedule.choices[j, second]
            if not volume * net.rates[order, a, b] < saved * (1 - _GAIN):
                continue
            if route_cost(net, load, s, order, a, b) < saved * (1 - _GAIN):
                return insert(net, schedule, s, order) - saved
            leg = 0 if load[s, i, a] + volume > net.capacity[i, a] else 1
            site, full = (j, b) if leg else (i, a)
            excess = load[s, site, full] + volume - net.capacity[site, full]
            for at in range(net.starts[site], net.starts[site + 1]):
                other = net.members[at]
                if schedule.slot[s, other, leg] != full:
                    continue
                left = excess - net.volume[s, other]
                if left > 0 and left * net.overflow_price > saved:
                    continue
                before = schedule.written[0]
                change = remove(net, schedule, s, other) - saved
                change += route_cost(net, load, s, order, a, b)
                if change < 0:
                    move(net, schedule, s, order, a, b)
                    change += insert(net, schedule, s, other)
                    if change < -_GAIN * saved:
                        return change
                undo(net, schedule, before)
    undo(net, schedule, mark)
    return 0.0


@kernel
def repair(net: Network, schedule: Schedule, s: int, site: int, turn: int) -> float:
    """Route a site's unrouted orders, starting with its `turn`-th, then improve all its routes."""
    start, count = net.starts[site], net.starts[site + 1] - net.starts[site]
    change = 0.0
    for at in range(count):
        order = net.members[start + (turn + at) % count]
        if schedule.slot[s, order, 0] == UNROUTED:
            change += insert(net, schedule, s, order)
    for _ in range(2):
        before = change
        for at in range(start, start + count):
            change += relocate(net, schedule, s, net.members[at])
        if change == before:
            break
    return change
