"""Run the search, and leave to the extensive form what it cannot finish."""

from contextlib import suppress

from stochsupply import clock
from stochsupply.errors import SolverError
from stochsupply.methods.extensive import UNBOUNDED_RELAXATION, finish_by_extensive
from stochsupply.methods.options import Options
from stochsupply.methods.progress import Progress
from stochsupply.methods.stopping import MayBeUnbounded
from stochsupply.methods.tender_space.blocks import Unsuited, split
from stochsupply.program import Result
from stochsupply.solvers import get_solver


def branch_and_price(progress: Progress, options: Options) -> Result:
    """Solve `progress.program`. This is a `Search`, to be put behind the gate."""
    with clock.paused():
        from stochsupply.methods.tender_space.search import Search

    search = Search(progress, get_solver(options.solver))
    try:
        with suppress(clock.OutOfTime):
            search.run(split(progress.program))
    except MayBeUnbounded:
        message = UNBOUNDED_RELAXATION
    except (Unsuited, SolverError) as cause:
        message = f"The extensive form was solved instead, because {cause}."
    else:
        return progress.result(nodes=search.nodes, iterations=search.rounds)
    del search  # its tables and boxes can be large
    progress.start = progress.decision
    return finish_by_extensive(progress, options, message=message)
