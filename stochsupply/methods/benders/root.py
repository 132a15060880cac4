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


class RelaxedMaster:
    """The master as a loaded LP, which drops cuts that have long been slack."""

    def __init__(self, oracle: Oracle) -> None:
        self._oracle, self._master = oracle, oracle.master
        self._lp = oracle.solver.load_lp(self._master.model)
        self._ages = np.zeros(0, dtype=int)
        self._pruned_at = -np.inf
        self._uncut = np.isinf(self._master.model.lower[self._master.size :])
        """The groups whose θ has no lower bound yet."""
        self._confined = False

    def add(self, cuts: Cuts) -> None:
        self._lp.add_rows(*cuts, np.full(len(cuts.lower), np.inf))
        self._master.keep(cuts)
        estimates = cuts.matrix.indices - self._master.size
        self._uncut[estimates[estimates >= 0]] = False
        self._ages = np.concatenate([self._ages, np.zeros(len(cuts.lower), dtype=int)])

    def solve(self) -> Vector | None:
        """Raise the bound, and return the master's solution: None if the program is infeasible."""
        progress = self._oracle.progress
        self._release()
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
        self._age_cuts(point, bound)
        return point

    def solve_within(self, lower: Vector, upper: Vector) -> tuple[Status, Vector, float]:
        """Solve with x in a box: the status, the solution and its objective, which is no bound.

        A θ that has no cut yet is left out, and it and the objective are then minus infinity.
        """
        model, size, uncut = self._master.model, self._master.size, self._uncut
        lower = np.append(lower, np.where(uncut, 0.0, model.lower[size:]))
        upper = np.append(upper, np.where(uncut, 0.0, model.upper[size:]))
        self._lp.set_bounds(np.arange(model.columns), lower, upper)
        self._confined = True
        status = solve_in_time(self._lp, self._oracle.progress.check_time())
        if status is not Status.OPTIMAL:
            return status, lower, np.inf
        point, objective = self._lp.values(), self._lp.objective()
        if uncut.any():
            point[size:][uncut] = objective = -np.inf
        else:
            self._age_cuts(point, objective)
        return status, point, objective

    def prove_bound(self) -> Status:
        """Solve without a box, and raise the bound if the master is bounded."""
        progress = self._oracle.progress
        self._release()
        status = solve_in_time(self._lp, progress.check_time())
        if status is Status.OPTIMAL:
            progress.raise_bound(self._lp.objective())
        else:
            progress.raise_bound(np.inf if status is Status.INFEASIBLE else -np.inf)
        return status

    def _release(self) -> None:
        if self._confined:
            model, self._confined = self._master.model, False
            self._lp.set_bounds(np.arange(model.columns), model.lower, model.upper)

    def _age_cuts(self, point: Vector, objective: float) -> None:
        slack = violations(self._master.cuts, point) < -1e-6
        self._ages = np.where(slack, self._ages + 1, 0)
        # Cuts are dropped only after the objective has risen, so the loop cannot cycle.
        if objective > self._pruned_at + 1e-9 * abs(objective):
            self._pruned_at = objective
            self.drop_slack_cuts(self._oracle.options.cut_age)

    def recentre(self) -> None:
        """The box has moved to a better point, so the objective may fall."""
        self._pruned_at = -np.inf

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


def last_round(closing: int) -> float:
    """After the round that closes the gap, a few more usually make the last digits exact."""
    return 2 + 1.1 * closing


def root_loop(oracle: Oracle, lp: RelaxedMaster) -> None:
    """Add cuts until the master is bounded and, with `root`, its relaxation is solved."""
    progress, options, master = oracle.progress, oracle.options, oracle.master
    discrete = bool(master.first.integer.any())
    relaxed = master.first.relaxed()
    centre = relaxed.rounded(oracle.core_point)
    answer = oracle.linearise(centre)
    lp.add(answer.cuts)
    best, step = answer.cost, options.in_out_step if options.stabilise else 1.0
    # Leave time for a solution, even where the relaxation converges slowly.
    deadline = progress.deadline.share(0.5)
    end = np.inf

    while (point := lp.solve()) is not None:
        if progress.closed:
            end, step = min(end, last_round(oracle.rounds)), 1.0
            if discrete or oracle.rounds >= end:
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
