"""Whether two results of one task can both be right."""

from typing import Literal

from pydantic import ConfigDict

from stochsupply.experiments.task import Record
from stochsupply.methods import Schema
from stochsupply.program import Status

# Solvers' own accuracy, relative and absolute.
ACCURACY = 1e-6
_CROSSING = 1e-5
_UNFINISHED = (Status.FEASIBLE, Status.NO_SOLUTION)


class Figures(Schema):
    """What a comparison reads of one run, named as in `runs.csv`."""

    model_config = ConfigDict(extra="ignore")

    status: Status
    objective: float | None = None
    bound: float | None = None
    sense: Literal["min", "max"] | None = None
    seconds: float = 0.0
    time_limit: float | None = None
    gap_limit: float = 1e-4
    objective_half_width: float | None = None

    @classmethod
    def of(cls, record: Record) -> "Figures":
        result = record.result
        return cls.model_construct(
            status=result.status,
            objective=result.objective,
            bound=result.bound,
            sense=None if result.maximise is None else "max" if result.maximise else "min",
            seconds=result.seconds,
            time_limit=record.task.time_limit,
            gap_limit=record.task.options["gap"],
            objective_half_width=result.metrics.get("objective_half_width"),
        )

    @property
    def cut_short(self) -> bool:
        """Whether the time limit stopped it.

        Half of the limit is enough, because a method divides its time among its phases.
        """
        limit = self.time_limit
        return self.status in _UNFINISHED and limit is not None and self.seconds >= limit / 2


def disagreement(a: Figures, b: Figures) -> str:
    """Why two results of one task cannot both be right; empty if they can."""
    if a.status != b.status and not (_may_become(a, b) or _may_become(b, a)):
        return f"the status is {a.status} against {b.status}"
    if a.objective is not None and b.objective is not None:
        size = max(abs(a.objective), abs(b.objective))
        apart = abs(a.objective - b.objective) - ACCURACY * (size + 1)
        both = f"{a.objective:.10g} against {b.objective:.10g}"
        if a.status == b.status == Status.OPTIMAL and apart > max(a.gap_limit, b.gap_limit) * size:
            return f"the proved optimum is {both}"
        widths = [run.objective_half_width for run in (a, b) if not run.cut_short]
        known = [width for width in widths if width is not None]
        if len(known) == 2 and apart > sum(known):
            return f"the estimate is {both}, and the confidence intervals do not meet"
    elif a.status == b.status and a.objective != b.objective:
        return f"the objective is {a.objective} against {b.objective}"
    if a.objective_half_width is not None or b.objective_half_width is not None:
        return ""
    # Where the sense is not known, a bound must cross in either.
    sense = a.sense or b.sense
    signs = {"min": [1], "max": [-1], None: [1, -1]}[sense]
    crossings = [_crossing(a, b, sign) or _crossing(b, a, sign) for sign in signs]
    return crossings[0] if all(crossings) else ""


def _may_become(short: Figures, other: Figures) -> bool:
    """Whether more time could have given `short` the other's status."""
    if short.status == Status.FEASIBLE:
        return short.cut_short and other.status in (Status.OPTIMAL, Status.UNBOUNDED)
    return short.cut_short


def _crossing(a: Figures, b: Figures, sign: int) -> str:
    if a.bound is None or b.objective is None:
        return ""
    if sign * (a.bound - b.objective) <= _CROSSING * abs(b.objective) + ACCURACY:
        return ""
    return f"the bound {a.bound:.10g} crosses the other run's objective {b.objective:.10g}"
