"""The second stage's own values for a given first stage, to compute indicators from."""

from collections.abc import Iterator

import numpy as np

from stochsupply.clock import Deadline, OutOfTime
from stochsupply.errors import InputError, UnsupportedError
from stochsupply.methods.recourse.layout import Layout
from stochsupply.methods.recourse.subproblem import Subproblem
from stochsupply.program import Status, TwoStageProgram, Vector
from stochsupply.solvers import Solver


def recourse_solutions(
    program: TwoStageProgram, decision: Vector, solver: Solver, time_limit: float = np.inf
) -> Iterator[Vector]:
    """An optimal solution of each scenario in turn. Raises `OutOfTime` at the limit."""
    if program.integer_recourse:
        raise UnsupportedError(f"{program.name} has integer recourse, which LPs cannot solve")
    deadline, layout, subproblem = Deadline(time_limit), Layout(program), None
    for scenario in range(len(program.scenarios)):
        batch = layout.batch(program.scenarios.values([scenario]), decision)
        subproblem = subproblem or Subproblem(layout, solver, batch, 0)
        status = subproblem.solve(batch, 0, deadline.check())
        if status is Status.NO_SOLUTION:
            raise OutOfTime
        if status is not Status.OPTIMAL:
            raise InputError(f"the decision leaves scenario {scenario + 1} {status}")
        yield subproblem.lp.values()
