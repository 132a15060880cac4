"""Project auxiliary first-stage variables out of the master, by feasibility cuts."""

from dataclasses import replace

import numpy as np

from stochsupply.errors import SolverError
from stochsupply.methods.recourse import Recourse
from stochsupply.methods.recourse.elastic import least_violation
from stochsupply.program import Mask, Scenarios, Status, TwoStageProgram, Vector
from stochsupply.program.randomness import Randomness
from stochsupply.solvers import Solver


def projected(program: TwoStageProgram) -> tuple[Mask, Mask]:
    """The rows and the columns of the first stage that `Projection` removes."""
    first = program.first
    auxiliary = ~first.integer & (first.cost == 0) & ~program.linking
    if auxiliary.all() or 2 * auxiliary.sum() <= first.columns:
        auxiliary[:] = False
    return abs(first.matrix) @ auxiliary > 0, auxiliary


class Projection:
    """Removes the auxiliary variables: continuous, without cost and absent from the recourse.

    They are removed only if they outnumber the others, when they would slow every node. Their rows
    become one more subproblem, which gives only feasibility cuts.
    """

    def __init__(self, program: TwoStageProgram, solver: Solver) -> None:
        first = program.first
        rows, auxiliary = projected(program)
        self.kept = ~auxiliary
        self.master_part = first.part(~rows, self.kept)
        self._solver = solver
        self._block = TwoStageProgram(
            first=self.master_part,
            second=replace(first.part(rows, auxiliary), offset=0.0),
            technology=first.matrix[rows][:, self.kept],
            randomness=Randomness(),
            names=(),
            listed=Scenarios.table(np.zeros((1, 0))),
        )
        self._check = Recourse(self._block, solver) if auxiliary.any() else None
        self.binds = False
        """Whether the projected rows have cut off a point."""

    def cuts(self, point: Vector, time_limit: float) -> list[tuple[float, Vector]]:
        """Feasibility cuts on the kept variables; none if `point` can be completed."""
        cuts = self._check.solve(point, time_limit, cuts=False).feasibility if self._check else []
        self.binds |= bool(cuts)
        return cuts

    def padded(self, point: Vector) -> Vector:
        """The whole first stage with the auxiliary variables at zero, as the recourse needs it."""
        decision = np.zeros(len(self.kept))
        decision[self.kept] = point
        return decision

    def completed(self, point: Vector) -> Vector:
        """The whole first stage, with feasible values for the auxiliary variables."""
        decision = self.padded(point)
        if self._check:
            model = self._block.recourse_model(np.zeros(0), point)
            lp = self._solver.load_lp(model)
            if lp.solve() is not Status.OPTIMAL:
                model = least_violation(model, self._solver, np.inf).widened or model
                lp = self._solver.load_lp(model)
                if lp.solve() is not Status.OPTIMAL:
                    raise SolverError("a first stage was found both feasible and infeasible")
            decision[~self.kept] = model.rounded(lp.values())
        return decision
