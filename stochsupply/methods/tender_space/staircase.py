"""A block's expected cost as a function of its tenders."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from stochsupply.methods.tender_space import boxes
from stochsupply.methods.tender_space.blocks import Unsuited
from stochsupply.methods.tender_space.boxes import BOXES, DEPTH, LISTED, Query, Table, Tree
from stochsupply.methods.tender_space.solutions import NEAR, ROUNDING, Solutions
from stochsupply.program import Indices, Mask, Vector

RANK = np.int32
# About a twentieth of a second of splitting boxes.
_BUDGET = 1_000_000
_FIRST_BOXES = 256


class Priced(NamedTuple):
    bound: float
    """On the cost plus the price, anywhere in the box."""
    point: Indices | None
    """One that beats the value that was given."""
    cost: float


class Staircase:
    """The cost falls at the steps of each tender, and points are given by the ranks of steps.

    Costs are counted from `least`, the cost where every tender is ample.

    Args:
        solutions: The block's solutions, of which every scenario has one.
        probabilities: Those of the scenarios.
        floor: The least value of each tender.
        whole: The tenders that take only whole values.
        memory: The most bytes for the tree of boxes.
    """

    def __init__(
        self, solutions: Solutions, probabilities: Vector, floor: Vector, whole: Mask, memory: int
    ) -> None:
        counts, self._memory = solutions.counts, memory
        ends = counts.cumsum()
        starts, scenario = ends - counts, np.repeat(np.arange(len(counts)), counts)
        cheapest = solutions.costs[starts]
        costs = probabilities[scenario] * (solutions.costs - cheapest[scenario])
        self.least = float(probabilities @ cheapest)
        self.dearest = float(costs[ends - 1].sum())
        """No feasible point costs more."""
        self.rounding = ROUNDING * np.median(solutions.sizes, axis=0)
        self.near = NEAR * solutions.sizes.max(axis=0)
        """By so little of each tender, a solution may be missed and yet count for a solver."""

        self.steps: list[Vector] = []
        ranks = np.zeros((len(costs) + len(counts), len(floor)), dtype=RANK)
        for j, needs in enumerate(solutions.needs.T):
            if whole[j]:
                needs = np.where(needs <= np.floor(needs) + self.near[j], needs, np.ceil(needs))
            lowest = max(floor[j], np.minimum.reduceat(needs, starts).max())
            steps, ranks[np.arange(len(costs)) + scenario, j] = _steps(
                needs, lowest, self.rounding[j]
            )
            self.steps.append(steps)
        self.last = np.array([len(steps) - 1 for steps in self.steps], dtype=RANK)
        padded = np.zeros((len(floor), self.last.max(initial=0) + 1))
        for j, steps in enumerate(self.steps):
            padded[j, : len(steps)] = steps
        starts += np.arange(len(counts))
        self._table = Table(starts.astype(RANK), np.insert(costs, ends, np.inf), ranks, padded)
        self._tree = self._root()

    def cost(self, point: Indices) -> tuple[float, Indices]:
        """The cost at a point, and the least point that allows the same solutions."""
        need = np.zeros(len(point), dtype=RANK)
        return boxes.cost_at(self._table, point, need), need

    def minimise(
        self,
        prices: Vector,
        box: tuple[Indices, Indices],
        value: float,
        tolerance: float,
        pause: Callable[[], object],
    ) -> Priced:
        """Minimise the cost plus the price of the tenders.

        Args:
            prices: One for each tender; none is negative.
            box: The lower and upper corner of the points to consider.
            value: Only a point of lower value is of interest.
            tolerance: How far the bound may lie below the best value.
            pause: Called now and then in a long search, so that it can end the work.

        Raises:
            Unsuited: The boxes do not fit into the memory.
        """
        point, values = np.zeros(len(prices), dtype=RANK), np.array([value, np.inf, np.inf])
        query, may_forget = Query(prices, *box, point, values), self._tree.used[BOXES] > 1
        self._tree.stack[0], self._tree.used[DEPTH] = 0, 1
        while True:
            boxes.minimise(self._table, self._tree, query, tolerance, _BUDGET)
            if not self._tree.used[DEPTH]:
                found = point if values[1] < np.inf else None
                return Priced(min(values[0], values[2]), found, values[1])
            pause()
            if not self._grow():
                if not may_forget:
                    raise Unsuited("the search of a block needs too much memory")
                # Most boxes were made for prices and nodes that will not come again.
                self._tree, may_forget = self._root(), False

    def _root(self) -> Tree:
        starts, count = self._table.starts, _FIRST_BOXES
        tree = Tree(
            np.zeros((count, 3, len(self.last)), dtype=RANK),
            np.zeros((count, 3), dtype=RANK),
            np.zeros(count),
            np.tile(starts, 4),
            np.zeros(count, dtype=RANK),
            np.array([1, len(starts), 1], dtype=np.int64),
        )
        tree.corners[0, boxes.HIGH] = self.last
        tree.corners[0, boxes.NEED] = self._table.needs[starts].max(axis=0)
        tree.links[0, boxes.LENGTH] = len(starts)
        return tree

    def _grow(self) -> bool:
        """Make room for another split, unless the memory is used up."""
        tree, short = self._tree, []
        if tree.used[BOXES] + 2 > len(tree.costs):
            short += ["corners", "links", "costs", "stack"]
        if tree.used[LISTED] + len(self._table.starts) > len(tree.undecided):
            short += ["undecided"]
        old = {name: getattr(tree, name) for name in short}
        if old and sum(array.nbytes for array in (*tree, *old.values())) > self._memory:
            return False
        self._tree = tree._replace(**{name: _doubled(array) for name, array in old.items()})
        return True


def _doubled(array: np.ndarray) -> np.ndarray:
    longer = np.empty((2 * len(array), *array.shape[1:]), dtype=array.dtype)
    longer[: len(array)] = array
    return longer


def _steps(needs: Vector, lowest: float, rounding: float) -> tuple[Vector, Indices]:
    """The distinct needs from the last one that is at most `lowest`, and the rank of each need."""
    values, ranks = np.unique(needs, return_inverse=True)
    with np.errstate(invalid="ignore"):
        apart = np.append(np.diff(values) > rounding, True) & (values > -np.inf)
    apart[: max(values.searchsorted(lowest, "right") - 1, 0)] = False
    if values[0] == -np.inf and not np.any(values[apart] <= lowest):
        raise Unsuited("a row that the first stage enters is free in some scenarios")
    return values[apart], (apart.cumsum() - apart)[ranks]
