"""Solve the master MIP, add the cuts that its solution violates, and repeat."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from pydantic import Field

from stochsupply.methods.benders.master import violated
from stochsupply.methods.evaluation import Evaluator
from stochsupply.methods.extensive import finish_by_extensive
from stochsupply.methods.integer_master.partition import Partition, Unbounded
from stochsupply.methods.options import Options
from stochsupply.methods.progress import OutOfTime, Progress
from stochsupply.program import Result, Status, TwoStageProgram, Vector
from stochsupply.solvers import MipSettings, get_solver

# The relaxed rounds end once one raises the bound by less than this share of it.
_STALLED = 1e-5


class IntegerMasterOptions(Options):
    by_scenario: bool = Field(
        True,
        description="keep the first stage in the master and cut by scenario; "
        "if not, all continuous variables form one LP with one cut a round",
    )
    root: bool = Field(True, description="first solve the LP relaxation by cuts")


def solve_integer_master(program: TwoStageProgram, options: IntegerMasterOptions) -> Result:
    progress = Progress(program, options)
    loop = _Loop(progress, options)
    try:
        with suppress(OutOfTime):
            loop.run()
    except Unbounded:
        message = "A relaxation is unbounded, so the extensive form was solved instead."
        return finish_by_extensive(progress, options, message=message)
    return progress.result(nodes=loop.nodes, iterations=loop.rounds)


class _Loop:
    def __init__(self, progress: Progress, options: IntegerMasterOptions) -> None:
        self._progress, self._options = progress, options
        self._solver = get_solver(options.solver)
        self._parts = parts = Partition(progress.program, options.by_scenario, self._solver)
        free = np.full(len(parts.weights), np.inf)
        self._master = parts.master.with_columns(parts.weights, -free, free)
        self._evaluator = Evaluator(progress.program, options, once=True)
        self._priced: set[bytes] = set()
        self._estimated = False
        """Every θ has a cut, so the master bounds the optimum."""
        self.rounds = self.nodes = 0

    def run(self) -> None:
        progress = self._progress
        while not self._estimated:
            if not self._round(relaxed=False):
                return
        # Leave time for solutions, even where the relaxation converges slowly.
        until, before = progress.remaining / 2, -np.inf
        while self._options.root and progress.remaining >= until and self._round(relaxed=True):
            if progress.bound - before < _STALLED * abs(progress.bound):
                break
            before = progress.bound
        while self._round(relaxed=False):
            pass

    def _round(self, relaxed: bool) -> bool:
        """True if it added a cut, and there is more to prove."""
        progress, own = self._progress, self._parts.master
        if progress.closed or (values := self._solve_master(relaxed)) is None:
            return False
        self.rounds += 1
        point = (own.relaxed() if relaxed else own).rounded(values[: own.columns])
        answer = self._parts.answer(point, progress.check_time())
        cuts = violated(answer.cuts, values) if self._estimated else answer.cuts
        self._master = self._master.with_rows(*cuts, np.full(len(cuts.lower), np.inf))
        if answer.first_stage is not None:
            self._estimated = True
            if not relaxed:
                self._price(answer.first_stage)
        return len(cuts.lower) > 0

    def _solve_master(self, relaxed: bool) -> Vector | None:
        progress, model = self._progress, self._master
        if not self._estimated:
            model = replace(model, cost=np.zeros(model.columns))
        settings = MipSettings(progress.check_time(), progress.gap / 2, self._options.jobs)
        found = self._solver.solve_mip(model.relaxed() if relaxed else model, settings)
        self.nodes += found.nodes
        if found.status is Status.UNBOUNDED:
            raise Unbounded
        if self._estimated or found.status is Status.INFEASIBLE:
            progress.raise_bound(found.bound)
        return None if progress.closed else found.values

    def _price(self, decision: Vector) -> None:
        """The master's integer recourse need not be the best for this first stage."""
        progress = self._progress
        if decision.tobytes() not in self._priced:
            self._priced.add(decision.tobytes())
            cost = self._evaluator.cost(decision, progress.remaining + progress.grace)
            progress.offer(decision, cost)
