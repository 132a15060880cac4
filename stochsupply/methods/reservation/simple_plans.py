"""Plans that take no search."""

import numpy as np

from stochsupply.methods.reservation.hub import Hub
from stochsupply.program import Mask, Vector


def with_enough_room(hub: Hub, rank: Vector) -> Mask:
    """Each site's options in ascending `rank`, until they have room for its fullest scenario."""
    ranking = np.where(hub.offered, rank, np.inf).argsort(axis=1, kind="stable")
    capacity = np.take_along_axis(hub.capacity, ranking, axis=1)
    needed = capacity.cumsum(axis=1) - capacity < hub.site_volume.max(axis=1, keepdims=True)
    plan = np.zeros_like(hub.offered)
    np.put_along_axis(plan, ranking, needed, axis=1)
    return plan & hub.offered


def around_one_time(hub: Hub) -> Mask:
    """Arrivals just before the median time, and departures just after it."""
    after = hub.time - np.median(hub.time[hub.offered])
    after[: hub.origins] *= -1
    return with_enough_room(hub, np.where(after >= 0, after, np.ptp(hub.time) - after))


def at_random(hub: Hub, share: float, rng: np.random.Generator) -> Mask:
    """Each option is reserved with this probability."""
    return hub.offered & (rng.random(hub.offered.shape) < share)
