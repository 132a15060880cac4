"""The deletion filter (Chinneck and Dravnieks, 1991), which drops halves before single items."""

from collections.abc import Callable

import numpy as np

from stochsupply.clock import Deadline, OutOfTime
from stochsupply.errors import SolverError
from stochsupply.program import Indices

NOT_MINIMAL = "The search ended early, so not all of these may be needed."


class DeletionFilter:
    """Shrinks sets until the deadline. What it returns always has the property asked for."""

    def __init__(self, deadline: Deadline) -> None:
        self.deadline = deadline
        self.minimal = True
        """No item could be dropped from any set that was returned."""

    def shrunk(
        self, items: Indices, holds: Callable[[Indices, Deadline], bool], share: float = 1.0
    ) -> Indices:
        """A part of `items` for which `holds` is still true, within this share of the time left."""
        deadline, size = self.deadline.share(share), len(items)
        while size:
            # Later items go first, so that the earliest of several causes is named.
            for end in range(len(items), 0, -size):
                if deadline.remaining <= 0:
                    self.minimal = False
                    return items
                rest = np.delete(items, np.s_[max(end - size, 0) : end])
                try:
                    items = rest if holds(rest, deadline.share(0.5)) else items
                except (OutOfTime, SolverError):
                    self.minimal &= size > 1
            size = 0 if size == 1 else min(size + 1, len(items) + 1) // 2
        return items
