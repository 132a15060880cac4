"""Rounds of subproblems that the model solves itself, by its hint `subproblems`."""

import numpy as np
from scipy import sparse

from stochsupply.clock import Deadline
from stochsupply.methods.benders.options import BendersOptions
from stochsupply.methods.benders.projection import projected
from stochsupply.methods.benders.start import Start
from stochsupply.methods.progress import Progress
from stochsupply.methods.recourse import Linearisation
from stochsupply.methods.recourse.parallel import parallel_map
from stochsupply.methods.stopping import solve_in_time
from stochsupply.program import Indices, Status, TwoStageProgram, Vector
from stochsupply.solvers import get_solver

# The time limit is looked at between batches, each with about so many second-stage columns.
_BATCH_COLUMNS = 500_000
# A cut must meet its scenario's cost to within this share of its terms.
_ACCURACY = 1e-9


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
        self._linking, self._jobs = np.flatnonzero(program.linking), jobs
        self._weights = sparse.csr_array((scenarios.probabilities, (groups, np.arange(count))))
        each = 1 + count * program.second.columns // (jobs * _BATCH_COLUMNS)
        self._batches = np.array_split(np.arange(count), min(jobs * each, count))
        self._solvers = [hook(scenarios.values(batch)) for batch in self._batches]
        self._cuts = np.empty((count, 1 + len(self._linking)))

    def solve(self, decision: Vector, time_limit: float) -> Linearisation | None:
        """As `Recourse.solve`. None unless every scenario's cut proves its cost."""
        deadline, point, cuts = Deadline(time_limit), decision[self._linking], self._cuts
        costs = np.empty(len(cuts))

        def proved(at: int) -> bool:
            deadline.check()
            own, constants, slopes = self._solvers[at](point)
            rows = slice(self._batches[at][0], self._batches[at][-1] + 1)
            costs[rows], cuts[rows, 0], cuts[rows, 1:] = own, constants, slopes
            terms = np.abs(constants) + np.abs(slopes) @ np.abs(point)
            return bool(np.all(np.abs(constants + slopes @ point - own) <= _ACCURACY * terms))

        if not all(parallel_map(proved, range(len(self._batches)), self._jobs)):
            return None
        sums = self._weights @ cuts
        slopes = np.zeros((len(sums), len(decision)))
        slopes[:, self._linking] = sums[:, 1:]
        return Linearisation(costs, np.zeros(len(costs), dtype=bool), sums[:, 0], slopes)
