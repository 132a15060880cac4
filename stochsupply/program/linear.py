"""A mixed-integer linear model as arrays: what a solver takes, and one stage of a program."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

Vector = NDArray[np.float64]
Indices = NDArray[np.integer]
Mask = NDArray[np.bool_]

WHOLE = 1e-6
"""A value this near an integer counts as one."""
ACCURACY = 1e-10
"""A solver's solution is taken as it is if it meets its rows and bounds this accurately."""


@dataclass(frozen=True)
class LinearModel:
    """Minimise `offset + cost @ v` with `row_lower <= matrix @ v <= row_upper`."""

    cost: Vector
    lower: Vector
    upper: Vector
    integer: Mask
    matrix: sparse.csr_array
    row_lower: Vector
    row_upper: Vector
    offset: float = 0.0

    @property
    def columns(self) -> int:
        return len(self.cost)

    @property
    def rows(self) -> int:
        return len(self.row_lower)

    @property
    def binary(self) -> Mask:
        return self.integer & (self.lower >= 0) & (self.upper <= 1)

    def value(self, point: Vector) -> float:
        return self.offset + float(self.cost @ point)

    def relaxed(self) -> LinearModel:
        return replace(self, integer=np.zeros(self.columns, dtype=bool))

    def fixed(self, columns: Indices, values: Vector) -> LinearModel:
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = upper[columns] = values
        return replace(self, lower=lower, upper=upper)

    def part(self, rows: Mask, columns: Mask) -> LinearModel:
        """The model on some of its rows and columns."""
        return LinearModel(
            self.cost[columns],
            self.lower[columns],
            self.upper[columns],
            self.integer[columns],
            self.matrix[rows][:, columns],
            self.row_lower[rows],
            self.row_upper[rows],
            self.offset,
        )

    def with_rows(self, matrix: sparse.sparray, lower: Vector, upper: Vector) -> LinearModel:
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, matrix], format="csr"),
            row_lower=np.concatenate([self.row_lower, lower]),
            row_upper=np.concatenate([self.row_upper, upper]),
        )

    def with_columns(
        self, cost: Vector, lower: Vector, upper: Vector, matrix: sparse.sparray | None = None
    ) -> LinearModel:
        """Append continuous columns, with `matrix` as their entries in the present rows."""
        if matrix is None:
            matrix = sparse.csr_array((self.rows, len(cost)))
        return replace(
            self,
            cost=np.concatenate([self.cost, cost]),
            lower=np.concatenate([self.lower, lower]),
            upper=np.concatenate([self.upper, upper]),
            integer=np.concatenate([self.integer, np.zeros(len(cost), dtype=bool)]),
            matrix=sparse.hstack([self.matrix, matrix], format="csr"),
        )

    def elastic(self) -> LinearModel:
        """The model that minimises the sum by which the rows are missed.

        Its further columns are each row's shortfall, and then each row's excess.
        """
        identity, count = sparse.eye_array(self.rows, format="csr"), 2 * self.rows
        return replace(self, cost=np.zeros(self.columns), offset=0.0).with_columns(
            np.ones(count),
            np.zeros(count),
            np.full(count, np.inf),
            sparse.hstack([identity, -identity]),
        )

    def rounded(self, point: Vector) -> Vector:
        """`point` without a solver's noise: whole where integer, and within bounds."""
        return np.clip(np.where(self.integer, np.round(point), point), self.lower, self.upper) + 0.0

    def is_integral(self, point: Vector, tolerance: float = WHOLE) -> bool:
        whole = point[self.integer]
        return bool(np.all(np.abs(whole - np.round(whole)) <= tolerance))

    def admits(self, point: Vector, tolerance: float = 1e-6) -> bool:
        """Is `point` feasible? A row's tolerance grows with the size of its continuous terms.

        Integer variables are rounded first, and their terms hardly count, since a big M would
        make any violation look small.
        """
        activity = self.matrix @ np.where(self.integer, np.round(point), point)
        sizes = np.abs(point) * np.where(self.integer, 1e-14, tolerance)
        row_slack = np.maximum(tolerance, abs(self.matrix) @ sizes)
        slack = tolerance * np.maximum(1.0, np.abs(point))
        return bool(
            self.is_integral(point, tolerance)
            and np.all((point >= self.lower - slack) & (point <= self.upper + slack))
            and np.all(activity >= self.row_lower - row_slack)
            and np.all(activity <= self.row_upper + row_slack)
        )


def entry_rows(matrix: sparse.csr_array) -> Indices:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def cost_unit(cost: Vector) -> float:
    """A power of two to divide costs by, so that solvers' absolute tolerances suit them.

    It is one for ordinary costs, which keeps a whole-numbered objective recognisable.
    """
    sizes = np.abs(cost[cost != 0])
    if not sizes.size:
        return 1.0
    typical = float(np.exp(np.log(sizes).mean()))
    return 1.0 if 0.1 <= typical <= 1e3 else 2.0 ** round(np.log2(typical / 16))
