"""Kernels that anneal one site's problem: moves of its orders, and changes of its options."""

from typing import NamedTuple

import numpy as np

from stochsupply.methods.kernels import kernel
from stochsupply.problems.consolidation.search.sites.arrays import Work
from stochsupply.problems.consolidation.search.sites.location import (
    Site,
    added_excess,
    copy_into,
    draw_neighbour,
    estimate_neighbours,
    holds,
    list_neighbours,
    relaxed_cost,
    repair,
    total_cost,
    weigh,
)
from stochsupply.program import Indices, Vector

_TRIES = 3
# A neighbour is trusted to save this share of what the capacities now cost.
_LENIENCY = 0.85


class Heat(NamedTuple):
    temperature: float
    rounds: int
    """Of proposals, on each visit."""
    hope: float
    """As in `repair`."""
    least_price: float
    rising_price: float
    """The factor on the price of a site that overflows after a visit."""


@kernel
def move_orders(
    site: Site, slot: Indices, load: Vector, temperature: float, rng: np.random.Generator
) -> None:
    """Try to put random orders on the option of another, with or without moving that one back."""
    routing, volume, capacity, charge = site.routing, site.volume, site.capacity, site.charge
    for _ in range(len(volume)):
        draw = rng.random() * len(volume)
        k, other = int(draw), int(draw % 1 * len(volume))
        here, there, least, moved = slot[k], slot[other], np.inf, 0.0
        for back in range(2 * (here != there)):
            net = volume[k] - back * volume[other]
            added = added_excess(load[here], -net, capacity[here], charge)
            added += added_excess(load[there], net, capacity[there], charge)
            change = routing[k, there] - routing[k, here] + site.price * added
            change += back * (routing[other, here] - routing[other, there])
            if change < least:
                least, moved = change, net
        if least <= 0 or (least < 8 * temperature and rng.random() < np.exp(-least / temperature)):
            slot[k], slot[other] = there, there if moved == volume[k] else here
            load[here] -= moved
            load[there] += moved


@kernel
def _promising(estimate: Vector, rng: np.random.Generator) -> int:
    """The best of three random slots."""
    best = int(rng.random() * len(estimate))
    for _ in range(2):
        slot = int(rng.random() * len(estimate))
        best = slot if estimate[slot] < estimate[best] else best
    return best


@kernel
def change_options(
    site: Site, offered: int, work: Work, count: int, heat: Heat, rng: np.random.Generator
) -> int:
    """Anneal the current solution in `work`, with `count` options. Returns their new number."""
    slot, trial_slot = work.slot[0, : len(site.volume)], work.slot[1, : len(site.volume)]
    now = total_cost(site, work.options[0, :count], slot, work.load[0])
    relaxed = relaxed_cost(site, work.options[0, :count])
    for done in range(heat.rounds):
        current, base, size = work.options[0, :count], work.options[1], count
        copy_into(current, base)
        # After the first round, a random drop, addition or both come before the neighbour's own.
        kind = int(4 * rng.random()) if done else -1
        if kind > 0:
            size -= 1
            base[int(rng.random() * count)] = base[size]
        if kind >= 0 and kind != 1:
            base[size] = _promising(work.added[:offered], rng)
            size += not holds(current, base[size])
        estimate_neighbours(site, base[:size], work.neighbours.estimate)
        for option in range(0 if done else offered):
            work.added[option] = work.neighbours.estimate[size, option]
        for place in range(size + 1):
            for option in current:
                work.neighbours.estimate[place, option] = np.inf
        allowed = -heat.temperature * np.log(1 - rng.random())
        bar = relaxed + _LENIENCY * (now - relaxed) + allowed
        listed = list_neighbours(work.neighbours, size, bar)
        for left in range(listed, max(listed - _TRIES, 0), -1):
            taken = draw_neighbour(
                work.neighbours, left, base[:size], work.options[2], rng.random()
            )
            trial = work.options[2, :taken]
            copy_into(slot, trial_slot)
            cost = repair(site, trial, trial_slot, work.load[1], now + allowed, heat.hope)
            if cost < now + allowed:
                now, relaxed, count = cost, relaxed_cost(site, trial), taken
                copy_into(trial, work.options[0])
                copy_into(trial_slot, slot)
                break
    weigh(site, slot, work.load[0])
    return count
