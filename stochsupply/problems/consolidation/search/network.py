"""The arrays that the compiled kernels read."""

from typing import NamedTuple

import numpy as np

from stochsupply.problems.consolidation.data import SLACK, Data
from stochsupply.program import Indices, Vector


class Network(NamedTuple):
    """As in `Data`. Capacities and rates have a last slot for the spot market."""

    site: Indices
    members: Indices
    """The orders of site n, largest first, are `members[starts[n] : starts[n + 1]]`."""
    starts: Indices
    origins: int
    volume: Vector
    """By scenario and order."""
    total: Vector
    """By site and scenario: the volume of all its orders."""
    peak: Vector
    """By site: the largest of those volumes."""
    options: Indices
    """By site: how many it has. A bit mask of a site's slots must not be read beyond them."""
    probability: Vector
    capacity: Vector
    cost: Vector
    rates: Vector
    overflow_price: float
    spot_price: float
    """The lowest of any order."""
    shortage_price: float
    """The least that a unit of volume costs which a site's options cannot hold."""

    @classmethod
    def of(cls, data: Data) -> "Network":
        sites = len(data.capacity)
        order = np.repeat(np.arange(len(data.site)), 2)
        ranking = np.lexsort((-(data.probability @ data.volume)[order], data.site.ravel()))
        return cls(
            site=data.site,
            members=order[ranking],
            starts=data.site.ravel()[ranking].searchsorted(np.arange(sites + 1)),
            origins=data.origins,
            volume=data.volume,
            total=data.site_volume,
            peak=data.site_volume.max(axis=1),
            options=data.offered.sum(axis=1),
            probability=data.probability,
            capacity=np.column_stack([data.capacity * (1 + SLACK), np.full(sites, np.inf)]),
            cost=data.cost,
            rates=data.rates,
            overflow_price=float(data.overflow_price),
            spot_price=float(data.spot_price.min()),
            shortage_price=np.inf if data.deterministic else float(data.spot_price.min()),
        )
