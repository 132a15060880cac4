"""Plans that take no search."""

import numpy as np

from stochsupply.problems.consolidation.data import Data
from stochsupply.program import Mask, Vector


def with_enough_room(data: Data, rank: Vector) -> Mask:
    """Each site's options in ascending `rank`, until they have room for its fullest scenario."""
    ranking = np.where(data.offered, rank, np.inf).argsort(axis=1, kind="stable")
    capacity = np.take_along_axis(data.capacity, ranking, axis=1)
    needed = capacity.cumsum(axis=1) - capacity < data.site_volume.max(axis=1, keepdims=True)
    plan = np.zeros_like(data.offered)
    np.put_along_axis(plan, ranking, needed, axis=1)
    return plan & data.offered


def at_random(data: Data, share: float, rng: np.random.Generator) -> Mask:
    """Each option is reserved with this probability."""
    return data.offered & (rng.random(data.offered.shape) < share)
