"""Project auxiliary first-stage variables out of the subproblems, by feasibility cuts."""

from threading import local

import numpy as np
from scipy import sparse

from stochsupply.methods.benders.projection import Projection
from stochsupply.program import LinearModel, TwoStageProgram, Vector
from stochsupply.solvers import Cuts, Solver


class LazyProjection:
    """Projects only if all other first-stage variables are integer, so that few cuts suffice."""

    def __init__(self, program: TwoStageProgram, solver: Solver) -> None:
        self._program, self._solver = program, solver
        first = program.first
        self._thread = local()
        self.kept = self._projection.kept
        if not first.integer[self.kept].all():
            self.kept = np.ones(first.columns, dtype=bool)
        self._rows = abs(first.matrix) @ ~self.kept == 0
        self._known: dict[bytes, list[tuple[float, Vector]]] = {}

    @property
    def _projection(self) -> Projection:
        """Each thread has its own, since they hold a loaded LP."""
        if not hasattr(self._thread, "projection"):
            self._thread.projection = Projection(self._program, self._solver)
        projection: Projection = self._thread.projection
        return projection

    def removed(self, model: LinearModel) -> LinearModel:
        """An extensive form without the auxiliary variables and their rows."""
        if self.kept.all():
            return model
        rows, columns = np.ones(model.rows, dtype=bool), np.ones(model.columns, dtype=bool)
        rows[: len(self._rows)], columns[: len(self.kept)] = self._rows, self.kept
        return model.part(rows, columns)

    def cuts(self, solution: Vector, time_limit: float) -> Cuts | None:
        """Rows that cut off a solution of such a model; None if it can be completed."""
        if self.kept.all():
            return None
        point = solution[: self.kept.sum()].round() + 0.0
        if (found := self._known.get(point.tobytes())) is None:
            found = self._known[point.tobytes()] = self._projection.cuts(point, time_limit)
        if not found:
            return None
        matrix = np.zeros((len(found), len(solution)))
        matrix[:, : len(point)] = [-slope for _, slope in found]
        return Cuts(sparse.csr_array(matrix), np.array([constant for constant, _ in found]))

    def completed(self, solution: Vector) -> Vector:
        """The whole first stage, with feasible values for the auxiliary variables."""
        point = solution[: self.kept.sum()]
        if not self.kept.all():
            point = self._projection.completed(point.round())
        return self._program.first.rounded(point)
