"""The extensive form, split into a master with all integer variables and an LP in blocks."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from stochsupply.errors import SolverError
from stochsupply.methods.recourse.elastic import least_violation
from stochsupply.methods.stopping import MayBeUnbounded, solve_in_time
from stochsupply.program import Status, TwoStageProgram, Vector
from stochsupply.program.extensive import extensive_form
from stochsupply.solvers import LP, Cuts, Solver


@dataclass(frozen=True)
class Separation:
    cuts: Cuts
    """Their columns are the master's own variables, then an estimate θ of each block's cost."""
    first_stage: Vector | None = None
    """None if the LP is infeasible. There is then one feasibility cut."""


class Partition:
    def __init__(self, program: TwoStageProgram, by_scenario: bool, solver: Solver) -> None:
        """`by_scenario` keeps the whole first stage in the master, so the LP falls into blocks."""
        self._solver, self._first = solver, program.first
        scenarios, first, second = program.scenarios, program.first, program.second
        count, whole = len(scenarios), extensive_form(program)
        self._kept = kept = whole.integer.copy()
        kept[: first.columns] |= by_scenario
        passed = abs(whole.matrix) @ ~kept > 0
        self.master = whole.part(~passed, kept)
        shares = scenarios.probabilities if by_scenario else np.ones(1)
        self.weights = shares * program.cost_unit()
        """What one unit of each block's cost adds to the objective."""

        def blocks(own: int, each: int) -> np.ndarray:
            return np.pad(np.arange(count).repeat(each), (own, 0)) * by_scenario

        self._row_block = blocks(first.rows, second.rows)[passed]
        self._column_block = blocks(first.columns, second.columns)[~kept]
        # Without their weights, unlikely blocks are solved as accurately as the others.
        weights = np.where(self.weights > 0, self.weights, 1.0)[self._column_block]
        model = whole.part(passed, ~kept)
        self._model = replace(model, cost=model.cost / weights, offset=0.0)
        self._links = whole.matrix[passed][:, kept]
        self._lp = solver.load_lp(self._model)

    def separate(self, point: Vector, time_limit: float) -> Separation:
        """Solve the LP with the master's variables at `point`."""
        shift, model = self._links @ point, self._model
        model = replace(model, row_lower=model.row_lower - shift, row_upper=model.row_upper - shift)
        lp = self._lp
        lp.set_row_bounds(np.arange(model.rows), model.row_lower, model.row_upper)
        if not _feasible(lp, time_limit):
            violation = least_violation(model, self._solver, time_limit)
            if violation.widened is None:
                row = np.append(violation.duals @ self._links, np.zeros(len(self.weights)))
                side = violation.total + row[: len(point)] @ point
                return Separation(Cuts(sparse.csr_array(row[None, :]), np.array([side])))
            lp = self._solver.load_lp(violation.widened)
            if not _feasible(lp, time_limit):
                raise SolverError("a subproblem was found both feasible and infeasible")

        count, values = len(self.weights), lp.values()
        costs = np.bincount(self._column_block, model.cost * values, minlength=count)
        places = (self._row_block, np.arange(model.rows))
        rows = sparse.csr_array((lp.row_duals(), places), shape=(count, model.rows)) @ self._links
        cuts = Cuts(
            sparse.hstack([rows, sparse.eye_array(count)], format="csr"), costs + rows @ point
        )
        whole = np.zeros(len(self._kept))
        whole[self._kept], whole[~self._kept] = point, values
        return Separation(cuts, self._first.rounded(whole[: self._first.columns]))


def _feasible(lp: LP, time_limit: float) -> bool:
    status = solve_in_time(lp, time_limit)
    if status is Status.UNBOUNDED:
        raise MayBeUnbounded
    return status is Status.OPTIMAL
