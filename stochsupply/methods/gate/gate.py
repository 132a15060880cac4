"""Run a method, price its decision, and accept its bound only if nothing speaks against it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import wraps
from typing import Any, Generic, TypeVar

import numpy as np

from stochsupply.clock import Deadline, OutOfTime
from stochsupply.errors import SolverError, UnsupportedError
from stochsupply.methods.evaluation import Evaluator
from stochsupply.methods.gate.conditioning import with_capped_penalties, with_small_big_m
from stochsupply.methods.gate.signs import has_better_neighbour, numerical_sign
from stochsupply.methods.options import Options
from stochsupply.methods.progress import UNPROVED_RECOURSE, Progress
from stochsupply.program import Result, Status, TwoStageProgram, Vector
from stochsupply.program.extensive import extensive_form, too_slow_to_build
from stochsupply.solvers.verified import Effort, solve_verified

O = TypeVar("O", bound=Options)  # noqa: E741
Search = Callable[[Progress, O], Result]
"""A method. It solves `progress.program`, and keeps its best decision and bound in `progress`."""

# On a badly scaled program a method gets this share of the time limit, and the checks the rest.
_METHOD_SHARE = 0.7
# Up to so many columns in the extensive form, a proof is repeated even if nothing speaks against
# it: briefly for a well scaled program, and to the end for a badly scaled one.
_TINY, _SMALL = 200, 1_500
_FEW_NODES, _MOST_NODES, _COLUMNS_IN_ALL_NODES = 20, 300, 300_000
# Verifying a model takes this many times as long to set up as building it does.
_SETUP = 10.0
# Rows may be missed by this share of their terms.
_LEEWAY = 1e-9
_CLAIMS = (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)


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
        return _Gate(program, options, exact).run(search, rescale)

    return run


class _Gate(Generic[O]):
    def __init__(self, program: TwoStageProgram, options: O, exact: bool) -> None:
        self._program, self._options, self._exact = program, options, exact
        self._progress = Progress(program, options)
        """Only what has passed the checks."""
        self._well_scaled = program.magnitudes.well_scaled
        self._evaluator = Evaluator(program, options, once=True, leeway=_LEEWAY)
        self._scaled = self._evaluator.scaled
        self._progress.take_noise_from(self._scaled.program)
        self._columns = program.first.columns + len(program.scenarios) * program.second.columns
        self._bound = -np.inf
        """The method's bound, as long as nothing speaks against it."""
        self._doubt = ""
        """Why the method's answer is not a proof."""
        self._unbounded = self._stopped = False

    def run(self, search: Search[O], rescale: bool) -> Result:
        for form, units in self._forms(rescale):
            own = self._attempt(search, form, units)
            if self._proved or self._stopped or not self._exact or self._columns <= _SMALL:
                break
        wanted = own.status in _CLAIMS or (self._exact and not self._stopped)
        if self._proved:
            self._repeat_proof()
        again = not self._proved and (wanted or self._doubt) and self._verify_fully(wanted)
        return self._result(own, wanted, bool(again))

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
        try:
            own = search(inner, options)
        except SolverError as error:
            own, inner.doubt = Result(Status.NO_SOLUTION), str(error)
        self._stopped = inner.remaining <= 0.02 * inner.elapsed
        cost = self._price(inner, units, own.status is Status.OPTIMAL)
        self._doubt = inner.doubt or self._sign(inner, own.status, cost)
        if not self._doubt:
            self._bound = max(self._bound, inner.bound)
        if progress.refutes(progress.cost, self._bound):
            self._bound, self._doubt = -np.inf, "a decision costs less than the method's bound"
        return own

    def _price(self, inner: Progress, units: Vector, claimed: bool) -> float | None:
        """Offer the method's decision at its checked cost. None if that is not known."""
        if inner.decision is None:
            return None
        progress, cost = self._progress, inner.cost
        decision = self._program.first.rounded(inner.decision * units)
        exact = inner.exact
        if not (self._well_scaled and (inner.checked or not exact)):
            price = inner.price if self._well_scaled and inner.price else self._evaluator.cost
            try:
                cost, exact = price(decision, progress.remaining + progress.grace), True
            except (OutOfTime, SolverError):
                if not self._well_scaled:
                    return None
                if claimed:
                    inner.doubt = "its decision could not be priced again in time"
        if np.isfinite(cost) and progress.offer(decision, cost, exact):
            progress.time_to_best = inner.time_to_best
        return cost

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
            return "a neighbour of the method's decision costs less than its bound"
        return ""

    def _repeat_proof(self) -> None:
        """A small program is cheap to prove again, by means that do not trust a tolerance."""
        discrete = self._program.integer_recourse or self._program.first.integer.any()
        if not self._well_scaled and self._columns <= _SMALL:
            self._verify(self._progress.deadline, self._nodes, solvers=True)
        elif discrete and self._columns <= _TINY:
            self._verify(self._progress.deadline, _FEW_NODES, solvers=False)

    @property
    def _nodes(self) -> int:
        return int(np.clip(_COLUMNS_IN_ALL_NODES // max(self._columns, 1), 1, _MOST_NODES))

    def _verify_fully(self, wanted: bool) -> bool:
        """Solve the extensive form by the safe route. False if there is no room or time."""
        progress = self._progress
        # A method that seeks no proof only loses its bound, unless the program is small.
        if not (wanted or self._exact or self._columns <= _SMALL) or progress.remaining <= 0:
            return False
        with suppress(UnsupportedError):
            if not too_slow_to_build(self._program, progress.remaining / _SETUP):
                self._verify(progress.deadline, self._nodes, solvers=True)
                return True
        return False

    def _verify(self, deadline: Deadline, nodes: int, solvers: bool) -> None:
        progress, first = self._progress, self._program.first
        effort = Effort(deadline, 0.9 * progress.gap, progress.noise, nodes, solvers)
        model = extensive_form(self._scaled.program)
        found = solve_verified(model, effort, progress.cost, first.columns)
        self._unbounded = found.status is Status.UNBOUNDED
        # Within its gap, the method's own decision on a well scaled program stands.
        stands = self._well_scaled and self._proved
        if found.values is not None and (
            not stands or progress.refutes(found.objective, self._bound)
        ):
            decision = first.rounded(found.values[: first.columns] * self._scaled.units)
            try:
                cost = self._evaluator.cost(decision, progress.remaining + progress.grace)
                progress.offer(decision, min(cost, found.objective))
            except (OutOfTime, SolverError):
                progress.offer(decision, found.objective, exact=False)
        if progress.refutes(progress.cost, self._bound) or self._unbounded:
            self._bound, self._doubt = -np.inf, "a decision costs less than the method's bound"
        if not (stands and self._proved):
            self._bound = max(self._bound, found.bound)

    def _result(self, own: Result, wanted: bool, again: bool) -> Result:
        progress = self._progress
        progress.raise_bound(min(self._bound, progress.cost))
        metrics = {name: value for name, value in own.metrics.items() if name != UNPROVED_RECOURSE}
        details: dict[str, Any] = {"nodes": own.nodes, "iterations": own.iterations}
        result = progress.result(self._unbounded, metrics=metrics, series=own.series, **details)
        sentences = [own.message, "" if result.message in own.message else result.message]
        if result.status not in _CLAIMS and (
            self._doubt or (wanted and (again or not own.message))
        ):
            sentences.append(self._why_unproved())
        elif result.status in _CLAIMS and (again or self._doubt):
            confirmed = result.status is own.status is not Status.OPTIMAL
            sentences.append("" if confirmed else self._why_again())
        trace = result.trace
        if own.trace and trace and not self._doubt and self._well_scaled:
            trace = [*own.trace[:-1], (own.trace[-1][0], *trace[-1][1:])]
        return replace(result, trace=trace, message=" ".join(filter(None, sentences)))

    @property
    def _cause(self) -> str:
        return self._doubt or "the method stopped short of a proof within its solver's tolerances"

    def _why_again(self) -> str:
        return (
            f"This answer comes from a verified solve of the extensive form, because {self._cause}."
        )

    def _why_unproved(self) -> str:
        smallest, largest = self._program.magnitudes.extremes()
        ended = "ran out of time" if self._progress.remaining <= 0 else "did not settle it"
        return (
            f"Nothing is proved optimal: {self._cause}, and the safer route {ended}. "
            f"The program's numbers range from {smallest} to {largest}."
        )
