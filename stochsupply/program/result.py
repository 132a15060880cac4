"""What a solve returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import StrEnum


class Status(StrEnum):
    OPTIMAL = "optimal"
    """Proved to be within the gap asked for."""
    FEASIBLE = "feasible"
    NO_SOLUTION = "no_solution"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"


def relative_gap(objective: float, bound: float) -> float:
    """The distance between the two, as a share of the objective."""
    return abs(objective - bound) / max(abs(objective), 1e-10)


@dataclass(frozen=True)
class Result:
    """Objective and bound are in the model's own sense; None means unknown."""

    status: Status
    objective: float | None = None
    """The expected cost, or profit, of `first_stage`."""
    bound: float | None = None
    first_stage: dict[str, float] = field(default_factory=dict)
    seconds: float = 0.0
    time_to_best: float | None = None
    nodes: int | None = None
    iterations: int | None = None
    trace: list[tuple[float, float | None, float | None]] = field(default_factory=list)
    """Seconds, bound and objective, as they improved."""
    metrics: dict[str, float] = field(default_factory=dict)
    """Further figures of this method, such as time by phase."""
    series: dict[str, list[float]] = field(default_factory=dict)
    """Further lists of figures, such as one for each replication."""
    message: str = ""
    """A sentence for the user, where the status needs one."""
    maximise: bool | None = None
    """The model's sense, where the method says."""

    @property
    def gap(self) -> float | None:
        if self.objective is None or self.bound is None:
            return None
        return relative_gap(self.objective, self.bound)
