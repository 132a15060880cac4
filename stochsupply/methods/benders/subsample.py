"""A first decision from a few scenarios, where one pass over all of them takes long."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from stochsupply.clock import OutOfTime
from stochsupply.errors import SolverError, UnsupportedError
from stochsupply.methods.benders.integer_oracle import priced
from stochsupply.methods.benders.options import BendersOptions
from stochsupply.methods.evaluation import expected_cost
from stochsupply.methods.gate import Search
from stochsupply.methods.progress import Progress
from stochsupply.methods.recourse import MipHistory, Recourse
from stochsupply.methods.recourse.verified import RECOURSE_GAP
from stochsupply.program import Hints, Result, Vector, keyed_seed
from stochsupply.solvers import get_solver

_SAMPLE, _LEAST_SCENARIOS = 25, 400
# The sample's own error is larger than this gap.
_GAP, _TIME_SHARE, _MOST_SECONDS = 0.02, 0.25, 10.0


def from_subsample(search: Search[BendersOptions]) -> Search[BendersOptions]:
    """Let a method for integer recourse begin with a decision, if there are many scenarios.

    Args:
        search: The method. It first solves a sample, whose recourse is treated as continuous.

    Returns:
        A method that prices the sample's decision in all scenarios, and then runs `search`.
    """

    def run(progress: Progress, options: BendersOptions) -> Result:
        if len(progress.program.scenarios) >= _LEAST_SCENARIOS and progress.decision is None:
            # Whatever goes wrong here, the search itself will meet it and report it.
            with suppress(OutOfTime, SolverError, UnsupportedError):
                if (decision := _sample_decision(progress, options, search)) is not None:
                    _offer(progress, options, decision)
        return search(progress, options)

    return run


def _sample_decision(
    progress: Progress, options: BendersOptions, search: Search[BendersOptions]
) -> Vector | None:
    program, weights = progress.program, progress.program.scenarios.probabilities
    rng = np.random.default_rng(keyed_seed("subsample"))
    drawn = rng.choice(len(weights), _SAMPLE, p=weights / weights.sum())
    sample = replace(
        program,
        second=program.second.relaxed(),
        listed=program.scenarios.subset(drawn, np.full(_SAMPLE, weights.sum() / _SAMPLE)),
        hints=Hints(priorities=program.hints.priorities, rounding=program.hints.rounding),
    )
    seconds = min(_TIME_SHARE * progress.check_time(), _MOST_SECONDS)
    rough = options.model_copy(update={"gap": max(options.gap, _GAP)}).within(seconds)
    search(own := Progress(sample, rough), rough)
    return own.decision


def _offer(progress: Progress, options: BendersOptions, decision: Vector) -> None:
    program = progress.program
    recourse = Recourse(program, get_solver(options.solver), options.jobs, once=True)
    relaxed = recourse.solve(decision, progress.check_time(), cuts=False, check=True)
    if np.isfinite(relaxed.costs).all():
        found = priced(progress, recourse, MipHistory(recourse), decision, relaxed, RECOURSE_GAP)
        cost = expected_cost(program, decision, found.costs)
        progress.offer(decision, cost, found.exact, checked=True)
