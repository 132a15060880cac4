"""What the stochastic model, and what foresight, are worth: EV, EEV, wait-and-see, VSS, EVPI."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from stochsupply.clock import OutOfTime
from stochsupply.errors import InputError
from stochsupply.methods import Method, Options
from stochsupply.methods.evaluation import Evaluator
from stochsupply.methods.hedging.bundles import Bundles
from stochsupply.methods.hedging.mean_value import solve_mean_value
from stochsupply.methods.hedging.search import Limits
from stochsupply.methods.hedging.subproblems import Subproblems
from stochsupply.methods.progress import Progress
from stochsupply.program import Result, Status, TwoStageProgram, Vector
from stochsupply.program.result import relative_gap
from stochsupply.solvers import get_solver

# The rest of the time limit is for pricing the decision.
_MEAN_VALUE_SHARE = 0.7
# Metrics that tell an infinite figure from one that there was no time for.
EEV_INFINITE, WS_UNBOUNDED = "eev_infinite", "ws_unbounded"


class Interval(NamedTuple):
    """An interval proved to hold the true figure. Its width comes from the gaps of the solves."""

    low: float
    high: float


def solve_expected_value(
    program: TwoStageProgram, options: Options, mean: Vector | None = None
) -> Result:
    """Solve the mean-value problem, and evaluate its decision on all scenarios.

    Args:
        program: The stochastic program.
        options: The time limit, gap, solver and number of threads.
        mean: The parameters of the mean scenario, if they are not the mean over all scenarios.

    Returns:
        A result whose objective is EEV, the expected value of the mean-value decision. The
        metric `ev` is that decision's objective in the mean scenario, and `ev_gap` is its gap.

    Raises:
        UnsupportedError: The scenarios are too many to list.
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
        metrics |= {EEV_INFINITE: 1.0} if message else {}
    return progress.result(nodes=found.nodes, metrics=metrics, message=message)


def solve_wait_and_see(program: TwoStageProgram, options: Options) -> Result:
    """Solve each scenario alone, as if it were known in advance.

    Args:
        program: The stochastic program.
        options: The time limit, gap, solver and number of threads.

    Returns:
        A result without a decision, whose bound is WS: the mean of the scenarios' proved bounds.
        The metric `ws_attained` is the mean of their best solutions, and `ws_gap` is the
        relative gap between the two.

    Raises:
        UnsupportedError: The scenarios are too many to list.
    """
    progress, bundles = Progress(program, options), Bundles.singletons(program.scenarios)
    if program.magnitudes.well_scaled:
        subproblems = Subproblems(program, get_solver(options.solver), bundles, keep=False)
        limits = Limits(options.gap, progress.deadline)
        solutions = subproblems.solve_all(None, limits, options.jobs)
        bounds, costs, unbounded = solutions.bounds, solutions.costs, solutions.unbounded
    else:
        outcomes = (program.scenarios.outcome(int(own[0])) for own in bundles.members)
        found = [solve_mean_value(program, options, progress.remaining, each) for each in outcomes]
        bounds, costs = np.array([(each.bound, each.objective) for each in found]).T
        unbounded = any(each.status is Status.UNBOUNDED for each in found)
    bound, attained = bundles.expected(bounds), bundles.expected(costs)
    progress.raise_bound(bound)
    if bound == np.inf:
        return progress.result()
    if bound == -np.inf:
        cause = "A scenario is unbounded" if unbounded else "Time ran out"
        message = f"{cause}, so there is no wait-and-see value."
        return progress.result(metrics={WS_UNBOUNDED: 1.0} if unbounded else {}, message=message)
    metrics = {}
    if attained < np.inf:
        metrics = {"ws_attained": program.sign * attained, "ws_gap": relative_gap(attained, bound)}
    message = "The bound is the wait-and-see value, for which each scenario has its own decision."
    return progress.result(metrics=metrics, message=message)


def vss(
    stochastic: Result | None, eev: Result | None, maximise: bool | None = None
) -> Interval | None:
    """The value of the stochastic solution: how much better it is than the mean-value decision.

    Args:
        stochastic: A solve of the program.
        eev: A solve of the same program by `expected_value`.
        maximise: The program's sense. It is used only if neither result records the sense.
            Without it, the sense is then read from the order of the figures.

    Returns:
        An interval that holds VSS, or None if a figure is missing.

    Raises:
        InputError: One result is of a minimisation and the other of a maximisation.
    """
    if stochastic is None or eev is None or eev.objective is None:
        return None
    if stochastic.objective is None or stochastic.bound is None:
        return None
    low, high = eev.objective - stochastic.objective, eev.objective - stochastic.bound
    return _between(low, high, stochastic.maximise, eev.maximise, maximise)


def evpi(
    stochastic: Result | None, ws: Result | None, maximise: bool | None = None
) -> Interval | None:
    """The expected value of perfect information: how much foresight would improve the optimum.

    Args:
        stochastic: A solve of the program.
        ws: A solve of the same program by `wait_and_see`.
        maximise: As for `vss`.

    Returns:
        An interval that holds EVPI, or None if a figure is missing.

    Raises:
        InputError: One result is of a minimisation and the other of a maximisation.
    """
    if stochastic is None or ws is None or ws.bound is None:
        return None
    if stochastic.objective is None or stochastic.bound is None:
        return None
    attained = ws.metrics.get("ws_attained", stochastic.bound)
    low, high = stochastic.bound - attained, stochastic.objective - ws.bound
    return _between(low, high, stochastic.maximise, ws.maximise, maximise)


def _between(
    low: float, high: float, first: bool | None, second: bool | None, told: bool | None
) -> Interval:
    """`low` and `high` are as for a minimisation. The rest say whether it is a maximisation."""
    if {first, second} == {True, False}:
        raise InputError("one result is of a minimisation and the other of a maximisation")
    # In a minimisation, `high` is at least zero and at least `low`; in a maximisation, at most.
    inferred = high + (high - low) < 0
    maximise = next(sense for sense in (first, second, told, inferred) if sense is not None)
    sign = -1.0 if maximise else 1.0
    # Neither measure can be negative, whatever gaps are left.
    return Interval(max(0.0, sign * low), max(0.0, sign * high))


EXPECTED_VALUE = Method(
    "expected_value",
    "the mean-value decision, at its true cost (EEV)",
    Options,
    solve_expected_value,
    seeks_proof=False,
)
"""A `Method` whose objective is EEV, and whose metric `ev` is the mean-value problem's optimum."""
WAIT_AND_SEE = Method(
    "wait_and_see",
    "the bound from foreseeing each scenario (WS)",
    Options,
    solve_wait_and_see,
    seeks_proof=False,
)
"""A `Method` whose bound is the wait-and-see value. It returns no decision."""
