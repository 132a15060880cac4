"""Kernels of the annealing for Model 3.1, which improve one site at a time.

A visit costs every slot for each of the site's orders, with the best that the order can then do on
its other leg. That makes a small facility location problem, in which moves are cheap to try.
Overflow is allowed, at a price that each site raises for as long as it has any.
"""

from typing import NamedTuple

import numpy as np

from stochsupply.methods.kernels import entry, kernel
from stochsupply.problems.consolidation.search.sites.arrays import Sites, Work
from stochsupply.problems.consolidation.search.sites.location import (
    Site,
    added_excess,
    copy_into,
    options_cost,
    overflows,
    total_cost,
    weigh,
)
from stochsupply.problems.consolidation.search.sites.moves import Heat, change_options, move_orders
from stochsupply.program import Indices, Vector

# Orders move at this share of the options' temperature.
_ORDER_HEAT = 0.25
_FALLING_PRICE = 0.97


class State(NamedTuple):
    options: Indices
    """By site: the reserved ones, in the first `counts` places."""
    counts: Indices
    slot: Indices
    """By member."""
    load: Vector
    """By site and slot."""
    price: Vector
    """By site: of its overflow."""
    former: Indices
    """Work space: the slots of the other legs, before a visit."""


@kernel
def _holding(sites: Sites, member: int, slot: int, other: int) -> float:
    """What a member's order pays on this slot, with that one on its other leg."""
    n = sites.site[member]
    wait = sites.time[sites.site[sites.twin[member]], other] - sites.time[n, slot]
    wait = wait if n < sites.origins else -wait
    return wait * sites.holding[member] if wait >= 0 else sites.forbidding


@kernel
def _fill_routing(sites: Sites, state: State, n: int, routing: Vector) -> None:
    sign, time, forbidding = 1.0 if n < sites.origins else -1.0, sites.time[n], sites.forbidding
    for k in range(sites.starts[n + 1] - sites.starts[n]):
        twin = sites.twin[sites.starts[n] + k]
        there, volume, rate, row = (
            sites.site[twin],
            sites.volume[twin],
            sites.holding[twin],
            routing[k],
        )
        for slot in range(len(row)):
            row[slot] = forbidding
        for other in state.options[there, : state.counts[there]]:
            load = state.load[there, other] - volume * (other == state.slot[twin])
            added = added_excess(load, volume, sites.capacity[there, other], sites.charge)
            overflow, then = state.price[there] * added, sites.time[there, other]
            for slot in range(len(row)):
                wait = sign * (then - time[slot])
                row[slot] = min(row[slot], wait * rate + overflow if wait >= 0 else forbidding)


@kernel
def _load(sites: Sites, state: State, member: int, slot: int) -> None:
    state.slot[member] = slot
    state.load[sites.site[member], slot] += sites.volume[member]


@kernel
def _unload(sites: Sites, state: State, member: int) -> float:
    """Returns the change in the cost of overflow."""
    n, slot, volume = sites.site[member], state.slot[member], sites.volume[member]
    added = added_excess(state.load[n, slot], -volume, sites.capacity[n, slot], sites.charge)
    state.load[n, slot] -= volume
    return state.price[n] * added


@kernel
def _follow(sites: Sites, state: State, n: int, slot: Indices, routing: Vector) -> float:
    """Fit the other legs to these slots, and return the change in holding and their overflow."""
    start, change = sites.starts[n], 0.0
    for k in range(len(slot)):
        twin = sites.twin[start + k]
        there, other = sites.site[twin], state.slot[twin]
        holding, state.former[k] = _holding(sites, start + k, state.slot[start + k], other), -1
        settled = slot[k] == state.slot[start + k] and holding <= routing[k, slot[k]]
        if not settled or state.load[there, other] > sites.capacity[there, other]:
            state.former[k] = other
            change += _unload(sites, state, twin) - holding
    for k in range(len(slot)):
        twin, least, best = sites.twin[start + k], np.inf, state.former[k]
        if best < 0:
            continue
        there, volume = sites.site[twin], sites.volume[twin]
        for other in state.options[there, : state.counts[there]]:
            load, capacity = state.load[there, other], sites.capacity[there, other]
            cost = state.price[there] * added_excess(load, volume, capacity, sites.charge)
            cost += _holding(sites, start + k, slot[k], other)
            if cost < least:
                least, best = cost, other
        _load(sites, state, twin, best)
        change += least
    return change


@kernel
def _visit(
    sites: Sites, state: State, work: Work, n: int, heat: Heat, rng: np.random.Generator
) -> None:
    start, end = sites.starts[n], sites.starts[n + 1]
    cost, capacity, volume = sites.cost[n], sites.capacity[n], sites.volume[start:end]
    site = Site(
        cost, capacity, volume, work.routing, sites.forbidding, state.price[n], sites.charge
    )
    options = state.options[n, : state.counts[n]]
    slot, load = work.slot[0, : end - start], work.load[0]
    _fill_routing(sites, state, n, work.routing)
    copy_into(options, work.options[0])
    copy_into(state.slot[start:end], slot)
    weigh(site, slot, load)
    before, change = total_cost(site, options, slot, load), -options_cost(site, options, load)
    move_orders(site, slot, load, _ORDER_HEAT * heat.temperature, rng)
    new = work.options[0, : change_options(site, sites.options[n], work, len(options), heat, rng)]
    expected = total_cost(site, new, slot, load) - before
    change += options_cost(site, new, load) + _follow(sites, state, n, slot, work.routing)
    # Two orders may have counted on the same room at another site.
    if change <= max(expected, 0.0) - _ORDER_HEAT * heat.temperature * np.log(1 - rng.random()):
        state.counts[n] = len(new)
        copy_into(new, state.options[n])
        copy_into(slot, state.slot[start:end])
    else:
        for k in range(end - start):
            if state.former[k] >= 0:
                _unload(sites, state, sites.twin[start + k])
                _load(sites, state, sites.twin[start + k], state.former[k])
    weigh(site, state.slot[start:end], state.load[n])
    over = overflows(site, state.options[n, : state.counts[n]], state.load[n])
    price = state.price[n] * (heat.rising_price if over else _FALLING_PRICE)
    state.price[n] = min(max(price, heat.least_price), 0.01 * sites.forbidding / sites.charge)


@kernel
def _true_cost(sites: Sites, state: State, cost: Vector) -> float:
    """Infinite if an option overflows."""
    total = 0.0
    for n in range(len(state.counts)):
        for option in state.options[n, : state.counts[n]]:
            if state.load[n, option] > sites.capacity[n, option]:
                return np.inf
            total += cost[n, option]
    for member in range(sites.starts[sites.origins]):
        total += _holding(sites, member, state.slot[member], state.slot[sites.twin[member]])
    return total


@entry
def sweep(
    sites: Sites,
    state: State,
    work: Work,
    heat: Heat,
    sweeps: int,
    cost: Vector,
    least: float,
    best: Indices,
    rng: np.random.Generator,
) -> float:
    """Visit every site so many times, and return the least cost of a feasible state.

    `cost` has the options' true costs, and `best` gets the slots of any state below `least`.
    """
    for _ in range(sweeps):
        for n in range(len(state.counts)):
            if sites.starts[n] < sites.starts[n + 1]:
                _visit(sites, state, work, n, heat, rng)
        found = _true_cost(sites, state, cost)
        if found < least:
            least = found
            copy_into(state.slot, best)
    return least
