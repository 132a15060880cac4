"""Conditional value-at-risk in an objective, after Rockafellar and Uryasev (2000)."""

from dataclasses import replace
from typing import Literal

import numpy as np
from scipy import sparse

from stochsupply.errors import InputError
from stochsupply.program.builder import Builder
from stochsupply.program.expression import Expression
from stochsupply.program.hints import Hints
from stochsupply.program.linear import Vector
from stochsupply.program.randomness import RandomEntries
from stochsupply.program.two_stage import TwoStageProgram

_THRESHOLD = "value_at_risk"


def cvar(
    model: Builder,
    quantity: Expression,
    alpha: float,
    *,
    worst: Literal["high", "low"] = "high",
    name: str = _THRESHOLD,
    lower: float = -np.inf,
    upper: float = np.inf,
) -> Expression:
    """A term for the objective: the mean of a quantity over its worst scenarios.

    Minimise it where high values are the worst, and maximise it where low ones are.

    Args:
        model: The model, which gains one variable in each stage and one second-stage row.
        quantity: A single expression, of either stage.
        alpha: The level. The mean is taken over the worst `1 - alpha` of the probability.
        worst: `high` for a cost, or `low` for a profit or a service level.
        name: The name of the new first-stage variable, the value-at-risk.
        lower: A value that the quantity never falls below. Bounds let Benders decomposition start
            from a bounded master problem.
        upper: A value that the quantity never exceeds.

    Returns:
        The conditional value-at-risk, as an expression.

    Raises:
        InputError: `alpha` is not from 0 to below 1, `worst` is another word, `quantity` is an
            array, or `name` is taken.
    """
    _check_level(alpha)
    if worst not in ("high", "low"):
        raise InputError(f"the worst values are 'high' or 'low', not {worst!r}")
    if quantity.shape:
        raise InputError(
            f"CVaR is of one quantity, not of an array of shape {quantity.shape}: sum it first"
        )
    sign = 1.0 if worst == "high" else -1.0
    threshold = model.first.variables(name, lower=lower, upper=upper)
    excess = model.second.variables(f"{name}_excess")
    model.second.require(f"{name}_tail", excess >= sign * (quantity - threshold))
    return threshold + sign * excess / (1 - alpha)


def risk_averse(
    program: TwoStageProgram, alpha: float, weight: float, *, name: str = _THRESHOLD
) -> TwoStageProgram:
    """Give a finished program the objective `(1 - weight) * mean + weight * CVaR`.

    Args:
        program: Any program. The mean and the CVaR are those of its own objective.
        alpha: The level of the CVaR, from 0 to below 1.
        weight: The weight of the CVaR, from 0 to 1.
        name: The name of the new first-stage variable.

    Returns:
        A new program, without hints. Its last first-stage variable, `value_at_risk`, is the value-
        at-risk of the second stage's part of the objective, in the program's own sense.

    Raises:
        InputError: `alpha` or `weight` is out of range, or `name` is taken.
    """
    _check_level(alpha)
    if not 0 <= weight <= 1:
        raise InputError(f"the weight of CVaR must be from 0 to 1, not {weight}")
    if name in program.names:
        raise InputError(f"{program.name} already has a variable '{name}'")
    second, random, free = program.second, program.randomness, np.array([np.inf])

    # The new row is `cost @ y - excess - threshold <= -offset`. Every cost that is random needs
    # an entry in it, even where the fixed part is zero.
    priced = np.union1d(np.flatnonzero(second.cost), random.cost.positions)
    matrix = _with_row(
        second.matrix, np.append(priced, second.columns), np.append(second.cost[priced], -1.0)
    )
    threshold = np.array([program.first.columns])
    technology = _with_row(program.technology, threshold, np.array([-program.sign]))
    in_row = second.matrix.nnz + priced.searchsorted(random.cost.positions)
    offset = random.offset.scaled(-1.0)
    return replace(
        program,
        first=program.first.with_columns(np.array([program.sign * weight]), -free, free),
        second=replace(
            second,
            cost=np.append((1 - weight) * second.cost, weight / (1 - alpha)),
            lower=np.append(second.lower, 0.0),
            upper=np.append(second.upper, np.inf),
            integer=np.append(second.integer, False),
            matrix=matrix,
            row_lower=np.append(second.row_lower, -np.inf),
            row_upper=np.append(second.row_upper, -second.offset),
            offset=(1 - weight) * second.offset,
        ),
        technology=technology,
        randomness=replace(
            random,
            cost=random.cost.scaled(1 - weight),
            offset=random.offset.scaled(1 - weight),
            matrix=_joined(random.matrix, replace(random.cost, positions=in_row)),
            row_upper=_joined(
                random.row_upper, replace(offset, positions=offset.positions + second.rows)
            ),
        ),
        names=(*program.names, name),
        # Hints speak of the old first stage and the old costs.
        hints=Hints(),
    )


def _check_level(alpha: float) -> None:
    if not 0 <= alpha < 1:
        raise InputError(f"the level alpha of CVaR must be at least 0 and below 1, not {alpha}")


def _with_row(matrix: sparse.csr_array, columns: np.ndarray, values: Vector) -> sparse.csr_array:
    """One more row and column. Stored entries, zeros too, keep their positions."""
    parts = (
        np.append(matrix.data, values),
        np.append(matrix.indices, columns).astype(np.int32),
        np.append(matrix.indptr, matrix.nnz + len(values)).astype(np.int32),
    )
    return sparse.csr_array(parts, shape=(matrix.shape[0] + 1, matrix.shape[1] + 1))


def _joined(first: RandomEntries, second: RandomEntries) -> RandomEntries:
    if not (len(first) and len(second)):
        return first if len(first) else second
    effect = sparse.vstack([first.effect, second.effect], format="csr")
    return RandomEntries(np.concatenate([first.positions, second.positions]), effect)
