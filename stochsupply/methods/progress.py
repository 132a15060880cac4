"""The clock, best decision and bound of a solve: the one place that says `optimal`."""

from collections.abc import Callable
from typing import Any

import numpy as np

from stochsupply.clock import Deadline
from stochsupply.errors import SolverError
from stochsupply.methods.options import Options
from stochsupply.methods.watch import Incumbent
from stochsupply.program import Result, Status, TwoStageProgram, Vector

# Solvers work to this relative accuracy, so a smaller gap cannot be told from none.
SMALLEST_GAP = 1e-6
_ROUNDING, _CROSSING = 5e-7, 1e-5
_TRACE_POINTS = 200
UNPROVED_RECOURSE = "unproved_recourse"
"""The metric that marks an objective whose recourse may not be the best."""
_INEXACT = (
    "Time ran out before this decision's recourse was proved best, "
    "so its true expected value may be better than the objective."
)


class Progress:
    """Costs and bounds here are those of the minimisation; `result` turns them back."""

    def __init__(
        self, program: TwoStageProgram, options: Options, start: float | None = None
    ) -> None:
        """The time limit runs from `start` on the clock; by default, from now."""
        self.deadline = Deadline(options.time_limit, start)
        self.program = program
        self.gap = max(options.gap, SMALLEST_GAP)
        self.cost, self.bound = np.inf, -np.inf
        self.decision: Vector | None = None
        self.time_to_best: float | None = None
        self.exact = True
        self.checked = False
        """The recourse behind `cost` was checked against its rows and bounds."""
        self.price: Callable[[Vector, float], float] | None = None
        """As `Evaluator.cost`, if the method can do that faster from what it has loaded."""
        self.doubt = ""
        """A sign, seen by the method, that its bound may be false."""
        self.cut_unit = 0.0
        """The amount of money that counts as one in the method's cuts."""
        self.start: Vector | None = None
        """The user's own decision, which has been offered already."""
        self.listener: Callable[[], None] | None = None
        """Called when a bound or cost improves, if the solve is watched."""
        self.supervisor: Callable[[float], None] | None = None
        """Called with each bound that the method states. It may improve the cost and the bound."""
        self.incumbent: Incumbent | None = None
        """The best decision seen, even if it is not priced yet. Other threads may read it."""
        self.take_noise_from(program)
        self._trace: list[tuple[float, float, float]] = []

    def take_noise_from(self, program: TwoStageProgram) -> None:
        """Set `noise`, a difference in cost that is far below anything that `program` charges."""
        probabilities = program.scenarios.probabilities
        rarest = len(probabilities) * probabilities[probabilities > 0].min(initial=1.0)
        cheapest = program.magnitudes.costs.min(initial=program.cost_unit())
        self.noise = 1e-7 * float(cheapest * min(rarest, 1.0))

    @property
    def elapsed(self) -> float:
        return self.deadline.elapsed

    @property
    def remaining(self) -> float:
        return self.deadline.remaining

    @property
    def grace(self) -> float:
        """The seconds past the limit that pricing a last decision may take."""
        return 1.0 + 0.05 * self.deadline.limit

    def check_time(self) -> float:
        """The seconds left. Raises `OutOfTime` if there are none."""
        return self.deadline.check()

    def allowance(self, cost: float) -> float:
        """How far below `cost` a bound may lie and still prove it optimal."""
        return max(self.gap * abs(cost), self.noise)

    def proves(self, bound: float) -> bool:
        """Would this bound prove the best decision optimal?"""
        return self.decision is not None and self.cost - bound <= self.allowance(self.cost)

    def refutes(self, cost: float, bound: float) -> bool:
        """Is the cost of a decision below a bound, by more than rounding explains?"""
        return cost < np.inf and bound - cost > _ROUNDING * abs(cost) + self.noise

    @property
    def closed(self) -> bool:
        return self.proves(self.bound)

    def offer(
        self, decision: Vector, cost: float, exact: bool = True, checked: bool = False
    ) -> bool:
        """Take a feasible first stage with its expected cost, if it is the best so far.

        A cost that is not `exact` is that of some recourse, which may not be the best.
        """
        if not cost < self.cost:
            if exact and not self.exact and np.array_equal(decision, np.asarray(self.decision)):
                self.exact = True
            return False
        if self.cost - cost > 1e-9 * abs(cost):
            self.time_to_best = self.elapsed
        self.decision, self.cost = decision.copy(), cost
        self.exact, self.checked = exact, checked
        # With integer recourse, a method may learn only at its end that a cost was not exact.
        exact &= checked or not self.program.integer_recourse
        self.incumbent = Incumbent(self.program, self.decision, cost, exact, checked)
        self.note(self.bound, cost)
        return True

    def sight(self, values: Vector, cost: float) -> None:
        """Note a solver's solution, which begins with the first stage and is not priced yet."""
        if self.incumbent is None or cost < self.incumbent.cost:
            first = self.program.first
            self.incumbent = Incumbent(self.program, first.rounded(values[: first.columns]), cost)
            if self.listener:
                self.listener()

    def relay(self, wider: "Progress") -> None:
        """Pass on what is found for an equivalent program with further first-stage variables."""

        def listen() -> None:
            self.doubt, self.cut_unit = wider.doubt, wider.cut_unit
            self.show(wider)

        wider.listener = listen if self.listener else None

    def show(self, other: "Progress") -> None:
        """Let whoever watches this solve see what another search of the program has found."""
        if other.incumbent:
            self.sight(other.incumbent.decision, other.incumbent.cost)
        self.note(other.noted_bound, np.inf)

    def raise_bound(self, bound: float) -> None:
        """Take a proved bound on the optimum; infinity proves the program infeasible."""
        if bound > self.bound:
            self.bound = bound
            self.note(bound, self.cost)
        if self.supervisor:
            self.supervisor(bound)

    def note(self, bound: float, cost: float) -> None:
        """Add a point to the bounds over time."""
        before = self._trace[-1][1:] if self._trace else (-np.inf, np.inf)
        if (now := (max(bound, before[0]), min(cost, before[1]))) != before:
            self._trace.append((self.elapsed, *now))
            if self.listener:
                self.listener()

    @property
    def noted_bound(self) -> float:
        """The best bound so far, including that of a solver which is still running."""
        return self._trace[-1][1] if self._trace else -np.inf

    def first_noted(self, cost: float) -> float:
        """When a cost this low was first noted; now, if never."""
        low = cost + 1e-9 * abs(cost)
        return next((time for time, _, noted in self._trace if noted <= low), self.elapsed)

    def result(self, unbounded: bool = False, **details: Any) -> Result:
        """The outcome so far, with `details` as further fields of the result."""
        details["maximise"] = self.program.maximise
        if unbounded:
            return Result(Status.UNBOUNDED, seconds=self.elapsed, **details)
        if self.decision is None:
            status = Status.INFEASIBLE if self.bound == np.inf else Status.NO_SOLUTION
            return Result(status, bound=self._own(self.bound), seconds=self.elapsed, **details)
        if self.bound - self.cost > _CROSSING * abs(self.cost) + 100 * self.noise:
            raise SolverError(
                f"the bound {self._own(self.bound)} has crossed the objective "
                f"{self._own(self.cost)}"
            )
        if not self.exact:
            details["message"] = f"{details.get('message', '')} {_INEXACT}".strip()
            details["metrics"] = details.get("metrics", {}) | {UNPROVED_RECOURSE: 1.0}
        # A difference that is only rounding would read as a vast gap at an objective of zero.
        bound = self.cost if self.cost - self.bound <= self.noise else self.bound
        self.note(bound, self.cost)
        kept = np.unique(np.linspace(0, len(self._trace) - 1, _TRACE_POINTS).round().astype(int))
        points = [self._trace[at] for at in kept]
        return Result(
            Status.OPTIMAL if self.closed else Status.FEASIBLE,
            objective=self._own(self.cost),
            bound=self._own(bound),
            first_stage=self.program.named(self.decision),
            seconds=self.elapsed,
            time_to_best=self.time_to_best,
            trace=[(t, self._own(min(low, bound)), self._own(high)) for t, low, high in points],
            **details,
        )

    def _own(self, cost: float) -> float | None:
        return float(self.program.sign * cost + 0.0) if np.isfinite(cost) else None
