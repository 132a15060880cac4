"""A decision that the user knows already: price it, and never answer with a worse one."""

import logging
from dataclasses import replace

import numpy as np

from stochsupply.methods.decisions import Decision, checked_decision, scenario_list
from stochsupply.methods.evaluation import expected_cost, strict_evaluator
from stochsupply.methods.options import Options
from stochsupply.methods.progress import UNPROVED_RECOURSE, Progress
from stochsupply.methods.watch import Incumbent
from stochsupply.program import Result, Status, TwoStageProgram

_log = logging.getLogger(__name__)


def priced_start(program: TwoStageProgram, start: Decision, options: Options) -> Incumbent | None:
    """The start at its true cost, whatever the time limit. None if it is of no use.

    Raises:
        InputError: As `checked_decision`.
    """
    decision = checked_decision(program, start)
    if program.listed is None:
        return Incumbent(program, decision)
    costs = strict_evaluator(program, options).recourse_costs(decision)
    cost = expected_cost(program, decision, costs)
    if cost == np.inf:
        where = scenario_list(program, np.flatnonzero(costs == np.inf))
        _log.warning("the start is infeasible in %s, so it is not used", where)
    return Incumbent(program, decision, cost, True, True) if np.isfinite(cost) else None


def no_worse_than(start: Incumbent | None, result: Result, options: Options) -> Result:
    """The result, or else the start with the result's bound."""
    if start is None or not start.checked or result.status is Status.UNBOUNDED:
        return result
    program = start.program
    cost = np.inf if result.objective is None else program.sign * result.objective
    if "objective_half_width" in result.metrics and result.first_stage:
        # An estimate may flatter its decision.
        evaluator = strict_evaluator(program, options)
        cost = evaluator.cost(program.decision(result.first_stage))
        if cost <= start.cost:
            metrics = _without(result.metrics, "objective_half_width")
            note = "To compare it with the start, the objective was then computed exactly."
            message = f"{result.message} {note}"
            return replace(result, objective=program.sign * cost, metrics=metrics, message=message)
    if cost <= start.cost:
        return result
    progress = Progress(program, options)
    progress.offer(start.decision, start.cost)
    bound = -np.inf if result.bound is None else program.sign * result.bound
    if not progress.refutes(start.cost, bound):
        progress.raise_bound(min(bound, start.cost))
    own = progress.result()
    remark = f" The method itself reported: {result.message}" if result.message else ""
    return replace(
        result,
        status=result.status if result.status is own.status else Status.FEASIBLE,
        objective=own.objective,
        bound=own.bound,
        first_stage=own.first_stage,
        time_to_best=0.0,
        trace=[(result.seconds, own.bound, own.objective)],
        metrics=_without(result.metrics, "objective_half_width", UNPROVED_RECOURSE),
        message=f"The answer is the start, because nothing better was found.{remark}",
        maximise=program.maximise,
    )


def _without(metrics: dict[str, float], *names: str) -> dict[str, float]:
    return {name: value for name, value in metrics.items() if name not in names}
