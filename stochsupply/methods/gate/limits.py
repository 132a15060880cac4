"""Solve a program without its huge limits, and compare the answer with them afterwards."""

from dataclasses import replace

from stochsupply.methods.recourse.solutions import scenario_solutions
from stochsupply.program import TwoStageProgram, Vector
from stochsupply.program.huge_limits import SIDES, within_limits, without_limits_from
from stochsupply.program.magnitudes import LARGEST_QUANTITY, SPAN
from stochsupply.solvers import Solver


def without_huge_limits(program: TwoStageProgram) -> TwoStageProgram | None:
    """None if the program has none. A random limit is always kept."""
    huge = max(10 * LARGEST_QUANTITY, SPAN * program.magnitudes.typical_quantity)
    random = {name: getattr(program.randomness, name).positions for name in SIDES}
    first = without_limits_from(program.first, huge)
    second = without_limits_from(program.second, huge, **random)
    if first is program.first and second is program.second:
        return None
    return replace(program, first=first, second=second)


def keeps_limits(
    program: TwoStageProgram,
    relaxed: TwoStageProgram,
    decision: Vector,
    solver: Solver,
    seconds: float,
) -> bool:
    """Whether a decision, and its best recourse in `relaxed`, keep to the limits left out.

    Raises `OutOfTime` after `seconds`.
    """
    if not within_limits(program.first, relaxed.first, decision):
        return False
    if relaxed.second is program.second:
        return True
    for scenario, found in enumerate(scenario_solutions(relaxed, decision, solver, seconds)):
        if found.values is None:
            return False
        model, technology = relaxed.realise(program.scenarios.outcome(scenario))
        activity = model.matrix @ found.values + technology @ decision
        if not within_limits(program.second, relaxed.second, found.values, activity):
            return False
    return True
