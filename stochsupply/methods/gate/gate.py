"""Run a method, price its decision, and accept its bound only if nothing speaks against it."""

from collections.abc import Callable
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import wraps
from typing import Any, Generic, TypeVar

import numpy as np

from stochsupply.clock import Deadline, OutOfTime
from stochsupply.errors import SolverError, UnsupportedError
from stochsupply.methods.diagnosis.infeasible import has_infeasible_part, without_costs
from stochsupply.methods.diagnosis.unbounded import has_evident_ray
from stochsupply.methods.evaluation import strict_evaluator
from stochsupply.methods.gate.account import checked_trace, why_solved_again, why_unproved
from stochsupply.methods.gate.conditioning import with_capped_penalties, with_small_big_m
from stochsupply.methods.gate.limits import keeps_limits, without_huge_limits
from stochsupply.methods.gate.signs import has_better_neighbour, numerical_sign
from stochsupply.methods.options import Options
from stochsupply.methods.progress import UNPROVED_RECOURSE, Progress
from stochsupply.methods.watch import Incumbent, Standing, start_of, watch_of
from stochsupply.program import Result, Status, TwoStageProgram, Vector
from stochsupply.program.extensive import extensive_form, too_slow_to_build
from stochsupply.program.huge_limits import within_limits
from stochsupply.program.scaling import Scaled
from stochsupply.solvers import get_solver
from stochsupply.solvers.verified import Effort, solve_verified

O = TypeVar("O", bound=Options)  # noqa: E741
Search = Callable[[Progress, O], Result]
"""A method. It solves `progress.program`, and keeps its best decision and bound in `progress`."""

# On a badly scaled program a method gets this share of the time limit, and the checks the rest.
_METHOD_SHARE = 0.8
# Likewise for a solve without the program's huge limits, which are checked afterwards.
_RELAXED_SHARE = 0.95
# Up to so many columns in the extensive form, a proof is repeated even if nothing speaks against
# it: briefly for a well scaled program, and to the end for a badly scaled one.
_TINY, _SMALL = 200, 1_500
_FEW_NODES, _MOST_NODES, _COLUMNS_IN_ALL_NODES = 20, 300, 300_000
# Verifying a model takes this many times as long to set up as building it does.
_SETUP = 10.0
_ROUNDING = 1e-13
_CLAIMS = (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)
_REFUTED = "a decision is better than the method's bound allows"
_STALLED = "the method could not close the gap within its solver's tolerances"
_LIMITS_UNCHECKED = "Time ran out before the recourse was compared with its huge bounds."
_STOPPED = "the method used up its share of the time limit"


def gated(
    search: Search[O], *, exact: bool = True, rescale: bool = True
) -> Callable[[TwoStageProgram, O], Result]:
    """Put a method behind the gate.

    Args:
        search: The method.
        exact: Whether it should end with a proof, unless time runs out.
        rescale: Whether it can take a rescaled program, which loses the hints on costs and cuts.

    Returns:
        A function from a program and the method's options to the checked result.
    """

    @wraps(search, assigned=("__module__", "__name__", "__qualname__", "__doc__"))
    def run(program: TwoStageProgram, options: O) -> Result:
        if relaxed := without_huge_limits(program):
            deadline = Deadline(options.time_limit)
            with suppress(UnsupportedError, SolverError):
                own = options.within(_RELAXED_SHARE * deadline.remaining)
                result = _Gate(relaxed, own, exact, program).run(search, rescale)
                if checked := _if_within_limits(result, program, relaxed, options, deadline):
                    return replace(checked, seconds=deadline.elapsed)
            if watch := watch_of(program):
                watch.discard_relaxed()
            options = options.since(deadline.start)
            result = _Gate(program, options, exact, program).run(search, rescale)
            return replace(result, seconds=deadline.elapsed)
        return _Gate(program, options, exact, program).run(search, rescale)

    return run


