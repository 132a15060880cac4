"""Kernels that pack whole orders into options: for most profit, and for least spot volume."""

from typing import NamedTuple

import numpy as np

from stochsupply.methods.kernels import entry, kernel
from stochsupply.program import Indices, Mask, Vector

# A search that takes more steps than this answers with a weaker bound.
_KNAPSACK_STEPS = 400
_PACKING_STEPS = 3000


class Items(NamedTuple):
    """A knapsack's candidates in falling order of `gain`, the profit of a unit of volume."""

    order: Indices
    volume: Vector
    gain: Vector
    trial: Mask
    packed: Mask

    @classmethod
    def empty(cls, orders: int) -> "Items":
        """Work space for so many candidates."""
        flags = np.zeros((2, orders), dtype=bool)
        return cls(np.zeros(orders, dtype=np.intp), *np.zeros((2, orders)), *flags)


@kernel
def knapsack(items: Items, count: int, room: float, price: float) -> float:
    """An upper bound on the profit, which `items.packed` reaches unless the search was cut short.

    Each unit of volume beyond `room` costs `price`.
    """
    volume, gain, trial = items.volume, items.gain, items.trial
    first, profit = 0, 0.0
    while first < count and gain[first] >= price:
        profit += gain[first] * volume[first]
        room -= volume[first]
        trial[first] = True
        first += 1
    for at in range(count):
        items.packed[at] = at < first
    if room < 0:
        return profit + price * room
    best, ceiling, depth = profit, np.inf, first
    for step in range(_KNAPSACK_STEPS):
        bound, left = profit, room
        for at in range(depth, count):
            bound += gain[at] * min(volume[at], left)
            left -= volume[at]
            if left <= 0:
                break
        if step == 0:
            ceiling = bound
        while bound > best and depth < count:
            fits = volume[depth] <= room
            value = profit + gain[depth] * volume[depth]
            if not fits:
                value -= price * (volume[depth] - room)
            if value > best:
                best = value
                for at in range(first, count):
                    items.packed[at] = at == depth or (at < depth and trial[at])
            trial[depth] = fits
            if fits:
                profit, room = value, room - volume[depth]
            depth += 1
        if best >= ceiling:
            return best
        depth -= 1
        while depth >= first and not trial[depth]:
            depth -= 1
        if depth < first:
            return best
        trial[depth] = False
        profit, room = profit - gain[depth] * volume[depth], room + volume[depth]
        depth += 1
    return ceiling


@kernel
def _least_left_over(volume: Vector, total: float, room: Vector, bins: int, at: Indices) -> float:
    """A lower bound on the volume that cannot be packed. `volume` falls; `at` is work space."""
    count, floor = len(volume), total
    for b in range(bins):
        floor -= room[b]
    floor = max(floor, 0.0)
    best, left_over, waiting, depth = total, 0.0, total, 0
    at[0] = -1
    for _ in range(_PACKING_STEPS):
        # Take the order out of its bin and put it in the next; bin `bins` is the spot market.
        size, b = volume[depth], at[depth]
        if b < 0:
            waiting -= size
        elif b < bins:
            room[b] += size
        else:
            left_over -= size
            waiting += size
            depth -= 1
            if depth < 0:
                return best
            continue
        b += 1
        while b < bins and room[b] < size:
            b += 1
        at[depth] = b
        if b < bins:
            room[b] -= size
        else:
            left_over += size
        unplaced = waiting
        for b in range(bins):
            if room[b] >= volume[count - 1]:
                unplaced -= room[b]
        if left_over + max(unplaced, 0.0) >= best:
            continue
        if depth + 1 < count:
            depth += 1
            at[depth] = -1
        else:
            best = left_over
            if best <= floor:
                return best
    return floor


@entry
def bin_packing_bounds(
    shortage: Vector, subsets: Indices, capacity: Vector, volume: Vector, room: Vector, at: Indices
) -> None:
    """Turn each subset's lack of room in each scenario into the volume that cannot be packed.

    `volume` holds each scenario's orders, largest first. Only close calls are searched.
    """
    for row in range(len(subsets)):
        for s in range(len(volume)):
            if abs(shortage[row, s]) >= volume[s, 0]:
                continue
            bins, total = 0, 0.0
            for slot in range(len(capacity)):
                if subsets[row] >> slot & 1:
                    room[bins] = capacity[slot]
                    bins += 1
            for size in volume[s]:
                total += size
            shortage[row, s] = _least_left_over(volume[s], total, room, bins, at)
