"""Check a first stage that a user gives by name."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from stochsupply.errors import InputError, suggest
from stochsupply.methods.evaluation import Evaluator, strict_evaluator
from stochsupply.methods.options import Options
from stochsupply.program import Result, TwoStageProgram, Vector, keyed_seed
from stochsupply.program.labels import label_text

Decision = Mapping[str, float] | Result
"""The first-stage values by name, or the result of a solve."""

_SURVEYED = 100


def checked_decision(program: TwoStageProgram, first_stage: Decision) -> Vector:
    """The decision as a vector, without rounding errors in its integers and bounds.

    Raises:
        InputError: A name is unknown or missing, a value is not a number, or the decision breaks
            a bound or a row of the first stage.
    """
    decision = _vector(program, first_stage)
    if program.listed is None:
        # The tolerances depend on the sizes of the program's numbers.
        program = program.sampled(_SURVEYED, keyed_seed("survey"))
    evaluator = strict_evaluator(program, Options())
    if not evaluator.admits(decision):
        raise InputError(_fault(evaluator, decision))
    return program.first.rounded(decision)


def enumerated(items: Iterable[object], most: int = 10) -> str:
    """Such as "1, 2 and 5", or "1, 2 and 7 more"."""
    texts = [str(item) for item in items]
    if len(texts) > most + 1:
        texts[most:] = [f"{len(texts) - most:,} more"]
    return " and ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def scenario_names(program: TwoStageProgram) -> Sequence[Hashable]:
    """The scenarios' own names, or else their numbers from one."""
    names = program.scenarios.names
    return range(1, len(program.scenarios) + 1) if names is None else names


def scenario_list(program: TwoStageProgram, indices: Iterable[int]) -> str:
    """Such as "scenarios 1 and 3", or "scenario 'dry'"."""
    names = scenario_names(program)
    chosen = [names[index] for index in indices]
    texts = (f"'{name}'" if isinstance(name, str) else label_text(name) for name in chosen)
    return f"scenario{'s' * (len(chosen) > 1)} {enumerated(texts)}"


def _vector(program: TwoStageProgram, first_stage: Any) -> Vector:
    if isinstance(first_stage, Result):
        if program.names and not first_stage.first_stage:
            raise InputError(f"the result holds no decision: its status is {first_stage.status}")
        first_stage = first_stage.first_stage
    if not hasattr(first_stage, "items"):
        raise InputError("a decision must give the value of each first-stage variable by name")
    values, known = dict(first_stage.items()), set(program.names)
    missing = [name for name in program.names if name not in values]
    for name in values:
        if name not in known:
            hint = suggest(str(name), missing or known)
            raise InputError(
                f"the decision names '{name}', which is no first-stage variable; {hint}"
            )
    if missing:
        names = enumerated(f"'{name}'" for name in missing)
        raise InputError(f"the decision has no value for {names}; zeros must be given too")
    return np.array([_number(name, values[name]) for name in program.names])


def _number(name: str, value: Any) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"the value of '{name}' must be a finite number, not {value!r:.40}")
    return number


def _fault(evaluator: Evaluator, decision: Vector) -> str:
    """Name the first requirement that the decision misses by more than rounding."""
    program, first = evaluator.program, evaluator.program.first
    rows, columns = np.arange(first.rows), np.arange(first.columns)
    for column in np.flatnonzero(first.rounded(decision) != decision).tolist():
        if not evaluator.admits_part(decision, rows < 0, columns == column):
            value, lower, upper = decision[column], first.lower[column], first.upper[column]
            wanted = "a whole number" if lower <= value <= upper else _missed(value, lower, upper)
            return f"'{program.names[column]}' is {value:.12g}, but it must be {wanted}"
    activity = first.matrix @ np.where(first.integer, np.round(decision), decision)
    for row in np.flatnonzero((activity < first.row_lower) | (activity > first.row_upper)).tolist():
        if not evaluator.admits_part(decision, rows == row, columns >= 0):
            wanted = _missed(activity[row], first.row_lower[row], first.row_upper[row])
            return (
                f"the decision breaks the row '{program.labels.first_row(row)}': its terms sum "
                f"to {activity[row]:.12g}, but must be {wanted}"
            )
    return "the decision breaks a first-stage constraint"


def _missed(value: float, lower: float, upper: float) -> str:
    if lower == upper:
        return f"{lower + 0.0:.12g}"
    return f"at least {lower + 0.0:.12g}" if value < lower else f"at most {upper + 0.0:.12g}"
