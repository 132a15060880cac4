"""RP, EV, EEV, WS, VSS and EVPI of any program, in one call (Birge and Louveaux, chapter 4)."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from math import inf, isfinite, isnan
from typing import Any, NamedTuple

import numpy as np

from stochsupply.analysis.value import EEV_INFINITE, WS_UNBOUNDED, Interval, solve_wait_and_see
from stochsupply.clock import Deadline, OutOfTime
from stochsupply.methods import get_method
from stochsupply.methods.decisions import scenario_list
from stochsupply.methods.diagnosis import explained
from stochsupply.methods.evaluation import expected_cost, strict_evaluator
from stochsupply.methods.extensive import solve_extensive
from stochsupply.methods.options import Options, checked_options
from stochsupply.methods.start import no_worse_than
from stochsupply.methods.watch import Incumbent, Watch, follow, watching
from stochsupply.program import Result, Scenarios, Status, TwoStageProgram
from stochsupply.program.magnitudes import warn_of_range
from stochsupply.solvers.sessions import session

# Each step may take this share of the time that is left, and the recourse problem takes the rest.
_EV_SHARE, _EEV_SHARE, _WS_SHARE = 0.2, 0.25, 0.4


@dataclass(frozen=True)
class Value:
    """The six figures, in the model's own sense. One may be infinite, and None is unknown."""

    rp: float | None
    """The optimum of the stochastic program, which is also called the recourse problem."""
    ev: float | None
    """The optimum of the mean-value problem, in which all random data are at their means."""
    eev: float | None
    """The expected objective of that problem's decision; infinite if it fails in a scenario."""
    ws: float | None
    """The wait-and-see value: the mean of the optima when each scenario is known in advance."""
    vss: float | None
    """The value of the stochastic solution: how much better RP is than EEV."""
    evpi: float | None
    """The expected value of perfect information: how much better WS is than RP."""
    intervals: dict[str, Interval]
    """For each of the six names, an interval that holds the true figure."""
    solution: Result
    """The solve behind RP."""
    mean_value_decision: dict[str, float]
    """The decision behind EV and EEV; empty if there is none."""
    message: str
    """Why a figure is infinite, unknown or not proved."""


class _Figure(NamedTuple):
    """In the minimisation that the program stores."""

    best: float | None = None
    low: float = -inf
    high: float = inf

    @classmethod
    def exactly(cls, cost: float) -> "_Figure":
        return cls(cost, cost, cost)

    def minus(self, other: "_Figure") -> "_Figure":
        """A difference that cannot be negative. That of two equal infinities is unknown."""
        best = None if self.best is None or other.best is None else self.best - other.best
        low, high = self.low - other.high, self.high - other.low
        return _Figure(
            None if best is None or isnan(best) else max(best, 0.0),
            0.0 if isnan(low) else max(low, 0.0),
            inf if isnan(high) else max(high, 0.0),
        )

    def times(self, sign: float) -> "_Figure":
        low, high = sorted(float(sign * end + 0.0) for end in (self.low, self.high))
        return _Figure(None if self.best is None else float(sign * self.best + 0.0), low, high)


def value(program: TwoStageProgram, **options: Any) -> Value:
    """Compute what the stochastic model is worth, and what foresight would be worth.

    Args:
        program: The program.
        options: `gap`, `solver` and `jobs`, which apply to each solve, and `time_limit`, which
            all the solves share.

    Returns:
        RP, EV, EEV, WS, VSS and EVPI, with an interval for each.

    Raises:
        InputError: An option is unknown or has a wrong value.
        UnsupportedError: The scenarios are too many to list.
        SolverError: A solver failed.
    """
    warn_of_range(program)
    auto = get_method("auto")
    return measured(program, options, lambda own: auto.run(follow(program), own))


@session()
def measured(
    program: TwoStageProgram, given: Mapping[str, Any], solve: Callable[[Options], Result]
) -> Value:
    """As `value`, with `solve` for the recourse problem."""
    steps = _Steps(program, given)
    ev, eev = steps.expected_value()
    ws = steps.wait_and_see()
    solution = steps.recourse_problem(solve)
    rp = _optimum(program, solution)
    # Foresight is never worse, so each of the two figures limits the other.
    rp = rp._replace(low=min(max(rp.low, ws.low), rp.high))
    best = None if ws.best is None else min(ws.best, rp.high)
    ws = _Figure(best, min(ws.low, rp.high), min(ws.high, rp.high))
    costs = {"rp": rp, "ev": ev, "eev": eev, "ws": ws}
    figures = {name: figure.times(program.sign) for name, figure in costs.items()}
    figures |= {"vss": eev.minus(rp).times(1.0), "evpi": rp.minus(ws).times(1.0)}
    return Value(
        **{name: figure.best for name, figure in figures.items()},
        intervals={name: Interval(figure.low, figure.high) for name, figure in figures.items()},
        solution=solution,
        mean_value_decision=steps.mean_value_decision,
        message=" ".join(filter(None, steps.sentences)),
    )


