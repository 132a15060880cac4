"""Solve the master MIP, add the cuts that its solution violates, and repeat."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from pydantic import Field

from stochsupply.clock import OutOfTime
from stochsupply.methods.benders.master import violated
from stochsupply.methods.evaluation import Evaluator
from stochsupply.methods.extensive import UNBOUNDED_RELAXATION, finish_by_extensive
from stochsupply.methods.gate import gated
from stochsupply.methods.integer_master.partition import Partition
from stochsupply.methods.options import Options
from stochsupply.methods.progress import Progress
from stochsupply.methods.stopping import MayBeUnbounded
from stochsupply.program import Result, Status, Vector
from stochsupply.program.extensive import too_slow_to_build
from stochsupply.solvers import MipSettings, get_solver


class IntegerMasterOptions(Options):
    by_scenario: bool = Field(
        True,
        description="keep the first stage in the master and add a cut for each scenario; "
        "if false, all continuous variables form one LP, which gives one cut per round",
    )


@gated
def solve_integer_master(progress: Progress, options: IntegerMasterOptions) -> Result:
    # Loading the LP, or reading its duals, takes as long as building it and may start at the limit.
    if reason := too_slow_to_build(progress.program, 2 * progress.grace):
        return progress.result(message=reason)
    loop = _Loop(progress, options)
    try:
        with suppress(OutOfTime):
            while loop.iterate():
                pass
    except MayBeUnbounded:
        return finish_by_extensive(progress, options, message=UNBOUNDED_RELAXATION)
    return progress.result(nodes=loop.nodes, iterations=loop.rounds)


class _Loop:
    def __init__(self, progress: Progress, options: IntegerMasterOptions) -> None:
        self._progress, self._options = progress, options
        self._solver = get_solver(options.solver)
        self._parts = parts = Partition(progress.program, options.by_scenario, self._solver)
        free = np.full(len(parts.weights), np.inf)
        self._master = parts.master.with_columns(parts.weights, -free, free)
        self._evaluator = Evaluator(progress.program, options, once=True)
        self._evaluated: set[bytes] = set()
        self._last: Vector | None = None
        self._estimated = False
        """Every θ has a cut, so the master bounds the optimum."""
        self.rounds = self.nodes = 0

    def iterate(self) -> bool:
        """Run one round. True if it added a cut, so that another round is needed."""
        progress, own = self._progress, self._parts.master
        if progress.closed or (values := self._solve_master()) is None:
            return False
        if self._last is not None and np.array_equal(values, self._last):
            # The last cuts were within the solver's tolerance, so more of them would not help.
            return False
        self.rounds, self._last = self.rounds + 1, values
        point = own.rounded(values[: own.columns])
        answer = self._parts.separate(point, progress.check_time())
        cuts = violated(answer.cuts, values) if self._estimated else answer.cuts
        self._master = self._master.with_rows(*cuts, np.full(len(cuts.lower), np.inf))
        if answer.first_stage is not None:
            self._estimated = True
            self._evaluate(answer.first_stage)
        return len(cuts.lower) > 0

    def _solve_master(self) -> Vector | None:
        progress, model = self._progress, self._master
        if not self._estimated:
            model = replace(model, cost=np.zeros(model.columns))
        settings = MipSettings(progress.check_time(), progress.gap / 2, self._options.jobs)
        found = self._solver.solve_mip(model, settings)
        self.nodes += found.nodes
        if found.status is Status.UNBOUNDED:
            raise MayBeUnbounded
        if self._estimated or found.status is Status.INFEASIBLE:
            progress.raise_bound(found.bound)
        return None if progress.closed else found.values

    def _evaluate(self, decision: Vector) -> None:
        """Evaluate the decision, since the master's integer recourse need not be its best."""
        progress = self._progress
        if decision.tobytes() not in self._evaluated:
            self._evaluated.add(decision.tobytes())
            cost = self._evaluator.cost(decision, progress.remaining + progress.grace)
            progress.offer(decision, cost, checked=True)
