"""One loaded second-stage LP, which serves one scenario or several in turn."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from stochsupply.methods.recourse.layout import Batch, Layout
from stochsupply.program import LinearModel, Mask, Status, Vector
from stochsupply.program.linear import ACCURACY
from stochsupply.solvers import Solver

_SOLVER_TOLERANCE, _NEGLIGIBLE = 1e-7, 1e-9


class Subproblem:
    """Sends the solver only what differs from the last solve, which keeps its factorisation."""

    def __init__(
        self,
        layout: Layout,
        solver: Solver,
        batch: Batch,
        at: int,
        model: LinearModel | None = None,
    ) -> None:
        """`model` stands in for the layout's, if the batch was trimmed."""
        self._layout, self._solver = layout, solver
        self._cost_columns = layout.program.randomness.cost.positions
        self.model = model or layout.model
        self._load(batch, at)

    def _load(self, batch: Batch, at: int) -> None:
        layout, model = self._layout, self.model
        cost = model.cost.copy()
        cost[self._cost_columns] = batch.cost[at]
        self._entries, matrix = batch.entries[at].copy(), model.matrix
        if self._entries.size:
            # A solver changes entries one at a time, which is far slower than loading them.
            matrix = matrix.copy()
            matrix[layout.entry_rows, layout.entry_columns] = self._entries
        self.lp = self._solver.load_lp(replace(model, cost=cost, matrix=matrix))
        self._loaded_entries, self._matrix = self._entries, matrix
        self._dearest = np.abs(batch.cost[at]).max(initial=0.0)
        self._lower, self._upper = model.lower, model.upper
        self._row_lower, self._row_upper = model.row_lower, model.row_upper
        self._cost = batch.cost[at].copy()

    def solve(self, batch: Batch, at: int, time_limit: float) -> Status:
        if self._dearest and not 1e-3 < np.abs(batch.cost[at]).max() / self._dearest < 1e3:
            # The solver's unit of money was chosen for costs of another order.
            self._load(batch, at)
        lp, layout = self.lp, self._layout
        lower, upper = batch.lower[at], batch.upper[at]
        changed = ((lower != self._lower) | (upper != self._upper)).nonzero()[0]
        if changed.size:
            new_lower, new_upper = lower[changed], upper[changed]
            if (new_lower > new_upper).any():
                if (new_lower > new_upper + 1e-9).any():
                    return Status.INFEASIBLE
                new_upper = np.maximum(new_lower, new_upper)
            lp.set_bounds(changed, new_lower, new_upper)
            self._lower, self._upper = lower.copy(), upper.copy()

        lower, upper = batch.row_lower[at], batch.row_upper[at]
        changed = ((lower != self._row_lower) | (upper != self._row_upper)).nonzero()[0]
        if changed.size:
            lp.set_row_bounds(changed, lower[changed], upper[changed])
            self._row_lower, self._row_upper = lower.copy(), upper.copy()

        if self._cost.size and (changed := (batch.cost[at] != self._cost).nonzero()[0]).size:
            self._cost = batch.cost[at].copy()
            lp.set_cost(self._cost_columns[changed], self._cost[changed])

        entries = batch.entries[at]
        if entries.size and (changed := (entries != self._entries).nonzero()[0]).size:
            self._entries = entries.copy()
            rows, columns = layout.entry_rows[changed], layout.entry_columns[changed]
            lp.set_entries(rows, columns, entries[changed])
        return lp.solve(time_limit)

    def is_accurate(self, batch: Batch, at: int, values: Vector) -> bool:
        """Does the solution meet its rows and bounds so well that the cost can be trusted?"""
        activity = self._matrix @ values
        if self._entries.size:
            layout = self._layout
            terms = (self._entries - self._loaded_entries) * values[layout.entry_columns]
            activity += np.bincount(layout.entry_rows, terms, len(activity))
        missed = max(
            np.maximum(batch.lower[at] - values, values - batch.upper[at]).max(initial=0.0),
            np.maximum(batch.row_lower[at] - activity, activity - batch.row_upper[at]).max(
                initial=0.0
            ),
        )
        if missed <= tolerance(values):
            return True
        price = np.abs(np.concatenate([self.model.cost, self._cost, self.lp.row_duals()])).max()
        return bool(is_harmless(self.model, missed, price, self.lp.objective()))


def is_harmless(model: LinearModel, missed: ArrayLike, price: ArrayLike, cost: ArrayLike) -> Mask:
    """Is a miss worth nothing at the largest `price`? Noise in the first stage causes such misses.

    With integer variables, even the smallest miss can make the cost jump.
    """
    worthless = np.multiply(missed, price) <= _NEGLIGIBLE * np.abs(cost)
    return worthless & np.less_equal(missed, _SOLVER_TOLERANCE) & (not model.integer.any())


def tolerance(values: Vector) -> Vector:
    """The violation allowed in an accurate solution. It grows with the largest of its values."""
    return ACCURACY * np.maximum(1.0, 1e-3 * np.abs(values).max(axis=-1, initial=0.0))