def _optimum(program: TwoStageProgram, result: Result) -> _Figure:
    if result.status in (Status.INFEASIBLE, Status.UNBOUNDED):
        return _Figure.exactly(inf if result.status is Status.INFEASIBLE else -inf)
    low = -inf if result.bound is None else program.sign * result.bound
    if result.objective is None:
        return _Figure(low=low)
    return _Figure(cost := program.sign * result.objective, low, cost)


class _Steps:
    def __init__(self, program: TwoStageProgram, given: Mapping[str, Any]) -> None:
        self._program, self._scenarios, self._given = program, program.scenarios, given
        self._options = checked_options(Options, given, "value")
        self._deadline, self._watch = Deadline(self._options.time_limit), Watch()
        self.mean_value_decision: dict[str, float] = {}
        self.sentences: list[str] = []

    def _timed(self, share: float) -> Options:
        return self._options.within(share * self._deadline.remaining)

    def _declared(self, name: str, share: float) -> Result | None:
        """The result of the problem's own method of this name, if it has one."""
        run = self._program.hints.value_methods.get(name)
        limit = self._timed(share).time_limit
        return run(self._program, {**self._given, "time_limit": limit}) if run else None

    def expected_value(self) -> tuple[_Figure, _Figure]:
        program, scenarios = self._program, self._scenarios
        result = self._declared("expected_value", _EV_SHARE + _EEV_SHARE)
        if result is not None:
            ev = _Figure()
            if "ev" in result.metrics:
                cost, gap = program.sign * result.metrics["ev"], result.metrics.get("ev_gap", inf)
                ev = _Figure(cost, cost - gap * max(abs(cost), 1e-10), cost)
            if result.objective is None:
                self.sentences.append(result.message)
                return ev, _Figure.exactly(inf) if EEV_INFINITE in result.metrics else _Figure()
        else:
            mean = Scenarios.table([scenarios.mean()])
            mean = replace(mean, probabilities=scenarios.probabilities.sum()[None])
            result = solve_extensive(program.with_scenarios(mean), self._timed(_EV_SHARE))
            ev = _optimum(program, result)
            if result.objective is None:
                verdict = "unsolved" if result.status is Status.NO_SOLUTION else result.status
                self.sentences.append(f"The mean-value problem is {verdict}, so there is no EEV.")
                return ev, _Figure()
        if ev.best is not None and ev.high - ev.low > 2 * max(self._options.gap, 1e-6) * abs(
            ev.best
        ):
            self.sentences.append(
                "The mean-value problem was not solved to the gap, so EEV and VSS are those of the "
                "best decision found for it."
            )
        self.mean_value_decision = result.first_stage
        return ev, self._priced(result.first_stage)

    def _priced(self, first_stage: Mapping[str, float]) -> _Figure:
        program, decision = self._program, self._program.decision(first_stage)
        with suppress(OutOfTime):
            evaluator = strict_evaluator(program, self._options)
            costs = evaluator.recourse_costs(decision, _EEV_SHARE * self._deadline.remaining)
            cost = expected_cost(program, decision, costs)
            if isfinite(cost):
                self._watch.start = Incumbent(program, decision, cost, True, True)
            elif cost == inf:
                where = scenario_list(program, np.flatnonzero(costs == inf))
                self.sentences.append(
                    f"The mean-value decision is infeasible in {where}, so EEV is infinite."
                )
            return _Figure.exactly(cost)
        self.sentences.append("Time ran out before the mean-value decision was priced.")
        return _Figure()

    def wait_and_see(self) -> _Figure:
        program = self._program
        result = self._declared("wait_and_see", _WS_SHARE) or solve_wait_and_see(
            program, self._timed(_WS_SHARE)
        )
        if WS_UNBOUNDED in result.metrics:
            self.sentences.append("A scenario is unbounded when it is foreseen, so WS is infinite.")
            return _Figure.exactly(-inf)
        bounded = _optimum(program, result)
        if "ws_attained" in result.metrics:
            attained = program.sign * result.metrics["ws_attained"]
            return _Figure(attained, min(bounded.low, attained), attained)
        if bounded.best is None:
            self.sentences.append("Not every scenario was solved on its own, so WS is unknown.")
        return bounded

    def recourse_problem(self, solve: Callable[[Options], Result]) -> Result:
        """It starts from the mean-value decision, so that RP is never worse than EEV."""
        options = self._timed(1.0)
        with watching(self._watch):
            result = no_worse_than(self._watch.start, solve(options), options)
        result = explained(self._program, result, options.time_limit)
        if result.status in (Status.INFEASIBLE, Status.UNBOUNDED):
            self.sentences.append(f"The program is {result.status}. {result.message}".strip())
        elif result.status is not Status.OPTIMAL:
            self.sentences.append(f"RP is not proved optimal. {result.message}".strip())
        return result
