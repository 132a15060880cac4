"""What the general methods can use of this model's structure."""

from collections.abc import Callable, Mapping
from functools import cache

import numpy as np

from stochsupply import clock
from stochsupply.problems.ctqd.data import Data
from stochsupply.program import Indices, Vector
from stochsupply.program.hints import Subproblems

Blocks = Mapping[str, Indices]


def _columns(blocks: Blocks) -> int:
    return 1 + max(int(blocks[name].max()) for name in "xyz")


def priorities(blocks: Blocks) -> Indices:
    """Suppliers before their intervals."""
    ranks = np.zeros(_columns(blocks), dtype=int)
    ranks[blocks["x"]] = 1
    return ranks


def rounding(data: Data, blocks: Blocks) -> Callable[[Vector], Vector]:
    """The paper's Algorithm 2, repaired: it can drop a supplier that the planned demand needs."""
    x, y = blocks["x"], blocks["y"]

    def rounded(point: Vector) -> Vector:
        active = point[x] >= 0.5
        for i in np.argsort(-point[x], kind="stable"):
            short = active @ data.available < data.planned
            active[i] |= bool(np.any(short & data.sells[i]))
        interval = np.where(data.has_interval, point[y], -np.inf).argmax(axis=1)
        whole = point.copy()
        whole[x], whole[y[data.has_interval]] = active, 0.0
        whole[y[active, interval[active]]] = 1.0
        return whole

    return rounded


def subproblems(data: Data) -> Callable[[Vector], Subproblems]:
    """Each scenario is a network flow, whose cut is lifted as in `lifting`."""

    @cache
    def loaded() -> Callable[[Vector], Subproblems]:
        with clock.paused():
            from stochsupply.problems.ctqd.purchases import Purchases

        return Purchases(data).subproblems

    return lambda demands: loaded()(demands)


def lifting(data: Data, blocks: Blocks) -> Callable[[Vector, Vector], tuple[Vector, Vector]]:
    """With demand priced by its duals, each contract's best purchase is a continuous knapsack.

    That optimum is the largest coefficient of y that any duals of the other rows could give.
    """
    supplier, interval = np.nonzero(data.has_interval)
    price, available = data.net_price[supplier, :, interval], data.available[supplier]
    least, most = data.least[supplier, interval], data.most[supplier, interval]

    def lifted(demands: Vector, duals: Vector) -> tuple[Vector, Vector]:
        worth = np.clip(duals[:, blocks["demand"]], 0.0, data.spot_price)
        costs = _continuous_knapsacks(price - worth[:, None, :], available, least, most)
        slopes = np.zeros((len(demands), _columns(blocks)))
        slopes[:, blocks["y"][supplier, interval]] = costs
        return (worth * demands).sum(axis=1), slopes

    return lifted


def _continuous_knapsacks(price: Vector, available: Vector, least: Vector, most: Vector) -> Vector:
    """By scenario and knapsack: the least cost of buying `least` to `most` units.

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
