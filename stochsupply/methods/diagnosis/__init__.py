"""Why a program is infeasible or unbounded."""

from dataclasses import replace

from stochsupply.clock import Deadline, OutOfTime
from stochsupply.errors import SolverError, UnsupportedError
from stochsupply.methods.diagnosis.infeasible import why_infeasible
from stochsupply.methods.diagnosis.unbounded import why_unbounded
from stochsupply.program import Result, Status, TwoStageProgram, keyed_seed

__all__ = ["explained"]

_MOST_SECONDS, _LEAST_SECONDS = 10.0, 1.0
_DRAWS = 1_000


def explained(program: TwoStageProgram, result: Result, time_limit: float | None) -> Result:
    """Add the cause to the message of an infeasible or unbounded result.

    The search takes what the solve has left of its time limit, but from one to ten seconds.
    """
    if result.status not in (Status.INFEASIBLE, Status.UNBOUNDED):
        return result
    left = _MOST_SECONDS if time_limit is None else time_limit - result.seconds
    deadline = Deadline(min(max(left, _LEAST_SECONDS), _MOST_SECONDS))
    note = ""
    if program.listed is None:
        program = program.sampled(_DRAWS, keyed_seed("diagnosis"))
        note = f" The scenarios are numbered within a sample of {_DRAWS:,} draws."
    try:
        search = why_infeasible if result.status is Status.INFEASIBLE else why_unbounded
        cause = (found := search(program, deadline)) and found + note
    except OutOfTime:
        cause = f"The cause was not found within {deadline.limit:.0f} s."
    except (SolverError, UnsupportedError) as error:
        cause = f"The search for the cause failed: {error}."
    return replace(result, message=f"{result.message} {cause}".strip())
