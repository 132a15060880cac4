"""A box of values of the linking variables."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from stochsupply.program import Mask, Vector


@dataclass(frozen=True)
class Box:
    lower: Vector
    upper: Vector

    @property
    def widths(self) -> Vector:
        return self.upper - self.lower

    @cached_property
    def corners(self) -> Vector:
        """One row each. A side of no width does not double their number."""
        sides = (sorted({low, high}) for low, high in zip(self.lower, self.upper, strict=True))
        return np.array(list(product(*sides)))

    def weights(self, points: Vector) -> Vector:
        """Each point of the box as a convex combination of the corners, one row a point."""
        free = self.widths > 0
        along = np.clip((points - self.lower)[:, None, free] / self.widths[free], 0.0, 1.0)
        high = (self.corners > self.lower)[:, free]
        return np.where(high, along, 1 - along).prod(axis=2)

    def halves(self, side: int, integer: Mask) -> tuple[Box, Box]:
        below, above = self.upper.copy(), self.lower.copy()
        below[side] = above[side] = (self.lower[side] + self.upper[side]) / 2
        if integer[side]:
            below[side] = np.floor(below[side])
            above[side] = below[side] + 1
        return Box(self.lower, below), Box(above, self.upper)
