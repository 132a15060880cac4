"""What a solve returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import StrEnum


class Status(StrEnum):
    """How a solve ended. Each status equals its name in lower case, as text."""

    OPTIMAL = "optimal"
    """Proved to be within the gap asked for."""
    FEASIBLE = "feasible"
    """A decision was found, but it is not proved optimal."""
    NO_SOLUTION = "no_solution"
    """The solve ended without a decision, for example at its time limit."""
    INFEASIBLE = "infeasible"
    """No decision is feasible in every scenario."""
    UNBOUNDED = "unbounded"
    """The objective can be improved without limit."""


def relative_gap(objective: float, bound: float) -> float:
    """The distance between the two, as a share of the objective."""
    return abs(objective - bound) / max(abs(objective), 1e-10)


@dataclass(frozen=True)
class Result:
    """What a solve found. Objective and bound are in the model's own sense; None is unknown."""

    status: Status
    objective: float | None = None
    """The expected cost, or profit, of `first_stage`."""
    bound: float | None = None
    """A proved limit on the optimum: a lower one for a cost, an upper one for a profit."""
    first_stage: dict[str, float] = field(default_factory=dict)
    """The decision: the value of each first-stage variable, by name."""
    seconds: float = 0.0
    time_to_best: float | None = None
    """The seconds after which the decision was found."""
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
    """Whether the model maximises."""
    route: str = ""
    """Which route `auto` took, and why. Other methods leave it empty."""

    @property
    def gap(self) -> float | None:
        """The distance from the objective to the bound, as a share of the objective."""
        if self.objective is None or self.bound is None:
            return None
        return relative_gap(self.objective, self.bound)
