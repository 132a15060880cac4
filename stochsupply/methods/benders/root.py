"""The root loop: cutting planes on the LP master, with in-out separation.

For a continuous first stage this is the whole method.
"""

import numpy as np

from stochsupply.methods.benders.master import chosen, violated, violations
from stochsupply.methods.benders.oracle import Oracle
from stochsupply.methods.benders.start import wait_and_see_bounds
from stochsupply.methods.stopping import MayBeUnbounded, solve_in_time
from stochsupply.program import Status, Vector
from stochsupply.solvers import Cuts


class _RelaxedMaster:
    """The master as a loaded LP, which drops cuts that have long been slack."""

    def __init__(self, oracle: Oracle) -> None:
        self._oracle, self._master = oracle, oracle.master
        self._lp = oracle.solver.load_lp(self._master.model)
        self._ages = np.zeros(0, dtype=int)
        self._pruned_at = -np.inf

    def add(self, cuts: Cuts) -> None:
        self._lp.add_rows(*cuts, np.full(len(cuts.lower), np.inf))
        self._master.keep(cuts)
        self._ages = np.concatenate([self._ages, np.zeros(len(cuts.lower), dtype=int)])

    def solve(self) -> Vector | None:
        """Raise the bound, and return the master's solution: None if the program is infeasible."""
        progress = self._oracle.progress
        status = solve_in_time(self._lp, progress.check_time())
        if status is Status.UNBOUNDED and self._bound_recourse():
            status = solve_in_time(self._lp, progress.check_time())
            if status is Status.UNBOUNDED:
                raise MayBeUnbounded
        if status is not Status.OPTIMAL:
            progress.raise_bound(np.inf)
            return None
        point, bound = self._lp.values(), self._lp.objective()
        progress.raise_bound(bound)
        slack = violations(self._master.cuts, point) < -1e-6
        self._ages = np.where(slack, self._ages + 1, 0)
        # Cuts are dropped only after the bound has risen, so the loop cannot cycle.
        if bound > self._pruned_at + 1e-9 * abs(bound):
            self._pruned_at = bound
            self.drop_slack_cuts(self._oracle.options.cut_age)
        return point

    def drop_slack_cuts(self, rounds: int) -> None:
        """Drop the cuts that have been slack for this many rounds."""
        stale = self._ages >= rounds
        if stale.any():
            self._lp.delete_rows(self._master.model.rows + np.flatnonzero(stale))
            self._master.cuts, self._ages = chosen(self._master.cuts, ~stale), self._ages[~stale]

    def _bound_recourse(self) -> bool:
        """Add cuts that bound both stages together. False if a scenario is always infeasible."""
        oracle, master = self._oracle, self._master
        bounds = wait_and_see_bounds(oracle.progress, oracle.solver)
        if np.any(bounds == np.inf):
            return False
        weights, constants = oracle.by_group(np.ones(len(bounds))), oracle.by_group(bounds)
        shares = weights / weights.sum()
        every = np.ones(master.groups, dtype=bool)
        self.add(master.optimality_cuts(constants, -np.outer(shares, master.first.cost), every))
        return True


def root_loop(oracle: Oracle) -> None:
    """Add cuts until the master is bounded and, with `root`, its relaxation is solved."""
    progress, options, master = oracle.progress, oracle.options, oracle.master
    discrete = bool(master.first.integer.any())
    relaxed = master.first.relaxed()
    lp = _RelaxedMaster(oracle)
    centre = relaxed.rounded(oracle.core_point)
    answer = oracle.linearise(centre)
    lp.add(answer.cuts)
    best, step = answer.cost, options.in_out_step if options.stabilise else 1.0
    # Leave time for a solution, even where the relaxation converges slowly.
    deadline = progress.deadline.share(0.5)
    last_round = np.inf

    while (point := lp.solve()) is not None:
        if progress.closed:
            # The gap is met, but a few more rounds usually make the last digits exact.
            last_round, step = min(last_round, 2 + 1.1 * oracle.rounds), 1.0
            if discrete or oracle.rounds >= last_round:
                break
        near = best - progress.bound <= options.root_gap * abs(best) < np.inf
        if discrete and (near or not options.root or deadline.remaining < 0):
            break
        if best == np.inf:
            step = 1.0
        outer = point[: master.size]
        trial = relaxed.rounded(centre + step * (outer - centre))
        answer = oracle.linearise(oracle.perturbed(trial) if discrete else trial)
        cuts = violated(answer.cuts, point)
        improved = answer.cost < best
        if improved:
            centre, best = trial, answer.cost
        if len(cuts.lower):
            lp.add(cuts)
            if options.stabilise:
                step = (
                    min(1.0, 1.2 * step) if improved else max(options.min_in_out_step, 0.8 * step)
                )
        elif step < 1.0:
            step = 1.0
        else:
            break
    if point is not None and discrete:
        lp.drop_slack_cuts(options.cut_age // 2)
        oracle.start = point[: master.size]
