"""The second stage of the strong formulation as a network, solved without an LP solver."""

import numpy as np
from numpy.typing import ArrayLike

from stochsupply.problems.ctqd.data import Data
from stochsupply.problems.ctqd.flow import Network, Work, solve_scenarios
from stochsupply.program import Vector
from stochsupply.program.hints import Subproblems


class Purchases:
    """The network in which contracts supply products. Threads may share it."""

    def __init__(self, data: Data) -> None:
        # A contract with nothing on offer and no quantity to keep to is no linking variable.
        linking = data.sells.any(axis=1, keepdims=True) | (data.least > 0) | (data.most > 0)
        supplier, interval = np.nonzero(data.has_interval & linking)
        contract, product = np.nonzero(data.sells[supplier])
        seller, count = supplier[contract], len(data.products)
        products, contracts = 1 + np.arange(count), 1 + count + np.arange(len(supplier))
        least, most = data.least[supplier, interval], data.most[supplier, interval]
        price, stock = data.net_price[seller, product, interval[contract]], data.available
        # Each kind of arc has its tails, heads, costs, least and most flows, and the contracts
        # that open them, or -1. The kernel adds a scenario's demand to the first two kinds.
        kinds: list[tuple[ArrayLike, ...]] = [
            (products, 0, 0.0, 0.0, stock.sum(axis=0) + 1, -1),
            (0, products, data.spot_price, 0.0, 0.0, -1),
            (0, contracts, 0.0, least, most, np.arange(len(supplier))),
            (contracts[contract], products[product], price, 0.0, stock[seller, product], contract),
        ]
        arcs = np.hstack([np.broadcast_arrays(*kind) for kind in kinds])
        twins = arcs[[1, 0, 2, 4, 3, 5]] * np.array([1, 1, -1, -1, -1, 1])[:, None]
        both = np.stack([arcs, twins], axis=2).reshape(6, -1)
        order = both[0].argsort(kind="stable")
        tails, heads, cost, lower, upper, opener = np.ascontiguousarray(both[:, order])
        self._nodes = 1 + count + len(supplier)
        # Unsigned, an index needs no test for being negative.
        self._whole = Network(
            tails.searchsorted(np.arange(self._nodes + 1)).astype(np.uint32),
            heads.astype(np.uint32),
            order.argsort()[order ^ 1].astype(np.uint32),
            *(cost, lower, upper),
        )
        self._opener, self._planned = opener.astype(np.intp), data.planned.astype(float)
        self._tiny = 1e-14 * float(stock.sum())

    def subproblems(self, demands: Vector) -> Subproblems:
        """A solver of these scenarios, each of which restarts from its last potentials."""
        demands = np.array(demands, dtype=float, order="C")
        potentials = np.full((len(demands), self._nodes), np.nan)

        def solve(y: Vector) -> tuple[Vector, Vector, Vector]:
            if np.isnan(potentials[0, 0]):
                # A start from zero is slow, so only the planned demand makes one.
                self._solve(y, self._planned[None, :], start := np.zeros((1, self._nodes)))
                potentials[:] = start
            return self._solve(y, demands, potentials)

        return solve

    def _solve(
        self, y: Vector, demands: Vector, potentials: Vector
    ) -> tuple[Vector, Vector, Vector]:
        """Each scenario's cost at the contracts y, and the constant and slopes of its cut."""
        whole, share = self._whole, np.append(y, 1.0)[self._opener]
        kept = np.flatnonzero(share > 0)
        place = np.append(0, np.cumsum(share > 0)).astype(np.uint32)
        signed = Network(
            *(place[whole.starts], whole.heads[kept], place[whole.twins[kept]]),
            *(whole.cost[kept], (whole.lower * share)[kept], (whole.upper * share)[kept]),
        )
        work = Work(
            flow=np.empty(len(kept)),
            ties=np.empty(len(share)),
            excess=np.empty(self._nodes),
            distance=np.full(self._nodes, np.inf),
            reached_by=np.empty(self._nodes, dtype=np.uint32),
            reached=np.empty(self._nodes, dtype=np.uint32),
        )
        answer = np.empty(len(demands)), np.empty(len(demands)), np.empty((len(demands), len(y)))
        solve_scenarios(signed, whole, work, demands, potentials, *answer, self._tiny)
        return answer
