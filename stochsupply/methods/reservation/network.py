"""The arrays that the compiled kernels read."""

from typing import NamedTuple

import numpy as np

from stochsupply.methods.reservation.hub import SLACK, Hub
from stochsupply.program import Indices, Vector


class Network(NamedTuple):
    """As in `Hub`. Capacities and rates have a last slot for the spot market."""

    site: Indices
    members: Indices
    """The orders of site n, largest first, are `members[starts[n] : starts[n + 1]]`."""
    starts: Indices
    origins: int
    volume: Vector
    """By scenario and order."""
    total: Vector
    """By site and scenario: the volume of all its orders."""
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
    def of(cls, hub: Hub) -> "Network":
        sites = len(hub.capacity)
        order = np.repeat(np.arange(len(hub.site)), 2)
        ranking = np.lexsort((-(hub.probability @ hub.volume)[order], hub.site.ravel()))
        return cls(
            site=hub.site,
            members=order[ranking],
            starts=hub.site.ravel()[ranking].searchsorted(np.arange(sites + 1)),
            origins=hub.origins,
            volume=hub.volume,
            total=hub.site_volume,
            probability=hub.probability,
            capacity=np.column_stack([hub.capacity * (1 + SLACK), np.full(sites, np.inf)]),
            cost=hub.cost,
            rates=hub.rates,
            overflow_price=float(hub.overflow_price),
            spot_price=float(hub.spot_price.min()),
            shortage_price=np.inf if hub.firm else float(hub.spot_price.min()),
        )