def _if_within_limits(
    result: Result,
    program: TwoStageProgram,
    relaxed: TwoStageProgram,
    options: Options,
    deadline: Deadline,
) -> Result | None:
    """The result of the program without its huge limits, if it holds with them too."""
    if result.objective is None:
        return None if result.status is Status.UNBOUNDED else result
    decision, solver = program.decision(result.first_stage), get_solver(options.solver)
    try:
        kept = keeps_limits(program, relaxed, decision, solver, deadline.remaining + 1.0)
    except OutOfTime:
        message = f"{result.message} {_LIMITS_UNCHECKED}".strip()
        return replace(result, status=Status.FEASIBLE, message=message)
    return result if kept else None


class _Gate(Generic[O]):
    def __init__(
        self, program: TwoStageProgram, options: O, exact: bool, given: TwoStageProgram
    ) -> None:
        """`given` is the caller's program, which `program` may relax."""
        self._program, self._options, self._exact = program, options, exact
        self._progress = Progress(program, options)
        """Only what has passed the checks."""
        self._well_scaled = program.magnitudes.well_scaled
        self._evaluator = strict_evaluator(program, options)
        self._scaled = self._evaluator.scaled
        self._progress.take_noise_from(self._scaled.program)
        self._columns = program.first.columns + len(program.scenarios) * program.second.columns
        self._bound = -np.inf
        """The method's bound, as long as nothing speaks against it."""
        self._doubt = ""
        """Why the method's answer is not a proof."""
        self._unbounded = self._stopped = self._verified = False
        self._given, self._watch, self._start = given, watch_of(given), start_of(given)
        self._running: tuple[Progress, Vector] | None = None
        """The progress of the method while it runs, and the units of its first stage."""

    def run(self, search: Search[O], rescale: bool) -> Result:
        if self._watch is None:
            return self._run(search, rescale)
        if self._start:
            self._progress.offer(self._start.decision, self._start.cost, checked=True)
        with self._watch.reading(self._standing):
            return self._run(search, rescale)

    def _standing(self) -> Standing:
        """What could be said if the solve ended now. Other threads call this."""
        progress, running, bound = self._progress, self._running, self._bound
        known = [progress.incumbent] if progress.incumbent else []
        if running:
            inner, units = copy(running[0]), running[1]
            inner.bound = inner.noted_bound
            if own := inner.incumbent:
                inner.decision, inner.cost = own.decision, own.cost
                decision = self._program.first.rounded(own.decision * units)
                # The cost on a rescaled or capped form is not believed until it is priced.
                known.append(own if self._well_scaled else Incumbent(self._program, decision))
            if not (inner.doubt or numerical_sign(inner) or inner.refutes(inner.cost, inner.bound)):
                bound = max(bound, inner.bound)
        # An infinite bound, and any on a small badly scaled program, still awaits its second proof.
        if bound == np.inf or not (self._well_scaled or self._columns > _SMALL):
            bound = -np.inf
        if self._given is not self._program:
            known = [
                Incumbent(self._given, each.decision, each.cost, relaxed=True)
                for each in known
                if within_limits(self._given.first, self._program.first, each.decision)
            ]
        return Standing(max(bound, progress.bound), tuple(known))

    def _run(self, search: Search[O], rescale: bool) -> Result:
        for form, units in self._forms(rescale):
            own = self._attempt(search, form, units)
            if own.status is Status.UNBOUNDED and self._settle_by_ray(search):
                return self._result(own, wanted=True)
            if self._proved or self._stopped or not self._exact or self._columns <= _SMALL:
                break
        wanted = own.status in _CLAIMS or (self._exact and not _ran_out(self._progress))
        if self._proved:
            self._repeat_proof()
        elif own.status is Status.INFEASIBLE and self._has_infeasible_part():
            self._bound = np.inf
            return self._result(own, wanted)
        # A method that seeks no proof just loses a doubtful bound, unless the program is small.
        if not self._proved and (wanted or (self._doubt and self._columns <= _SMALL)):
            self._verify_fully()
        return self._result(own, wanted)

    @property
    def _proved(self) -> bool:
        return self._progress.proves(self._bound)

    def _forms(self, rescale: bool) -> list[tuple[TwoStageProgram, Vector]]:
        """The programs to give to the method in turn, each with the units of its first stage."""
        if self._well_scaled or not rescale:
            return [(self._program, np.ones(self._program.first.columns))]
        tight = with_small_big_m(self._scaled.program)
        return [
            (form, self._scaled.units) for form in (with_capped_penalties(tight), tight) if form
        ]

    def _attempt(self, search: Search[O], form: TwoStageProgram, units: Vector) -> Result:
        """Run the method. Take its decision at its true cost, and its bound if that is credible."""
        progress, options = self._progress, self._options
        if not self._well_scaled:
            options = options.within(progress.elapsed + _METHOD_SHARE * progress.remaining)
        inner = Progress(form, options, progress.deadline.start)
        self._running = inner, units
        try:
            if self._watch:
                inner.listener = self._watch.changed
            if self._start:
                inner.start = self._start.decision / units
                inner.offer(inner.start, self._start.cost, checked=True)
            own = search(inner, options)
        except SolverError as error:
            own, inner.doubt = Result(Status.NO_SOLUTION), str(error)
        self._stopped = _ran_out(inner)
        cost = self._price(inner, units, own.status is Status.OPTIMAL)
        self._doubt = inner.doubt or self._sign(inner, own.status, cost)
        if not self._doubt:
            self._bound = max(self._bound, inner.bound)
        if progress.refutes(progress.cost, self._bound):
            self._bound, self._doubt = -np.inf, _REFUTED
        self._running = None
        return own

    def _price(self, inner: Progress, units: Vector, claimed: bool) -> float | None:
        """Offer the method's decision at its checked cost. None if that is not known."""
        if inner.decision is None:
            return None
        progress, cost = self._progress, inner.cost
        decision = self._program.first.rounded(_snapped(inner.decision, inner.program) * units)
        exact = inner.exact
        if price := self._pricing(inner):
            try:
                cost, exact = price(decision, progress.remaining + progress.grace), True
            except (OutOfTime, SolverError):
                if not self._well_scaled:
                    return None
                if claimed:
                    inner.doubt = "its decision could not be priced again in time"
        if cost == np.inf:
            inner.doubt = "the method's decision is feasible only within its solver's tolerances"
        if np.isfinite(cost) and progress.offer(decision, cost, exact, checked=True):
            progress.time_to_best = inner.time_to_best
        return cost

    def _pricing(self, inner: Progress) -> Callable[[Vector, float], float] | None:
        """How to price the method's decision; None if the method's own figure will do."""
        program = self._program
        if not self._well_scaled:
            return self._evaluator.cost
        if not inner.exact or (inner.checked and not self._discrete):
            return None
        # A continuous decision can lie a tolerance outside its rows, which is cheap to rule out.
        if self._columns <= _TINY and not program.first.integer.all():
            return strict_evaluator(program, self._options, verify=True).cost
        return None if inner.checked else inner.price or self._evaluator.cost

    @property
    def _discrete(self) -> bool:
        return self._program.integer_recourse or bool(self._program.first.integer.any())

    def _sign(self, inner: Progress, status: Status, cost: float | None) -> str:
        """Why the method's answer may be false; empty if nothing suggests it."""
        if status in (Status.INFEASIBLE, Status.UNBOUNDED):
            return f"the method found the program {status}"
        if inner.bound == -np.inf:
            return ""
        if cost is not None and inner.refutes(cost, inner.cost - inner.allowance(inner.cost)):
            return "the method overestimated the cost of its own decision"
        if sign := numerical_sign(inner):
            return sign
        large = not self._well_scaled and self._columns > _SMALL
        if large and has_better_neighbour(inner, self._options, self._progress.deadline.share(0.3)):
            return _REFUTED
        return ""

    def _repeat_proof(self) -> None:
        """A small program is cheap to prove again, by means that do not trust a tolerance."""
        if not self._well_scaled and self._columns <= _SMALL:
            self._verify(self._scaled, self._nodes)
        elif self._discrete and self._columns <= _TINY:
            self._verify(self._scaled, _FEW_NODES, solvers=False)

    @property
    def _nodes(self) -> int:
        return int(np.clip(_COLUMNS_IN_ALL_NODES // max(self._columns, 1), 1, _MOST_NODES))

    def _has_infeasible_part(self) -> bool:
        """In a large program, a few scenarios are verified far sooner than all of them."""
        progress = self._progress
        if progress.decision is not None or self._columns <= _SMALL:
            return False
        return has_infeasible_part(self._program, Deadline(progress.remaining + progress.grace / 2))

    def _settle_by_ray(self, search: Search[O]) -> bool:
        """With a ray, only feasibility is left to decide, which spares a large extensive form."""
        program, progress = self._program, self._progress
        if self._columns <= _SMALL or not has_evident_ray(program, progress.deadline):
            return False
        options = self._options.within(max(progress.remaining, 0.0))
        found = gated(search)(without_costs(program), options)
        self._unbounded = found.objective is not None
        if found.status is Status.INFEASIBLE:
            self._bound = np.inf
        return self._unbounded or self._bound == np.inf

    def _verify_fully(self) -> None:
        """Solve the extensive form by the safe route, if there is room and time for it."""
        progress, program = self._progress, self._program
        with suppress(UnsupportedError):
            if progress.remaining <= 0 or too_slow_to_build(program, progress.remaining / _SETUP):
                return
            self._verified = True
            status = self._verify(self._scaled, self._nodes)
            if status not in _CLAIMS and progress.remaining > 0 and not self._well_scaled:
                # A few outliers among the coefficients can make the scaled program the harder one.
                self._verify(Scaled(program, np.ones(program.first.columns)), self._nodes)

    def _verify(self, form: Scaled, nodes: int, solvers: bool = True) -> Status:
        progress, first = self._progress, self._program.first
        effort = Effort(progress.deadline, 0.9 * progress.gap, progress.noise, nodes, solvers)
        found = solve_verified(extensive_form(form.program), effort, progress.cost, first.columns)
        self._unbounded = found.status is Status.UNBOUNDED
        refuted = self._unbounded or progress.refutes(found.objective, self._bound)
        if refuted:
            self._bound, self._doubt = -np.inf, self._doubt or _REFUTED
        elif self._well_scaled and self._proved:
            # The method's own answer stands, so that a result does not depend on this check.
            return found.status
        self._bound = max(self._bound, found.bound)
        if found.values is not None:
            decision = first.rounded(found.values[: first.columns] * form.units)
            try:
                # The recourse in a MIP's solution need not be the best for its first stage.
                cost = self._evaluator.cost(decision, progress.remaining + progress.grace)
                progress.offer(decision, min(cost, found.objective))
            except (OutOfTime, SolverError):
                progress.offer(decision, found.objective, exact=False)
        return found.status

    def _result(self, own: Result, wanted: bool) -> Result:
        progress = self._progress
        progress.raise_bound(min(self._bound, progress.cost))
        metrics = {name: value for name, value in own.metrics.items() if name != UNPROVED_RECOURSE}
        details: dict[str, Any] = {"nodes": own.nodes, "iterations": own.iterations}
        result = progress.result(self._unbounded, metrics=metrics, series=own.series, **details)
        sentences = [
            own.message,
            "" if result.message in own.message else result.message,
            self._explanation(own, result.status, wanted),
        ]
        trace = result.trace
        if own.trace and trace and not self._doubt:
            trace = checked_trace(own.trace, trace[-1], self._program.sign)
        message = " ".join(filter(None, sentences))
        return replace(result, trace=trace, message=message, route=own.route)

    def _explanation(self, own: Result, status: Status, wanted: bool) -> str:
        """What the user should know of the checks; nothing if they only confirmed the method."""
        cause = self._doubt or (_STOPPED if self._stopped else _STALLED)
        if status in _CLAIMS:
            confirmed = status is own.status is not Status.OPTIMAL
            if confirmed or not (self._verified or self._doubt):
                return ""
            return why_solved_again(cause)
        if not (self._doubt or (wanted and (self._verified or not own.message))):
            return ""
        return why_unproved(cause, self._progress, self._verified)


def _snapped(decision: Vector, program: TwoStageProgram) -> Vector:
    """Put values that are a rounding error from a bound on it, before a large unit shows that."""
    for bound in (program.first.lower, program.first.upper):
        decision = np.where(np.abs(decision - bound) <= _ROUNDING, bound, decision)
    return decision


def _ran_out(progress: Progress) -> bool:
    """A solver may stop a little before its limit."""
    return progress.remaining <= 0.02 * progress.elapsed
