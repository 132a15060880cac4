"""Rounds of subproblems that the model solves itself, by its hint `subproblems`."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from stochsupply.clock import Deadline
from stochsupply.methods.benders.options import BendersOptions
from stochsupply.methods.benders.projection import projected
from stochsupply.methods.benders.start import Start
from stochsupply.methods.progress import Progress
from stochsupply.methods.recourse import Linearisation
from stochsupply.methods.stopping import solve_in_time
from stochsupply.program import Indices, Status, TwoStageProgram, Vector
from stochsupply.solvers import get_solver

# In second-stage columns. The time limit is looked at between batches, and a smaller one would not
# repay handing it to a thread.
_LARGEST_BATCH, _SMALLEST_BATCH = 500_000, 25_000
_BATCHES_A_JOB = 8
# A cut must meet its scenario's cost to within this share of its terms.
_ACCURACY = 1e-9


class _Round(NamedTuple):
    point: Vector
    tasks: Sequence[Callable[[], bool]]
    futures: list[Future[bool]]
    """One for each task, or none if there is no other thread."""

    def finish(self) -> bool:
        """Do the tasks that no other thread has started, from the last. True if all succeed."""
        futures = self.futures
        try:
            places = reversed(range(len(self.tasks)))
            own = [self.tasks[at]() for at in places if not futures or futures[at].cancel()]
            return all(own + [future.result() for future in futures if not future.cancelled()])
        finally:
            for future in futures:
                future.cancel()


def hinted_start(progress: Progress, options: BendersOptions) -> Start | None:
    """The master's own optimum, if the hint is in use and can price it.

    The further rounds that this start needs take less time than the mean-value problem would.
    """
    program, hook = progress.program, progress.program.hints.subproblems
    if not (hook and options.compiled) or program.integer_recourse:
        return None
    rows, auxiliary = projected(program)
    lp = get_solver(options.solver).load_lp(program.first.part(~rows, ~auxiliary))
    if solve_in_time(lp, progress.check_time()) is not Status.OPTIMAL:
        return None
    point = np.zeros(program.first.columns)
    point[~auxiliary] = lp.values()
    cost = float(hook(program.scenarios.mean()[None, :])(point[program.linking])[0][0])
    size = max(abs(cost), abs(cost + lp.objective()), program.cost_unit())
    return Start(point, 2.0 ** round(np.log2(size / 1024))) if np.isfinite(cost) else None


class HintedRecourse:
    """Its answers do not depend on `jobs`, unless those of the hint depend on its batches."""

    def __init__(self, program: TwoStageProgram, groups: Indices, jobs: int) -> None:
        hook, scenarios, count = program.hints.subproblems, program.scenarios, len(groups)
        assert hook is not None
        self._linking = np.flatnonzero(program.linking)
        self._weights = sparse.csr_array((scenarios.probabilities, (groups, np.arange(count))))
        columns = count * program.second.columns
        shares = min(jobs * _BATCHES_A_JOB, columns // _SMALLEST_BATCH) if jobs > 1 else 1
        shares = max(shares, 1 + columns // _LARGEST_BATCH)
        batches = np.array_split(np.arange(count), min(shares, count))
        self._batches = [slice(batch[0], batch[-1] + 1) for batch in batches]
        self._solvers = [hook(scenarios.values(batch)) for batch in batches]
        self._costs, self._cuts = np.empty(count), np.empty((count, 1 + len(self._linking)))
        # The calling thread is one of the jobs.
        helpers = min(jobs, len(batches)) - 1
        self._helpers = ThreadPoolExecutor(helpers, "subproblem") if helpers else None
        self._begun: _Round | None = None

    def begin(self, decision: Vector, time_limit: float) -> _Round:
        """Let the other threads start on a round, if `solve` will soon be asked for it."""
        point, deadline = decision[self._linking], Deadline(time_limit)
        if self._begun and np.array_equal(self._begun.point, point):
            return self._begun
        if self._begun:
            # A round changes the solvers' warm starts, which must not depend on timing.
            self._begun.finish()
        tasks = [partial(self._proved, at, point, deadline) for at in range(len(self._batches))]
        futures = [self._helpers.submit(task) for task in tasks] if self._helpers else []
        self._begun = _Round(point, tasks, futures)
        return self._begun

    def solve(self, decision: Vector, time_limit: float) -> Linearisation | None:
        """As `Recourse.solve`. None unless every scenario's cut proves its cost."""
        begun, self._begun = self.begin(decision, time_limit), None
        if not begun.finish():
            return None
        costs, sums = self._costs.copy(), self._weights @ self._cuts
        slopes = np.zeros((len(sums), len(decision)))
        slopes[:, self._linking] = sums[:, 1:]
        return Linearisation(costs, np.zeros(len(costs), dtype=bool), sums[:, 0], slopes)

    def _proved(self, at: int, point: Vector, deadline: Deadline) -> bool:
        deadline.check()
        costs, constants, slopes = self._solvers[at](point)
        rows = self._batches[at]
        self._costs[rows], self._cuts[rows, 0], self._cuts[rows, 1:] = costs, constants, slopes
        terms = np.abs(constants) + np.abs(slopes) @ np.abs(point)
        return bool(np.all(np.abs(constants + slopes @ point - costs) <= _ACCURACY * terms))
