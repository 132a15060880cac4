"""One loaded second-stage LP, which serves one scenario or several in turn."""

from dataclasses import replace

import numpy as np

from stochsupply.methods.recourse.layout import Batch, Layout
from stochsupply.program import LinearModel, Status
from stochsupply.solvers import Solver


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
        self._layout = layout
        self._cost_columns = layout.program.randomness.cost.positions
        self.model = model = model or layout.model
        cost = model.cost.copy()
        cost[self._cost_columns] = batch.cost[at]
        self._entries, matrix = batch.entries[at].copy(), model.matrix
        if self._entries.size:
            # A solver changes entries one at a time, which is far slower than loading them.
            matrix = matrix.copy()
            matrix[layout.entry_rows, layout.entry_columns] = self._entries
        self.lp = solver.load_lp(replace(model, cost=cost, matrix=matrix))
        self._lower, self._upper = model.lower, model.upper
        self._row_lower, self._row_upper = model.row_lower, model.row_upper
        self._cost = batch.cost[at].copy()

    def solve(self, batch: Batch, at: int, time_limit: float) -> Status:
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
