"""The extensive form, handed whole to a MIP solver."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from stochsupply.clock import OutOfTime
from stochsupply.errors import SolverError
from stochsupply.methods.evaluation import Evaluator
from stochsupply.methods.gate import gated
from stochsupply.methods.method import Method
from stochsupply.methods.options import Options
from stochsupply.methods.progress import Progress
from stochsupply.methods.recourse.solutions import scenario_solutions
from stochsupply.program import LinearModel, Result, Status, Vector
from stochsupply.program.extensive import extensive_form, too_slow_to_build
from stochsupply.program.linear import ACCURACY
from stochsupply.solvers import MipSettings, get_solver

UNBOUNDED_RELAXATION = "A relaxation is unbounded, so the extensive form was solved instead."
_WITHIN_TOLERANCES = "the solver's solution is feasible only within its tolerances"


def finish_by_extensive(progress: Progress, options: Options, **details: Any) -> Result:
    """Spend the time that `progress` has left on the extensive form."""
    progress.supervisor = None  # there is no other route left to change to
    if reason := too_slow_to_build(progress.program, progress.remaining):
        details["message"] = reason
        return progress.result(**details)
    model = extensive_form(progress.program)
    start = _with_recourse(progress, options) if model.integer.any() else None
    # Solvers measure their gaps in slightly different ways.
    settings = MipSettings(progress.remaining, 0.99 * options.gap, options.jobs)
    settings = replace(settings, start=start, report=progress.note)
    if progress.listener:
        settings = replace(settings, keep=lambda point: progress.sight(point, model.value(point)))
    found = get_solver(options.solver).solve_mip(model, settings)
    if found.status is Status.UNBOUNDED:
        return progress.result(unbounded=True, **details)
    progress.raise_bound(found.bound)
    if found.values is not None:
        found_at, exact = progress.first_noted(found.objective), True
        try:
            decision, cost = _evaluated(progress, options, model, found.values)
        except OutOfTime:
            decision = progress.program.first.rounded(found.values[: len(progress.program.names)])
            cost, exact = found.objective, False
        if progress.offer(decision, cost, exact, checked=True):
            progress.time_to_best = found_at
    return progress.result(nodes=found.nodes, **details)


def _with_recourse(progress: Progress, options: Options) -> Vector | None:
    """The user's start as a solution of the extensive form, if there is time to complete it."""
    if progress.start is None:
        return None
    solver, seconds = get_solver(options.solver), progress.remaining / 3
    with suppress(OutOfTime, SolverError):
        found = scenario_solutions(progress.program, progress.start, solver, seconds)
        parts = [each.values for each in found if each.values is not None]
        if len(parts) == len(progress.program.scenarios):
            return np.concatenate([progress.start, *parts])
    return None


def _evaluated(
    progress: Progress, options: Options, model: LinearModel, values: Vector
) -> tuple[Vector, float]:
    """The first stage and its true cost. A MIP's incumbent need not have the best recourse."""
    first, accurate = progress.program.first, model.admits(values, ACCURACY)
    # SCIP also stops an LP at the gap, and then the recourse in its solution is not the best.
    solved = model.value(values) - progress.bound <= 1e-9 * abs(model.value(values))
    if accurate and solved and not model.integer.any():
        return first.rounded(values[: first.columns]), model.value(model.rounded(values))
    if not accurate and model.integer.any() and not first.integer.all():
        # A MIP solver's tolerance can move a continuous decision past a jump in the recourse, or
        # through a big-M link. With the integers fixed, an LP puts it on an exact vertex.
        whole = np.flatnonzero(model.integer)
        rest = model.fixed(whole, np.round(values[whole])).relaxed()
        seconds = max(progress.remaining, 0.0) + progress.grace / 2
        found = get_solver(options.solver).solve_mip(rest, MipSettings(seconds))
        if found.status is Status.INFEASIBLE:
            raise SolverError(_WITHIN_TOLERANCES)
        values = values if found.values is None else found.values
    decision = first.rounded(values[: first.columns])
    evaluator = Evaluator(progress.program, options, once=True)
    cost = evaluator.cost(decision, progress.remaining + progress.grace)
    if cost == np.inf:
        raise SolverError(_WITHIN_TOLERANCES)
    return decision, cost


solve_extensive = gated(finish_by_extensive)
EXTENSIVE = Method("extensive", "all scenarios in one model", Options, solve_extensive)
