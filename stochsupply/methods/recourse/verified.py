"""Second-stage costs that do not rest on a solver's tolerances."""

import numpy as np
from scipy import sparse

from stochsupply.clock import Deadline
from stochsupply.errors import SolverError
from stochsupply.program import LinearModel, Status, TwoStageProgram, Vector
from stochsupply.solvers import MipSolution
from stochsupply.solvers.refinement import Basis
from stochsupply.solvers.verified import Effort, solve_verified

RECOURSE_GAP = 1e-7
"""Small enough that an evaluation never shows in the last printed digit of a gap."""
LEEWAY = 1e-7
"""A first stage comes from a solver or from print, so rows may be missed by this share."""
STRICT_LEEWAY = 1e-9
"""That share for a decision that is given as an answer."""


def verified_cost(
    program: TwoStageProgram,
    outcome: Vector,
    decision: Vector,
    deadline: Deadline,
    leeway: float = LEEWAY,
    start: Basis | None = None,
) -> float:
    """One scenario's cost: infinite if it is infeasible, and minus infinity if unbounded.

    `start` is a basis of the second stage alone.
    """
    model, offset = with_fixed_first_stage(program, outcome, decision)
    if start:
        own = program.second.columns
        fixed = np.zeros(model.columns - own, dtype=bool)
        start = Basis(*(np.concatenate([mask[:own], fixed, mask[own:]]) for mask in start))
    found = verified_solution(model, deadline, leeway, start)
    return -np.inf if found.status is Status.UNBOUNDED else found.objective + offset


def with_fixed_first_stage(
    program: TwoStageProgram, outcome: Vector, decision: Vector
) -> tuple[LinearModel, float]:
    """A scenario's second stage, whose own columns come first, and its constant cost."""
    second, technology = program.realise(outcome)
    # As fixed columns, the first stage's terms count in the size of a row, and are not rounded.
    used = np.flatnonzero(program.linking & (decision != 0))
    model = LinearModel(
        np.append(second.cost, np.zeros(len(used))),
        np.append(second.lower, decision[used]),
        np.append(second.upper, decision[used]),
        np.append(second.integer, program.first.integer[used]),
        sparse.hstack([second.matrix, technology[:, used]], format="csr"),
        second.row_lower,
        second.row_upper,
    )
    return model, second.offset


def verified_solution(
    model: LinearModel, deadline: Deadline, leeway: float, start: Basis | None = None
) -> MipSolution:
    """A second stage's proved outcome. Without one it raises `OutOfTime` or `SolverError`."""
    noise = 1e-9 * np.abs(model.cost[model.cost != 0]).min(initial=1.0)
    found = solve_verified(model, Effort(deadline, RECOURSE_GAP, noise, leeway=leeway, start=start))
    if found.status in (Status.FEASIBLE, Status.NO_SOLUTION):
        deadline.check()
        raise SolverError("a scenario's recourse could not be solved accurately")
    return found
