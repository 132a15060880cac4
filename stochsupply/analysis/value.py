"""What the stochastic model, and what foresight, are worth: EV, EEV, wait-and-see, VSS, EVPI."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from stochsupply import clock
from stochsupply.methods import Method, Options
from stochsupply.methods.evaluation import Evaluator
from stochsupply.methods.hedging.bundles import Bundles
from stochsupply.methods.hedging.mean_value import solve_mean_value
from stochsupply.methods.hedging.search import Limits
from stochsupply.methods.hedging.subproblems import Subproblems
from stochsupply.methods.progress import OutOfTime, Progress
from stochsupply.program import Result, Status, TwoStageProgram, Vector
from stochsupply.program.result import relative_gap
from stochsupply.solvers import get_solver

# The rest of the time limit is for pricing the decision.
_MEAN_VALUE_SHARE = 0.7


class Interval(NamedTuple):
    """Proved to hold the true figure. It is as wide as the gaps that the solves left."""

    low: float
    high: float


def solve_expected_value(
    program: TwoStageProgram, options: Options, mean: Vector | None = None
) -> Result:
    """The objective is EEV: the mean-value decision's true expected value.

    The metrics are `ev`, that decision's objective in the mean scenario, and its gap `ev_gap`.
    `mean` gives that scenario's parameters, where they are not the mean of all scenarios'.
    """
    progress = Progress(program, options)
    found = solve_mean_value(program, options, _MEAN_VALUE_SHARE * progress.remaining, mean)
    if found.values is None:
        verdict = "unsolved at the time limit" if found.status is Status.NO_SOLUTION else ""
        return progress.result(message=f"The mean-value problem is {verdict or found.status}.")
    metrics = {"ev": program.sign * found.objective}
    if np.isfinite(found.bound):
        metrics["ev_gap"] = relative_gap(found.objective, found.bound)
    decision = found.values
    message = "Time ran out before the mean-value decision was priced."
    with suppress(OutOfTime):
        evaluator = Evaluator(program, options, once=True)
        cost = evaluator.cost(decision, progress.remaining + progress.grace)
        if cost == -np.inf:
            return progress.result(unbounded=True, metrics=metrics)
        infeasible = "The mean-value decision is infeasible in some scenario, so EEV is infinite."
        message = "" if progress.offer(decision, cost) else infeasible
    return progress.result(nodes=found.nodes, metrics=metrics, message=message)


def solve_wait_and_see(program: TwoStageProgram, options: Options) -> Result:
    """The bound is WS, from the scenarios' proved bounds. No one decision attains it.

    The metrics are `ws_attained`, the same mean over the scenarios' best solutions, and
    `ws_gap`, the relative gap between the two.
    """
    progress, bundles = Progress(program, options), Bundles.singletons(program.scenarios)
    subproblems = Subproblems(program, get_solver(options.solver), bundles, keep=False)
    limits = Limits(options.gap, clock.now() + progress.remaining)
    sweep = subproblems.sweep(None, limits, options.jobs)
    bound, attained = bundles.expected(sweep.bounds), bundles.expected(sweep.costs)
    progress.raise_bound(bound)
    if bound == np.inf:
        return progress.result()
    if bound == -np.inf:
        cause = "A scenario is unbounded" if sweep.unbounded else "Time ran out"
        return progress.result(message=f"{cause}, so there is no wait-and-see value.")
    metrics = {}
    if attained < np.inf:
        metrics = {"ws_attained": program.sign * attained, "ws_gap": relative_gap(attained, bound)}
    message = "The bound is the wait-and-see value, for which each scenario has its own decision."
    return progress.result(metrics=metrics, message=message)


def vss(stochastic: Result | None, eev: Result | None, maximise: bool = False) -> Interval | None:
    """From a solve of the program and one by `expected_value`; None if a figure is missing."""
    if stochastic is None or eev is None or eev.objective is None:
        return None
    if stochastic.objective is None or stochastic.bound is None:
        return None
    return _between(
        eev.objective - stochastic.objective, eev.objective - stochastic.bound, maximise
    )


def evpi(stochastic: Result | None, ws: Result | None, maximise: bool = False) -> Interval | None:
    """From a solve of the program and one by `wait_and_see`; None if a figure is missing."""
    if stochastic is None or ws is None or ws.bound is None:
        return None
    if stochastic.objective is None or stochastic.bound is None:
        return None
    attained = ws.metrics.get("ws_attained", stochastic.bound)
    return _between(stochastic.bound - attained, stochastic.objective - ws.bound, maximise)


def _between(low: float, high: float, maximise: bool) -> Interval:
    # Neither measure can be negative, whatever gaps are left.
    sign = -1.0 if maximise else 1.0
    return Interval(max(0.0, sign * low), max(0.0, sign * high))


EXPECTED_VALUE = Method(
    "expected_value",
    "the mean-value decision, at its true cost (EEV)",
    Options,
    solve_expected_value,
    seeks_proof=False,
)
WAIT_AND_SEE = Method(
    "wait_and_see",
    "the bound from foreseeing each scenario (WS)",
    Options,
    solve_wait_and_see,
    seeks_proof=False,
)
