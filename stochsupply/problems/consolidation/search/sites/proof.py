"""The lower bound of one site's problem, which is proved in stages."""

import numpy as np

from stochsupply.problems.consolidation.search.lagrangian.packing import Items
from stochsupply.problems.consolidation.search.sites.arrays import Sites
from stochsupply.problems.consolidation.search.sites.assignment import Bins, Effort
from stochsupply.problems.consolidation.search.sites.enumeration import (
    Tree,
    enumerate_options,
    price_orders,
)
from stochsupply.problems.consolidation.search.sites.location import Site
from stochsupply.program import Indices

_VOLUME_STEPS, _DUAL_STEPS, _KEPT = 256, 100, 50
# In costs of a typical option: the first stage's rise of the bound, and `Effort.margin`.
_STRIDE, _MARGIN = 0.04, 0.02
# A kernel cannot read the clock, so its time is counted in steps.
_STEPS_A_SECOND, _LONGEST = 2e7, 100.0
# The share of the steps that one set of options may take.
_ONE_SET = 0.1
# The share of a bound that is given up for rounding in its sums.
_ROUNDING = 1e-10


class Proof:
    def __init__(self, sites: Sites, n: int, typical_cost: float) -> None:
        volume, options = sites.volume[sites.starts[n] : sites.starts[n + 1]], sites.options[n]
        orders, self._total, self._typical = len(volume), float(volume.sum()), typical_cost
        self.routing = np.zeros((orders, sites.cost.shape[1]))
        """As in `Site`. It must have no negative entry, and be infinite where it forbids."""
        # Room beyond all the orders is of no use, and its price would swamp the sums.
        capacity = np.minimum(sites.capacity[n], 2 * self._total)
        self._site = Site(sites.cost[n], capacity, volume, self.routing, np.inf, 0.0, 0.0)
        self._tree, self._bins = _tree(orders, options), _bins(orders, options)
        self._items = Items.empty(orders)

    def solve(self, upper: float, seconds: float) -> tuple[float, Indices]:
        """A lower bound, and rows of slots that cost less than the known solution at `upper`.

        The bound is the optimum unless time runs out. A search takes far longer the higher it
        aims, so each stage aims only a little above the last.
        """
        site, tree, total = self._site, self._tree, self._total
        options = len(tree.ranked)
        rate = site.cost[:options] / np.minimum(site.capacity[:options], total)
        tree.dual[:] = (site.routing[:, :options] + rate * site.volume[:, None]).min(axis=1)
        ascent = _DUAL_STEPS if seconds > 0 else 1
        proved = max(0.0, price_orders(site, tree, self._items, total, upper, ascent))
        # The search rules out the most if the dear options come last.
        tree.ranked[:] = tree.ranked[np.argsort(tree.net_cost / site.capacity[tree.ranked])]
        tree.found[:] = -1
        scale = stride = _STRIDE * self._typical
        steps = int(_STEPS_A_SECOND * min(seconds, _LONGEST))
        while steps > 0 and proved < upper:
            limit = min(proved + stride, upper)
            effort = Effort(scale, _MARGIN * self._typical, int(_ONE_SET * steps), steps)
            bound = enumerate_options(site, tree, self._items, self._bins, total, limit, effort)
            proved, used = max(proved, bound), int(self._bins.steps[0])
            if bound < limit:
                break
            stride, steps = stride * (2 if 100 * used < steps else 1), steps - used
        size = proved + float(np.abs(tree.dual).sum())
        return max(0.0, proved - _ROUNDING * size), tree.found[tree.found[:, 0] >= 0]


def _tree(orders: int, options: int) -> Tree:
    by_place = (options + 1, orders)
    return Tree(
        ranked=np.arange(options),
        dual=np.zeros(orders),
        direction=np.zeros(orders),
        net_cost=np.zeros(options),
        margin=np.zeros(options),
        packed=np.zeros(by_place, dtype=bool),
        loss=np.zeros(by_place),
        floor=np.zeros(by_place),
        least=np.zeros(by_place),
        covers=np.zeros((options + 1, _VOLUME_STEPS + 1)),
        path=np.zeros(options, dtype=np.intp),
        taken=np.zeros(options, dtype=np.intp),
        totals=np.zeros((options, 3)),
        found=np.zeros((_KEPT, orders), dtype=np.intp),
    )


def _bins(orders: int, options: int) -> Bins:
    return Bins(
        routing=np.zeros((options, orders)),
        price=np.zeros(options),
        best_price=np.zeros(options),
        direction=np.zeros(options),
        room=np.zeros(options),
        least=np.zeros(orders),
        sequence=np.zeros(orders, dtype=np.intp),
        path=np.zeros(orders, dtype=np.intp),
        spent=np.zeros(orders + 1),
        rooms=np.zeros((orders + 1, options)),
        reach=np.zeros((orders + 1, options)),
        found=np.zeros(orders, dtype=np.intp),
        steps=np.zeros(1, dtype=np.intp),
    )
