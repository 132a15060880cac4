"""An order of the scenarios that finds out soon if a first stage is infeasible."""

from collections.abc import Iterator

import numpy as np

from stochsupply.program import Indices

_FIRST_BATCH, _GROWTH = 4, 3


class Screening:
    """The latest infeasible scenarios come first, and then those that have waited longest."""

    def __init__(self, count: int) -> None:
        self._order: Indices = np.arange(count)
        self._suspicious, self._reached = False, 0

    def batches(self, most: int) -> Iterator[Indices]:
        """All scenarios, in batches that start small once any scenario has been infeasible."""
        start, size = 0, min(_FIRST_BATCH, most) if self._suspicious else most
        while start < len(self._order):
            self._reached = start + size
            yield np.sort(self._order[start : self._reached])
            start, size = self._reached, min(_GROWTH * size, most)

    def reject(self, worst: Indices) -> None:
        """The round ends at the latest batch, whose `worst` scenarios are infeasible."""
        worst, order = (
            worst[:_FIRST_BATCH],
            np.roll(self._order, -min(self._reached, len(self._order))),
        )
        self._order = np.concatenate([worst, order[~np.isin(order, worst)]])
        self._suspicious = True
