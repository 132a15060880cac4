"""The restricted master LP, in which each block takes a convex combination of points."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from stochsupply.methods.stopping import MayBeUnbounded, solve_in_time
from stochsupply.methods.tender_space.value_function import ValueFunction
from stochsupply.program import Indices, Status, Vector
from stochsupply.solvers import Solver

# An artificial column costs this many times what the tenders could plausibly be worth.
_PENALTY = 10.0
# Beyond so many columns for each row of a block, the older half is dropped.
_COLUMNS_FOR_A_ROW = 100


@dataclass
class Node:
    bound: float
    lower: Indices
    upper: Indices
    """The ranks between which the tenders lie."""
    least: Vector
    most: Vector
    """The bounds of the integer first-stage variables."""


class Column(NamedTuple):
    block: int
    point: Indices
    cost: float


class Relaxed(NamedTuple):
    objective: float
    values: Vector
    """Those of `ValueFunction.core`."""
    weights: Vector
    """Those of the columns."""
    prices: Vector
    """The duals of the tenders."""
    levels: Vector
    """The duals of the blocks: a point pays only if its cost plus its price is less."""


class Master:
    """Its rows are the core's, one that covers each tender, and one that sums each block's weights.

    Every node gets its lower corners as columns, so the LP is infeasible only if the node is. A
    corner without recourse gets a high cost. Such a column only relaxes the LP.
    """

    def __init__(self, function: ValueFunction, solver: Solver, unit: float) -> None:
        self._function, self._solver, self._unit = function, solver, unit
        core, technology, blocks = function.core, function.technology, len(function.blocks)
        self._integers = np.flatnonzero(core.integer)
        self._first_block = core.rows + technology.shape[0]
        self._model = (
            replace(core, cost=core.cost / unit, offset=0.0)
            .with_rows(technology, *np.full((technology.shape[0], 2), [0.0, np.inf]).T)
            .with_rows(sparse.csr_array((blocks, core.columns)), np.ones(blocks), np.ones(blocks))
        )
        widths = sum(steps[-1] - steps[0] for steps in function.steps)
        worth = sum(each.dearest for _, each in function.blocks) + unit
        self._penalty = _PENALTY * (worth + np.abs(core.cost).max(initial=0.0) * (1 + widths))
        self._load([])

    def _load(self, columns: list[Column]) -> None:
        self._lp = self._solver.load_lp(self._model)
        self.columns: list[Column] = []
        self._known: set[tuple[int, bytes]] = set()
        self._of_block: list[list[int]] = [[] for _ in self._function.blocks]
        for column in columns:
            self.add(column)

    def add(self, column: Column) -> bool:
        """Add a column, and say whether it is new."""
        block, point, cost = column
        if (key := (block, point.tobytes())) in self._known:
            return False
        at, first = self._function.blocks[block][0], self._function.core.rows
        rows = np.arange(first + at.start, first + at.stop + 1)
        rows[-1], entries = self._first_block + block, np.ones(len(rows))
        entries[:-1] = -self._function.tenders(point, at)
        self._lp.add_column(cost / self._unit, rows, entries)
        self._known.add(key)
        self._of_block[block].append(len(self.columns))
        self.columns.append(column)
        return True

    def restrict(self, node: Node) -> None:
        """Allow only the columns and the integers of this node."""
        function = self._function
        if len(self.columns) > _COLUMNS_FOR_A_ROW * (self._model.rows - function.core.rows):
            self._load(self.columns[len(self.columns) // 2 :])
        for block, (at, staircase) in enumerate(function.blocks):
            if (block, node.lower[at].tobytes()) not in self._known:
                cost = min(staircase.cost(node.lower[at])[0], self._penalty)
                self.add(Column(block, node.lower[at], cost))
        most = np.zeros(len(self.columns))
        for (at, _), own in zip(function.blocks, self._of_block, strict=True):
            points = np.array([self.columns[column].point for column in own])
            inside = ((node.lower[at] <= points) & (points <= node.upper[at])).all(axis=1)
            most[own] = np.where(inside, np.inf, 0.0)
        self._lp.set_bounds(
            np.append(self._integers, function.core.columns + np.arange(len(most))),
            np.append(node.least, np.zeros(len(most))),
            np.append(node.most, most),
        )

    def solve(self, time_limit: float) -> Relaxed | None:
        """The LP's solution, or None if it has none."""
        status, core = solve_in_time(self._lp, time_limit), self._function.core
        if status is Status.UNBOUNDED:
            raise MayBeUnbounded
        if status is Status.INFEASIBLE:
            return None
        values, duals = self._lp.values(), self._lp.row_duals() * self._unit
        return Relaxed(
            core.offset + self._lp.objective() * self._unit,
            values[: core.columns],
            values[core.columns :],
            np.maximum(duals[core.rows : self._first_block], 0.0),
            duals[self._first_block :],
        )
