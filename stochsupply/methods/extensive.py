"""The extensive form, handed whole to a MIP solver."""

from dataclasses import replace
from typing import Any

import numpy as np

from stochsupply import clock
from stochsupply.errors import SolverError
from stochsupply.methods.evaluation import Evaluator
from stochsupply.methods.method import Method
from stochsupply.methods.options import Options
from stochsupply.methods.progress import OutOfTime, Progress
from stochsupply.program import LinearModel, Result, Status, TwoStageProgram, Vector
from stochsupply.program.extensive import checked_entries, extensive_form
from stochsupply.solvers import MipSettings, get_solver

_PILOT_ENTRIES = 500_000
# The whole is slower for its size than a pilot, as it leaves the cache and touches new memory.
_PILOT_MARGIN = 2.0


def too_slow_to_build(program: TwoStageProgram, seconds: float) -> str:
    """Why the extensive form is not worth starting in so many seconds; empty if it is.

    Building cannot be interrupted, so its time is estimated from a few scenarios.
    """
    entries, count = checked_entries(program), len(program.scenarios)
    few = max(count * _PILOT_ENTRIES // max(entries, 1), 1)
    if seconds == np.inf or 4 * few > count:
        return ""
    began = clock.now()
    extensive_form(program.with_scenarios(program.scenarios.subset(np.arange(few))))
    if _PILOT_MARGIN * (clock.now() - began) * count / few <= seconds:
        return ""
    return f"The time limit is too short for an extensive form of {entries:,} entries."


def solve_extensive(program: TwoStageProgram, options: Options) -> Result:
    return finish_by_extensive(Progress(program, options), options)


def finish_by_extensive(progress: Progress, options: Options, **details: Any) -> Result:
    """Spend the time that `progress` has left on the extensive form."""
    if reason := too_slow_to_build(progress.program, progress.remaining):
        details["message"] = reason
        return progress.result(**details)
    model = extensive_form(progress.program)
    # Solvers measure their gaps in slightly different ways.
    settings = MipSettings(progress.remaining, 0.99 * options.gap, options.jobs)
    found = get_solver(options.solver).solve_mip(model, replace(settings, report=progress.note))
    if found.status is Status.UNBOUNDED:
        return progress.result(unbounded=True, **details)
    progress.raise_bound(found.bound)
    if found.values is not None:
        found_at, exact = progress.first_noted(found.objective), True
        try:
            decision, cost = _priced(progress, options, model, found.values)
        except OutOfTime:
            decision = progress.program.first.rounded(found.values[: len(progress.program.names)])
            cost, exact = found.objective, False
        if progress.offer(decision, cost, exact):
            progress.time_to_best = found_at
    return progress.result(nodes=found.nodes, **details)


def _priced(
    progress: Progress, options: Options, model: LinearModel, values: Vector
) -> tuple[Vector, float]:
    """The first stage and its true cost: a MIP's incumbent need not have the best recourse."""
    program = progress.program
    decision = program.first.rounded(values[: program.first.columns])
    if not model.integer.any():
        return decision, model.value(values)
    evaluator = Evaluator(program, options, once=True)
    if (cost := evaluator.cost(decision, progress.remaining + progress.grace)) < np.inf:
        return decision, cost
    # Rounding a binary that multiplies a large constant can break a row: mend the rest.
    whole = np.flatnonzero(model.integer)
    lp = get_solver(options.solver).load_lp(model.fixed(whole, np.round(values[whole])))
    if lp.solve(progress.remaining + progress.grace) is Status.OPTIMAL:
        decision = program.first.rounded(lp.values()[: program.first.columns])
        cost = evaluator.cost(decision, progress.remaining + progress.grace)
    if cost == np.inf:
        raise SolverError(
            "the solver's solution is feasible only within its tolerances: "
            "the model's constants are too far apart"
        )
    return decision, cost


EXTENSIVE = Method("extensive", "all scenarios in one model", Options, solve_extensive)
