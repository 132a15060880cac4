"""Why a decomposition may stop early: time runs out, or a relaxation is unbounded."""

from stochsupply.clock import OutOfTime
from stochsupply.program import Status
from stochsupply.solvers import LP


class MayBeUnbounded(Exception):
    """A master or subproblem is unbounded, which does not show whether the program is."""


class HasRay(MayBeUnbounded):
    """The program itself has a ray, so it is unbounded unless it is infeasible."""


def solve_in_time(lp: LP, time_limit: float) -> Status:
    """Solve the LP and return its status, or raise `OutOfTime`."""
    status = lp.solve(time_limit)
    if status is Status.NO_SOLUTION:
        raise OutOfTime
    return status
