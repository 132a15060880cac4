"""The first stage within a box, with the recourse replaced by a bound given at the corners."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from stochsupply.clock import OutOfTime
from stochsupply.errors import UnsupportedError
from stochsupply.methods.branching.box import Box
from stochsupply.methods.progress import Progress
from stochsupply.program import Status, Vector
from stochsupply.solvers import MipSettings, Solver

_ROUNDING = 1e-6


class Master:
    def __init__(self, progress: Progress, solver: Solver) -> None:
        self._progress, self._solver = progress, solver
        self._first = first = progress.program.first
        self.linking = np.flatnonzero(progress.program.linking)
        self.integer = first.integer[self.linking]
        self.whole = Box(first.lower[self.linking], first.upper[self.linking])
        self._lp = solver.load_lp(replace(first, cost=np.zeros(first.columns), offset=0.0))

    def tightened(self, box: Box) -> Box | None:
        """The least box around the relaxed first stages in `box`; None if there are none."""
        self._lp.set_bounds(self.linking, box.lower, box.upper)
        ends = np.array([box.lower, box.upper])
        for side in np.flatnonzero(box.widths > 0):
            for end, sign in enumerate((1.0, -1.0)):
                self._lp.set_cost(self.linking, sign * (np.arange(len(self.linking)) == side))
                status = self._lp.solve(self._progress.check_time())
                if status is Status.INFEASIBLE:
                    return None
                if status is not Status.OPTIMAL:
                    raise OutOfTime
                ends[end, side] = sign * self._lp.objective()
        lower, upper = np.clip(ends, box.lower, box.upper)
        lower = np.where(self.integer, np.ceil(lower - _ROUNDING), np.minimum(lower, upper))
        upper = np.where(self.integer, np.floor(upper + _ROUNDING), upper)
        return Box(lower, upper) if np.all(lower <= upper) else None

    def minimum(self, box: Box, lower_bounds: Vector) -> tuple[float, Vector] | None:
        """A bound on the expected cost in the box, and the first stage that attains it.

        `lower_bounds` are a concave function at the corners. Every convex combination of them
        lies below that function, and so below the recourse.
        """
        first, count, least = self._first, len(lower_bounds), float(lower_bounds.min())
        pick = sparse.eye_array(first.columns, format="csr")[self.linking]
        combination = sparse.block_array(
            [
                [pick, sparse.csr_array(-box.corners.T)],
                [None, sparse.csr_array(np.ones((1, count)))],
            ]
        )
        sides = np.append(np.zeros(len(self.linking)), 1.0)
        model = (
            replace(first, offset=first.offset + least)
            .with_columns(lower_bounds - least, np.zeros(count), np.ones(count))
            .with_rows(combination, sides, sides)
        )
        settings = MipSettings(self._progress.check_time(), self._progress.gap / 10, small=True)
        found = self._solver.solve_mip(model, settings)
        if found.status is Status.INFEASIBLE:
            return None
        if found.status is Status.UNBOUNDED:
            raise UnsupportedError(f"the first stage of {self._progress.program.name} is unbounded")
        if found.status is not Status.OPTIMAL or found.values is None:
            raise OutOfTime
        return found.bound, first.rounded(found.values[: first.columns])
