"""The stages of an annealing run that must end at a given time."""

from collections.abc import Iterator
from time import perf_counter

import numpy as np

from stochsupply.clock import Deadline

_STAGES, _LONGEST_STAGE = 100, 0.1


def stages(seconds: float) -> Iterator[tuple[float, int]]:
    """For each stage, the share of the run that is done, and how many visits fit into it."""
    deadline, visits, done = Deadline(seconds), 1, 0.0
    while done < 1:
        # Not the solve's clock, which another thread may have stopped to compile.
        now = perf_counter()
        yield done, visits
        stage = min(seconds / _STAGES, _LONGEST_STAGE) / max(perf_counter() - now, 1e-6)
        visits = int(visits * min(stage, 2.0)) + 1
        done = deadline.elapsed / max(seconds, 1e-9)


def between(at: float, places: list[float], values: list[float]) -> float:
    """Geometric interpolation."""
    return float(np.exp(np.interp(at, places, np.log(values))))
