"""First-stage variables that only show that a decision is feasible, kept out of the master."""

from dataclasses import replace

import numpy as np

from stochsupply.errors import SolverError
from stochsupply.methods.recourse import Recourse
from stochsupply.methods.recourse.elastic import least_violation
from stochsupply.program import Scenarios, Status, TwoStageProgram, Vector
from stochsupply.program.randomness import Randomness
from stochsupply.solvers import Solver


class Projection:
    """Continuous variables without cost that the recourse does not see.

    Where they outnumber the others they would slow every node, so their rows become one more
    subproblem, which gives only feasibility cuts.
    """

    def __init__(self, program: TwoStageProgram, solver: Solver) -> None:
        first = program.first
        idle = ~first.integer & (first.cost == 0) & ~program.linking
        if idle.all() or 2 * idle.sum() <= first.columns:
            idle[:] = False
        self.kept = ~idle
        rows = abs(first.matrix) @ idle > 0
        self.master_part = first.part(~rows, self.kept)
        self._solver = solver
        self._block = TwoStageProgram(
            first=self.master_part,
            second=replace(first.part(rows, idle), offset=0.0),
            technology=first.matrix[rows][:, self.kept],
            randomness=Randomness(),
            names=(),
            listed=Scenarios.table(np.zeros((1, 0))),
        )
        self._check = Recourse(self._block, solver) if idle.any() else None

    def cuts(self, point: Vector, time_limit: float) -> list[tuple[float, Vector]]:
        """Feasibility cuts on the kept variables; none if `point` has witnesses."""
        return self._check.solve(point, time_limit, cuts=False).feasibility if self._check else []

    def padded(self, point: Vector) -> Vector:
        """The whole first stage with the witnesses at zero, which is all the recourse needs."""
        decision = np.zeros(len(self.kept))
        decision[self.kept] = point
        return decision

    def completed(self, point: Vector) -> Vector:
        """The whole first stage, for a point that has witnesses."""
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
