"""Huge bounds and right-hand sides that stand for no limit at all.

A solver may rest a variable on such a limit, or compute with it in presolve, and then rounding
errors are as large as real quantities. Leaving them out gives a relaxation, whose answer is the
model's own if it keeps to them.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from stochsupply.program.linear import Indices, LinearModel, Mask, Vector

SIDES = {"lower": -1.0, "upper": 1.0, "row_lower": -1.0, "row_upper": 1.0}
EVERY = slice(None)


def without_limits_from(
    model: LinearModel, huge: float, **kept: Indices | Mask | slice
) -> LinearModel:
    """The model without its limits of at least this size; the same object if it has none.

    Args:
        model: The model.
        huge: The least size of a limit that is left out.
        kept: For any of `SIDES`, the positions whose limits stay whatever their size.
    """
    sides: dict[str, Any] = {}
    for name, sign in SIDES.items():
        limits = getattr(model, name)
        dropped = np.isfinite(limits) & (sign * limits >= huge)
        dropped[kept.get(name, slice(0))] = False
        if dropped.any():
            sides[name] = np.where(dropped, sign * np.inf, limits)
    return replace(model, **sides) if sides else model


def within_limits(
    model: LinearModel, relaxed: LinearModel, values: Vector, activity: Vector | None = None
) -> bool:
    """Whether a solution of `relaxed` keeps to the limits of `model` that were left out.

    Args:
        model: The model with all its limits.
        relaxed: What `without_limits_from` made of it.
        values: The solution.
        activity: The rows' values, if they are not just the model's matrix times the solution.
    """
    activity = model.matrix @ values if activity is None else activity
    for name, sign in SIDES.items():
        limits, reached = getattr(model, name), activity if name.startswith("row") else values
        if np.any((limits != getattr(relaxed, name)) & (sign * reached > sign * limits)):
            return False
    return True
