"""The arrays that the compiled kernels read."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numba
import numpy as np

from stochsupply.problems.consolidation.data import SLACK, Data
from stochsupply.program import Indices, Vector

F = TypeVar("F", bound=Callable[..., Any])


def entry(function: F, **flags: bool) -> F:
    """Compile a function that allocates nothing, so that no references need counting.

    numba's cache notices a change only in the function's own file: after editing one that
    others call, delete this package's `__pycache__`.
    """
    compiler = partial(numba.njit, nogil=True, error_model="numpy", _nrt=False, **flags)
    try:
        return compiler(cache=True, no_cfunc_wrapper=True)(function)
    except RuntimeError:  # no folder for the cache can be written
        return compiler()(function)


def kernel(function: F) -> F:
    """As `entry`, for a function that Python must never call. It compiles far sooner."""
    return entry(function, no_cpython_wrapper=True)


class Network(NamedTuple):
    """As in `Data`. Capacities and rates have a last slot for the spot market."""

    site: Indices
    members: Indices
    """The orders of site n, largest first, are `members[starts[n] : starts[n + 1]]`."""
    starts: Indices
    suppliers: int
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

    @classmethod
    def of(cls, data: Data) -> "Network":
        sites = len(data.capacity)
        order = np.repeat(np.arange(len(data.orders)), 2)
        ranking = np.lexsort((-(data.probability @ data.volume)[order], data.site.ravel()))
        return cls(
            site=data.site,
            members=order[ranking],
            starts=data.site.ravel()[ranking].searchsorted(np.arange(sites + 1)),
            suppliers=len(data.suppliers),
            volume=data.volume,
            total=data.site_volume,
            probability=data.probability,
            capacity=np.column_stack([data.capacity * (1 + SLACK), np.full(sites, np.inf)]),
            cost=data.cost,
            rates=data.rates,
            overflow_price=float(data.overflow_price),
            spot_price=float(data.spot_price.min()),
        )
