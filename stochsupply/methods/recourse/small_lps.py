"""A batch of small subproblems with one matrix and one cost, solved without calling a solver.

A call to HiGHS costs some 200 µs before its first pivot, which is ten times the work of such an LP.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from stochsupply.methods.recourse.dual_simplex import Basis, Compressed, solve_in_turn
from stochsupply.methods.recourse.layout import Batch, distinct
from stochsupply.methods.recourse.subproblem import is_harmless, tolerance
from stochsupply.methods.recourse.trimming import in_use
from stochsupply.program import LinearModel, Mask, Vector
from stochsupply.program.linear import ACCURACY, cost_unit

# A batch may take pivots worth this many times a solver's estimated time.
_PATIENCE = 2


@dataclass(frozen=True)
class Solved:
    """Each array has a row per scenario. Only the rows marked `proved` are valid."""

    proved: Mask
    objectives: Vector
    duals: Vector
    integral: Mask
    worthwhile: bool
    """False if the batch took so many pivots that a solver would have been faster."""


class SmallLPs:
    """Solves batches of LPs by the compiled dual simplex method. Threads may share it."""

    def __init__(self, model: LinearModel) -> None:
        self._model, self._unit = model, cost_unit(model.cost)
        self._pattern = abs(model.matrix)
        self._matrix = sparse.hstack([model.matrix, -sparse.eye_array(model.rows)], format="csc")

    def solve(self, batch: Batch, check: bool = False) -> Solved:
        """With `check`, an answer counts only if it is as accurate as a final cost must be."""
        model, count = self._model, len(batch.outcomes)
        rows, columns = in_use(self._pattern, batch)
        m, n = int(rows.sum()), int(columns.sum())
        part = self._matrix[:, np.flatnonzero(np.concatenate([columns, rows]))]
        places = (rows.cumsum() - 1)[part.indices]
        part = sparse.csc_array((part.data, places, part.indptr), shape=(m, n + m))

        lower, upper = np.empty((2, count, n + m))
        lower[:, :n], lower[:, n:] = distinct(batch.lower)[:, columns], batch.row_lower[:, rows]
        upper[:, :n], upper[:, n:] = distinct(batch.upper)[:, columns], batch.row_upper[:, rows]
        cost = np.concatenate([model.cost[columns] / self._unit, np.zeros(m)])
        values, own_duals = np.empty((count, n)), np.empty((count, m))
        proved = np.zeros(count, dtype=bool)
        # Rough times in nanoseconds. Counting pivots, not seconds, makes a solve repeatable.
        pivot, by_solver = 6 * (n + m) + m * m // 4 + 1, 1000 * (300 + model.columns + model.rows)
        left = solve_in_turn(
            _basis(m, n + m),
            _compressed(part.tocsr()),
            _compressed(part),
            *(cost, lower, upper),
            *(values, own_duals, proved),
            3 * m + _PATIENCE * count * by_solver // pivot,
        )
        if check:
            point = np.hstack([values, values @ part[:, :n].T])
            missed = np.maximum(lower - point, point - upper).max(axis=1, initial=0.0)
            price = np.abs(own_duals).max(axis=1, initial=np.abs(cost).max(initial=0.0))
            harmless = is_harmless(model, missed, price, values @ cost[:n])
            proved &= (missed <= tolerance(values)) | harmless
        values[~proved] = own_duals[~proved] = 0.0
        duals = np.zeros((count, model.rows))
        duals[:, rows] = self._unit * own_duals
        discrete = values[:, model.integer[columns]]
        integral = np.abs(discrete - discrete.round()).max(axis=1, initial=0.0) <= ACCURACY
        return Solved(proved, values @ model.cost[columns], duals, integral, left > 0)


def _compressed(matrix: sparse.csr_array | sparse.csc_array) -> Compressed:
    # Unsigned, an index needs no test for being negative.
    return Compressed(
        matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data
    )


def _basis(rows: int, columns: int) -> Basis:
    return Basis(
        inverse=np.zeros((rows, rows)),
        basic=np.zeros(rows, dtype=np.uint32),
        norms=np.zeros(rows),
        column=np.zeros(rows),
        nonbasic=np.zeros(columns, dtype=bool),
        x=np.zeros(columns),
        reduced=np.zeros(columns),
        lower=np.zeros(columns),
        upper=np.zeros(columns),
        row=np.zeros(columns),
        candidates=np.zeros(columns + 1, dtype=np.uint32),
        ratios=np.zeros(columns),
    )
