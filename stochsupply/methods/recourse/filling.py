"""Continuous knapsacks by the thousand, for hints that lift cuts."""

import numpy as np

from stochsupply.program import Vector


def least_costs(price: Vector, available: Vector, least: Vector, most: Vector) -> Vector:
    """By scenario and knapsack: the cost of the cheapest filling of `least` to `most` units.

    `price` is by scenario, knapsack and item; `available` by knapsack and item.
    """
    knapsacks, items = available.shape
    # Each price carries its item in its last bits, as `sort` is far faster than `argsort`.
    # That moves a price by about one part in 1e14.
    bits = (1 << items.bit_length()) - 1
    keys = np.ascontiguousarray(price, dtype=float).view(np.int64) & ~bits
    keys |= np.arange(items)
    ascending = keys.view(float)
    ascending.sort(axis=2)
    units = available.take((keys & bits) + items * np.arange(knapsacks)[:, None])
    total = np.clip(np.einsum("ski,ski->sk", units, ascending < 0), least, most)
    taken = units.cumsum(axis=2)
    np.subtract(total[:, :, None], taken, out=taken)
    np.minimum(taken, 0.0, out=taken)
    taken += units
    return np.einsum("ski,ski->sk", ascending, np.maximum(taken, 0.0, out=taken))
