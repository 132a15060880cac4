"""Small scenario MIPs, solved without calling a solver.

HiGHS spends milliseconds on presolve, cuts and heuristics before it branches. In that time a plain
branch and bound visits thousands of nodes, which is enough for most scenarios.
"""

import threading
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from stochsupply.methods.recourse.dual_simplex import Basis, Compressed
from stochsupply.methods.recourse.layout import Layout
from stochsupply.methods.recourse.small_mips.batch import Batcher, MipBatch
from stochsupply.methods.recourse.small_mips.presolve import Mip
from stochsupply.methods.recourse.small_mips.search import (
    COST,
    VECTORS,
    WORK,
    Search,
    Space,
    branch_and_bound,
)
from stochsupply.program import Indices, LinearModel, Scenarios, TwoStageProgram, Vector
from stochsupply.program.linear import entry_rows
from stochsupply.program.randomness import Randomness

# The numbers that one thread may keep for backtracking. Only what is used takes memory.
_STACK = 8_000_000


@dataclass(frozen=True)
class Attempt:
    """The outcome of one search."""

    cost: float | None
    """The proved optimum, or None if the scenario needs a solver."""
    work: float = 0.0
    """Roughly in seconds, but counted and not timed."""
    values: Vector | None = None
    """The best solution found, even if it is not proved optimal."""
    pseudo_costs: Vector | None = None
    """What the search has added to them."""


class SmallMips:
    """Solves a program's scenario MIPs, which share their pseudo-costs. Threads may share it."""

    def __init__(self, layout: Layout) -> None:
        self.batch = Batcher(layout).batch
        self._unit = layout.program.cost_unit()
        second, m = layout.program.second, layout.model.rows
        matrix, kept = second.matrix, layout.kept[entry_rows(second.matrix)]
        ends = np.diff(matrix.indptr)[layout.kept].cumsum()
        self._rows = Compressed(
            np.append(0, ends + np.arange(1, m + 1)).astype(np.uint32),
            np.insert(matrix.indices[kept], ends, second.columns + np.arange(m)).astype(np.uint32),
            np.insert(matrix.data[kept].astype(float), ends, -1.0),
        )
        random = layout.program.randomness.matrix.positions
        self._random = kept.cumsum()[random] - 1 + layout.entry_rows
        sizes = layout.program.magnitudes.second["matrix"].largest
        largest = np.full(second.rows, 1e-300)
        np.maximum.at(largest, entry_rows(matrix), sizes)
        shares = sizes / largest[entry_rows(matrix)]
        self._weights = np.bincount(matrix.indices, shares, second.columns).astype(float)
        self._pseudo_costs = np.zeros((second.columns, 4))
        self._local = threading.local()

    def solve(self, batch: MipBatch, at: int, work: float) -> Attempt:
        """Search one MIP of a batch.

        Args:
            batch: The MIPs, from `batch`.
            at: The place of this one.
            work: The most work to spend, as in `Attempt.work`.
        """
        if batch.doubtful[at]:
            return Attempt(None)
        rows, unit = self._rows, self._unit
        if len(self._random):
            rows = rows._replace(values=rows.values.copy())
            rows.values[self._random] = batch.entries[at]
        if not hasattr(self._local, "space"):
            self._local.space = _space(len(rows.starts) - 1, batch.cost.shape[1], len(rows.values))
        space, cost = self._local.space, batch.cost[at] / unit
        mip = Mip(rows, space.part.columns, cost, batch.lower[at], batch.upper[at], batch.whole[at])
        figures = np.array([np.inf, 1e9 * work, batch.steps[at] / unit, 0.0])
        best, own = np.zeros(len(self._weights)), self._pseudo_costs.copy()
        solved = branch_and_bound(mip, Search(figures, best, own, self._weights), space)
        return Attempt(
            float(figures[COST] * unit + batch.offsets[at]) if solved else None,
            work - 1e-9 * float(figures[WORK]),
            best if figures[COST] < np.inf else None,
            own - self._pseudo_costs,
        )

    def learn(self, attempt: Attempt) -> None:
        """Share an attempt's pseudo-costs with later ones. No search may be running."""
        if attempt.pseudo_costs is not None:
            self._pseudo_costs += attempt.pseudo_costs


def search_model(model: LinearModel, work: float) -> Attempt:
    """Search a MIP that stands alone, for at most this much work."""
    nothing = model.part(np.zeros(model.rows, dtype=bool), np.zeros(model.columns, dtype=bool))
    links, only = sparse.csr_array((model.rows, 0)), Scenarios.table([0.0])
    mips = SmallMips(Layout(TwoStageProgram(nothing, model, links, Randomness(), (), only)))
    return mips.solve(mips.batch(only.values(), np.zeros(0)), 0, work)


def _space(rows: int, columns: int, entries: int) -> Space:
    def indices(count: int) -> Indices:
        return np.zeros(count, dtype=np.uint32)

    def matrix(lines: int) -> Compressed:
        return Compressed(indices(lines + 1), indices(entries), np.zeros(entries))

    cost, lower, upper, row, ratios = np.zeros((5, columns))
    whole, nonbasic = np.zeros((2, columns), dtype=bool)
    unused = dict.fromkeys(("norms", "x", "reduced", "lower", "upper"), np.zeros(0))
    basis = Basis(
        inverse=np.zeros((0, 0)),
        basic=indices(rows),
        column=np.zeros(rows),
        nonbasic=nonbasic,
        row=row,
        candidates=indices(columns + 1),
        ratios=ratios,
        **unused,
    )
    return Space(
        Mip(matrix(rows), matrix(columns), cost, lower, upper, whole),
        indices(columns + 1),
        indices(columns),
        basis,
        np.zeros(_STACK + rows * rows + 7 * columns),
        np.zeros((VECTORS, columns)),
    )
