"""A box around the best first stage, which grows and shrinks as in Linderoth and Wright (2003)."""

import numpy as np

from stochsupply.methods.benders.oracle import Oracle
from stochsupply.program import Vector

# The first radius and the widest, as multiples of the size of the first point.
_FIRST, _WIDEST = 0.1, 1e6
_EDGE = 0.99
_PATIENCE, _MOST_SHRINKING = 3, 4.0
# At a kink the master errs in proportion to the radius, so the box could shrink without end. An
# error below the first multiple of the gap widens it, and none below the second shrinks it.
_SLIGHT, _TOLERABLE = 4.0, 20.0


class TrustRegion:
    """Only linking variables are confined, each in the unit of its largest second-stage term."""

    def __init__(self, oracle: Oracle) -> None:
        program, self._first = oracle.program, oracle.master.first
        self._allowance = oracle.progress.allowance
        self.centre = self._first.rounded(oracle.start)
        self.cost = np.inf
        """That of the centre."""
        weights = np.zeros(program.first.columns)
        sizes = program.magnitudes.second["technology"].largest
        np.maximum.at(weights, program.technology.indices, sizes)
        self._weights = weights[oracle.projection.kept]
        size = max(self._distance(0 * self.centre), program.magnitudes.typical_quantity)
        self.radius, self.widest = _FIRST * size, _WIDEST * size
        self._failures = 0

    def _distance(self, point: Vector) -> float:
        return float((self._weights * np.abs(point - self.centre)).max(initial=0.0))

    def confines(self, point: Vector) -> bool:
        """Is the point on the box's edge?"""
        return self._distance(point) >= _EDGE * self.radius

    def bounds(self) -> tuple[Vector, Vector]:
        with np.errstate(divide="ignore"):
            reach = self.radius / self._weights
        first, centre = self._first, self.centre
        return np.maximum(first.lower, centre - reach), np.minimum(first.upper, centre + reach)

    def judge(self, point: Vector, cost: float, estimate: float) -> bool:
        """Resize the box, given a point's cost and the master's estimate. True if it moves."""
        if cost == np.inf:
            return False
        promised, gained = self.cost - estimate, self.cost - cost
        error = (cost - estimate) / self._allowance(cost)
        if promised < np.inf and (gained >= promised / 2 or error < _SLIGHT):
            self.radius *= 2 if self.confines(point) else 1
        elif gained <= 0 < promised and error > _TOLERABLE:
            self._failures += 1
            if -gained > (1 if self._failures >= _PATIENCE else 3) * promised:
                self.radius /= min(-gained / promised, _MOST_SHRINKING)
                self._failures = 0
        if gained > 0:
            self.centre, self.cost, self._failures = point, cost, 0
        return bool(gained > 0)
