"""How far an infeasible subproblem is from feasible: the source of feasibility cuts."""

from dataclasses import dataclass, replace

import numpy as np

from stochsupply.methods.stopping import solve_in_time
from stochsupply.program import LinearModel, Status, Vector
from stochsupply.solvers import Solver

# A first stage comes from a solver, so it can miss a boundary by that solver's tolerance.
_TOLERANCE = 2e-6


@dataclass(frozen=True)
class Violation:
    total: float
    duals: Vector
    """The slope of `total` in each row's bound."""
    widened: LinearModel | None
    """The model with its rows widened by the violation, if that is only a rounding error."""


def least_violation(model: LinearModel, solver: Solver, time_limit: float) -> Violation:
    """Minimise the sum by which the rows of `model`'s relaxation are missed."""
    rows = model.rows
    if np.any(model.lower > model.upper):
        return Violation(1.0, np.zeros(rows), None)
    lp = solver.load_lp(model.elastic())
    if solve_in_time(lp, time_limit) is not Status.OPTIMAL:
        return Violation(1.0, np.zeros(rows), None)
    point, short, over = np.split(lp.values(), [model.columns, model.columns + rows])
    size = np.maximum(1.0, 1e-3 * (abs(model.matrix) @ np.abs(point)))
    widened = None
    if np.all(short + over <= _TOLERANCE * size):
        widened = replace(
            model, row_lower=model.row_lower - 2 * short, row_upper=model.row_upper + 2 * over
        )
    return Violation(lp.objective(), lp.row_duals(), widened)
