"""Cuts at the best convex combination of the master's latest solutions (Smith, 2004)."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from stochsupply.methods.progress import Progress
from stochsupply.methods.stopping import solve_in_time
from stochsupply.program import Status, Vector
from stochsupply.program.extensive import extensive_form
from stochsupply.solvers import LP, Solver


class ConvexCombinations:
    """The weights link all scenarios, so they come from one LP over the extensive form."""

    def __init__(self, progress: Progress, solver: Solver, count: int) -> None:
        self._progress, self._solver, self._count = progress, solver, count
        self._points: list[Vector] = []
        self._lp: LP | None = None

    def best(self, decision: Vector) -> Vector | None:
        """Record a first stage. After every `count` of them, return their best combination."""
        if self._count < 2:
            return None
        self._points.append(decision)
        if len(self._points) < self._count:
            return None
        points, self._points = np.array(self._points), []
        lp = self._lp = self._lp or self._load()
        weight, variable = np.indices(points.shape).reshape(2, -1)
        lp.set_entries(variable, self._columns + weight, -points.ravel())
        if solve_in_time(lp, self._progress.check_time()) is not Status.OPTIMAL:
            return None
        return lp.values()[: len(decision)]

    def _load(self) -> LP:
        """Load the LP. The rows `x = Σ weight · point` replace the first stage's own rows."""
        program, count = self._progress.program, self._count
        size = program.first.columns
        ties = replace(
            program.first,
            lower=np.full(size, -np.inf),
            upper=np.full(size, np.inf),
            matrix=sparse.eye_array(size, format="csr"),
            row_lower=np.zeros(size),
            row_upper=np.zeros(size),
        )
        model = extensive_form(replace(program, first=ties))
        self._columns = model.columns
        model = model.with_columns(np.zeros(count), np.zeros(count), np.ones(count))
        total = sparse.csr_array((np.arange(model.columns) >= self._columns)[None, :] * 1.0)
        return self._solver.load_lp(model.with_rows(total, np.ones(1), np.ones(1)))
