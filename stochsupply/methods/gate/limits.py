"""Huge bounds and right-hand sides that stand for no limit at all.

A solver may rest a variable on such a limit, or compute with it in presolve, and then rounding
errors are as large as real quantities. Leaving them out gives a relaxation, whose answer is the
program's own if it keeps to them.
"""

from dataclasses import replace

import numpy as np

from stochsupply.methods.recourse.solutions import scenario_solutions
from stochsupply.program import LinearModel, Mask, TwoStageProgram, Vector
from stochsupply.program.magnitudes import LARGEST_QUANTITY, SPAN
from stochsupply.solvers import Solver

_SIDES = {"lower": -1.0, "upper": 1.0, "row_lower": -1.0, "row_upper": 1.0}


def without_huge_limits(program: TwoStageProgram) -> TwoStageProgram | None:
    """None if the program has none. A random limit is always kept."""
    huge = max(10 * LARGEST_QUANTITY, SPAN * program.magnitudes.typical_quantity)
    stages = {}
    for stage in ("first", "second"):
        model, sides = getattr(program, stage), {}
        for name, sign in _SIDES.items():
            limits = getattr(model, name)
            dropped: Mask = np.isfinite(limits) & (sign * limits >= huge)
            if stage == "second":
                dropped[getattr(program.randomness, name).positions] = False
            if dropped.any():
                sides[name] = np.where(dropped, sign * np.inf, limits)
        if sides:
            stages[stage] = replace(model, **sides)
    return replace(program, **stages) if stages else None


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
    first, second = program.first, program.second
    if not _within(first, relaxed.first, decision, first.matrix @ decision):
        return False
    if relaxed.second is second:
        return True
    for scenario, found in enumerate(scenario_solutions(relaxed, decision, solver, seconds)):
        if found.values is None:
            return False
        model, technology = relaxed.realise(program.scenarios.outcome(scenario))
        activity = model.matrix @ found.values + technology @ decision
        if not _within(second, relaxed.second, found.values, activity):
            return False
    return True


def _within(model: LinearModel, relaxed: LinearModel, values: Vector, activity: Vector) -> bool:
    for name, sign in _SIDES.items():
        limits, reached = getattr(model, name), activity if name.startswith("row") else values
        if np.any((limits != getattr(relaxed, name)) & (sign * reached > sign * limits)):
            return False
    return True
