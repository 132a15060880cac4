"""The master's LP at the nodes of the compiled tree."""

from copy import deepcopy

import numpy as np
from scipy import sparse

from stochsupply.methods.benders import dense_simplex as simplex
from stochsupply.methods.benders.dense_simplex import ABSENT, Pool, Tableau
from stochsupply.methods.benders.master import Master
from stochsupply.program import Vector
from stochsupply.solvers import Cuts

# For each column: the cuts in the pool, the lines of the tableau, and the pivots of one solve.
_CUTS, _LINES, _PIVOTS = 12, 4, 50
_PROBE_PIVOTS = 25


class Inaccurate(Exception):
    """The dense simplex method could not solve a node accurately, even from a fresh start."""


class NodeLP:
    """The first stage must have finite bounds. Each θ takes its own from the cuts."""

    def __init__(self, master: Master) -> None:
        model, first, n = master.model, master.first, master.model.columns
        self._master, self._offset = master, model.offset
        # In this unit, θ and the objective are of the same order.
        self._unit = float(master.units.sum())
        matrix = sparse.vstack([model.matrix, -model.matrix]).toarray()
        sides = np.concatenate([model.row_lower, -model.row_upper])
        matrix, sides = matrix[sides > -np.inf], sides[sides > -np.inf]
        self._own = self._rows = len(sides)
        most = self._own + len(master.cuts.lower) + _CUTS * max(n, 50)
        self._pool = Pool(
            cost=model.cost / self._unit,
            rows=np.zeros((most, n)),
            columns=np.zeros((n, most)),
            used=np.zeros(most, dtype=np.intp),
            misses=np.zeros(most),
            missed=np.zeros(most, dtype=np.intp),
            reduced=np.zeros(n),
        )
        lines = _LINES * max(n, 50)
        self._lp = lp = Tableau(
            slopes=np.zeros((lines, n)),
            norms=np.zeros(lines),
            basic=np.zeros(lines, dtype=np.intp),
            nonbasic=np.zeros(n, dtype=np.intp),
            place=np.zeros(n + most, dtype=np.intp),
            height=np.zeros(1, dtype=np.intp),
            x=np.zeros(n + most),
            lower=np.zeros(n + most),
            upper=np.full(n + most, np.inf),
            line=np.zeros(n),
        )
        self._spare = deepcopy(lp)
        self._pool.rows[: self._own], lp.lower[n : n + self._own] = matrix, sides
        self._pool.columns[:, : self._own] = matrix.T
        self.lower, self.upper, self.point = lp.lower[:n], lp.upper[:n], lp.x[:n]
        """The node's bounds, which the caller sets, and its solution. A solve changes `point`."""
        self.lower[:] = model.lower
        self.upper[: master.size], self.upper[master.size :] = first.upper, -np.inf
        self._solves = 0
        self._restart()
        self.add(master.cuts)
        if not np.isfinite(self.upper - self.lower).all():
            raise Inaccurate

    @property
    def reduced_costs(self) -> Vector:
        """With these, the last bound holds term by term."""
        return self._unit * self._pool.reduced

    def add(self, cuts: Cuts) -> None:
        """Put cuts in the pool. Once it is full, they replace those that were slack longest."""
        lp, pool, n, count = self._lp, self._pool, len(self.point), len(cuts.lower)
        places = np.arange(self._rows, min(self._rows + count, len(pool.rows)))
        if missing := count - len(places):
            idle = self._own + np.flatnonzero(lp.place[n + self._own : n + self._rows] == ABSENT)
            places = np.append(places, idle[pool.used[idle].argsort(kind="stable")[:missing]])
            if len(places) < count:
                raise Inaccurate
        self._rows = min(self._rows + count, len(pool.rows))
        rows = cuts.matrix.toarray()
        pool.rows[places], lp.lower[n + places], pool.used[places] = rows, cuts.lower, self._solves
        pool.columns[:, places] = rows.T
        self._bound_estimates(rows, cuts.lower)

    def _bound_estimates(self, rows: Vector, sides: Vector) -> None:
        """Give each θ the range that its cuts can ask of it, which changes no optimum."""
        first, size = self._master.first, self._master.size
        cut, estimate = np.nonzero(rows[:, size:])
        ends = rows[cut, :size] * first.lower, rows[cut, :size] * first.upper
        least, most = (sides[cut] - end(*ends).sum(axis=1) for end in (np.maximum, np.minimum))
        np.maximum.at(self.lower, size + estimate, least - 1.0)
        np.maximum.at(self.upper, size + estimate, most + 1.0)
        np.maximum(self.upper[size:], self.lower[size:], out=self.upper[size:])

    def solve(self, cutoff: float) -> float:
        """A lower bound on the node. If it is below `cutoff`, `point` attains it."""
        self._solves += 1
        for _ in range(2):
            status, bound = self._run(self._lp, self._rows, cutoff, _PIVOTS * len(self._lp.slopes))
            if status in (simplex.OPTIMAL, simplex.CUT_OFF):
                return bound
            self._restart()
        raise Inaccurate

    def probe(self, column: int, lower: float, upper: float, cutoff: float) -> float:
        """A quick lower bound on the node with new bounds on one column, for strong branching."""
        lp, spare, height = self._lp, self._spare, self._lp.height[0]
        spare.slopes[:height] = lp.slopes[:height]
        for copy, array in zip(spare[1:], lp[1:], strict=True):
            copy[:] = array
        spare.lower[column], spare.upper[column] = lower, upper
        return self._run(spare, 0, cutoff, _PROBE_PIVOTS)[1]

    def _run(self, lp: Tableau, rows: int, cutoff: float, pivots: int) -> tuple[int, float]:
        scaled = (cutoff - self._offset) / self._unit
        status, bound = simplex.reoptimise(lp, self._pool, rows, self._solves, scaled, pivots)
        bound = self._offset + self._unit * bound
        return status, max(bound, cutoff) if status == simplex.CUT_OFF else bound

    def _restart(self) -> None:
        """Empty the tableau, which clears its rounding errors."""
        lp, n = self._lp, len(self.point)
        lp.slopes[0], lp.height[0], lp.nonbasic[:] = self._pool.cost, 1, np.arange(n)
        lp.place[:n], lp.place[n:] = ~np.arange(n), ABSENT
