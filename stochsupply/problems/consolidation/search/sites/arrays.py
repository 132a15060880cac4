"""All the sites' problems, in arrays that the kernels read."""

from typing import NamedTuple

import numpy as np

from stochsupply.problems.consolidation.data import Data
from stochsupply.problems.consolidation.search.network import Network
from stochsupply.problems.consolidation.search.sites.location import Neighbours
from stochsupply.program import Indices, Vector

# Loops over so many slots at a time compile to vector instructions, with no remainder.
_VECTOR = 16
# In volumes of a mean order.
_CHARGE = 0.2


class Sites(NamedTuple):
    """As in `Data` and `Site`. A member is an order on one of its legs.

    The members of site n, largest first, are those from `starts[n]` up to `starts[n + 1]`.
    """

    starts: Indices
    origins: int
    options: Indices
    time: Vector
    cost: Vector
    capacity: Vector
    order: Indices
    """By member, like the next four."""
    site: Indices
    leg: Indices
    twin: Indices
    """The member that is the same order's other leg."""
    volume: Vector
    holding: Vector
    """By member, for its whole volume and a unit of time."""
    forbidding: float
    charge: float

    @classmethod
    def of(cls, data: Data, net: Network) -> "Sites":
        width = _VECTOR * (data.slots // _VECTOR + 1)
        padding = ((0, 0), (0, width - data.slots))
        cost = np.pad(np.where(data.offered, data.cost, np.inf), padding, constant_values=np.inf)
        cost[:, -1] = 0.0
        site = np.repeat(np.arange(len(cost)), np.diff(net.starts))
        leg, volume = (site >= net.origins).astype(int), data.volume[0, net.members]
        member = np.zeros_like(data.site)
        member[net.members, leg] = np.arange(len(site))
        holding = volume * data.holding[net.members]
        dearest = holding.sum() * data.time_since_first.max() + data.cost.sum()
        return cls(
            starts=net.starts,
            origins=net.origins,
            options=net.options,
            time=np.pad(np.where(data.offered, data.time, np.nan), padding, constant_values=np.nan),
            cost=cost,
            capacity=np.pad(net.capacity[:, :-1], padding),
            order=net.members,
            site=site,
            leg=leg,
            twin=member[net.members, 1 - leg],
            volume=volume,
            holding=holding,
            forbidding=float(10 * dearest + 1e3 * data.typical_cost),
            charge=float(_CHARGE * volume.mean()),
        )


class Work(NamedTuple):
    """Work space for the local search at any one site."""

    routing: Vector
    neighbours: Neighbours
    options: Indices
    """Of the current solution, of the one whose neighbours are tried, and of the one on trial."""
    slot: Indices
    """Of the current solution, and of the one on trial."""
    load: Vector
    """Likewise."""
    added: Vector
    """By slot: the estimate of the current solution with that option as well."""

    @classmethod
    def of(cls, sites: Sites) -> "Work":
        width, orders = sites.cost.shape[1], int(np.diff(sites.starts).max())
        return cls(
            routing=np.zeros((orders, width)),
            neighbours=Neighbours(np.zeros((width, width)), np.zeros(width**2 + 1, dtype=np.intp)),
            options=np.zeros((3, width), dtype=np.intp),
            slot=np.zeros((2, orders), dtype=np.intp),
            load=np.zeros((2, width)),
            added=np.zeros(width),
        )
