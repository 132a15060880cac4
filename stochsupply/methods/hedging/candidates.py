"""Complete values of the hedged variables to first stages, and evaluate those."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from stochsupply.clock import OutOfTime
from stochsupply.methods.auto import solve_auto
from stochsupply.methods.evaluation import Evaluator
from stochsupply.methods.hedging.options import HedgingOptions
from stochsupply.methods.progress import Progress
from stochsupply.methods.stopping import MayBeUnbounded
from stochsupply.program import Indices, LinearModel, Result, Status, Vector
from stochsupply.solvers import MipSettings, get_solver


class Candidates:
    """Offers each evaluated decision to `progress`. Methods raise `OutOfTime` at the limit."""

    def __init__(self, progress: Progress, options: HedgingOptions, hedged: Indices) -> None:
        self._progress, self._options, self._hedged = progress, options, hedged
        self._program = program = progress.program
        self._solver = get_solver(options.solver)
        # One LP a thread: loading one for each scenario would cost more than it saves.
        self._evaluator = Evaluator(program, options, once=True)
        unhedged = program.linking
        unhedged[hedged] = False
        self._recourse_sees_more = bool(unhedged.any())
        self._evaluated: set[bytes] = set()
        self.seconds = 0.0
        """The longest time that evaluating a candidate has taken."""
        self.caveat = ""
        """The message of the exact method, if that found the best decision."""

    def try_rounded(self, average: Vector) -> None:
        """Round by the model's own rule or to the nearest, and repair what that breaks."""
        first, hedged = self._program.first, self._hedged
        point = np.zeros(first.columns)
        point[hedged] = average
        if rounding := self._program.hints.rounding:
            point = np.where(first.integer, rounding(point), point)
        values = first.rounded(np.where(first.integer, np.floor(point + 0.5), point))[hedged]
        if not self.try_values(values) and (repaired := self._nearest(average)) is not None:
            self.try_values(repaired)

    def try_values(self, values: Vector) -> bool:
        """Evaluate the best first stage with these values. False if there is no feasible one."""
        if values.tobytes() in self._evaluated:
            return True
        progress, start = self._progress, self._progress.elapsed
        fixed = self._program.first.fixed(self._hedged, values)
        if (decision := self._completed(fixed)) is None:
            return False
        self._evaluated.add(values.tobytes())
        if self._recourse_sees_more:
            self.solve_within(fixed.lower, fixed.upper, progress.check_time())
        else:
            cost = self._evaluator.cost(decision, progress.check_time() + progress.grace)
            if cost == -np.inf:
                raise MayBeUnbounded
            if progress.offer(decision, cost, checked=True):
                self.caveat = ""
        self.seconds = max(self.seconds, progress.elapsed - start)
        return True

    def solve_within(self, lower: Vector, upper: Vector, time_limit: float) -> Result:
        """Solve the program exactly, with its first stage between these bounds."""
        program, progress = self._program, self._progress
        restricted = replace(program, first=replace(program.first, lower=lower, upper=upper))
        result = solve_auto(restricted, self._options.within(time_limit))
        if result.objective is not None:
            decision = program.decision(result.first_stage)
            if progress.offer(decision, program.sign * result.objective, checked=True):
                self.caveat = result.message
        return result

    def _completed(self, fixed: LinearModel) -> Vector | None:
        """Give the other first-stage variables, which are continuous, their cheapest values."""
        if len(self._hedged) == fixed.columns:
            return fixed.lower if fixed.admits(fixed.lower) else None
        if self._recourse_sees_more:
            fixed = replace(fixed, cost=np.zeros(fixed.columns))
        found = self._solver.solve_mip(fixed.relaxed(), MipSettings(self._progress.check_time()))
        if found.status is Status.UNBOUNDED:
            raise MayBeUnbounded
        if found.status is Status.NO_SOLUTION:
            raise OutOfTime
        return None if found.values is None else fixed.rounded(found.values)

    def _nearest(self, average: Vector) -> Vector | None:
        """The hedged values of the feasible first stage that is nearest in absolute distance."""
        first, count = self._program.first, len(self._hedged)
        weights = np.where(first.integer[self._hedged], self._options.repair_weight, 1.0)
        weights /= np.maximum(np.abs(average), 1.0)
        pick, own = sparse.eye_array(first.columns, format="csr"), sparse.eye_array(count)
        model = (
            replace(first, cost=np.zeros(first.columns), offset=0.0)
            .with_columns(np.tile(weights, 2), np.zeros(2 * count), np.full(2 * count, np.inf))
            .with_rows(sparse.hstack([pick[self._hedged], own, -own]), average, average)
        )
        settings = MipSettings(self._progress.check_time(), gap=0.01, small=True)
        found = self._solver.solve_mip(model, settings).values
        return None if found is None else first.rounded(found[: first.columns])[self._hedged]
