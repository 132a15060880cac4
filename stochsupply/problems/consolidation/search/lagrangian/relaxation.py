"""The Lagrangian relaxation of an instance, and the ascent of its bound."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stochsupply.clock import Deadline
from stochsupply.problems.consolidation.data import INBOUND, Data
from stochsupply.problems.consolidation.search.lagrangian.arrays import (
    CLOSED,
    FREE,
    Enumeration,
    Legs,
    Multipliers,
    Solution,
    Subsets,
)
from stochsupply.problems.consolidation.search.lagrangian.covers import STEPS
from stochsupply.problems.consolidation.search.lagrangian.packing import Items, bin_packing_bounds
from stochsupply.problems.consolidation.search.lagrangian.rprop import Rprop, rprop_step
from stochsupply.problems.consolidation.search.lagrangian.subgradient import subgradient_step
from stochsupply.problems.consolidation.search.lagrangian.subproblems import solve_subproblems
from stochsupply.problems.consolidation.search.network import Network
from stochsupply.problems.consolidation.search.options import SearchOptions
from stochsupply.program import Indices, Vector

_MOST_COVERS = 2**16
_MASK_BITS = 62
_MOST_SHORTAGES = 20_000_000
# At first, the shortage's price leaves the spot market this many times dearer than capacity.
_FIRST_SPOT_PRICE = 10.0


@dataclass(frozen=True)
class Ascent:
    bound: float
    multipliers: Multipliers
    """Where the ascent ended."""
    share: Vector
    """Of each option, averaged over the last steps."""


class Relaxation:
    def __init__(self, data: Data, net: Network, options: SearchOptions, seconds: float) -> None:
        """Sites get their tables of shortages for so many `seconds`."""
        self._net, self._options = net, options
        self._unit = data.unit_price
        self._typical = data.typical_cost
        used = data.offered & (np.diff(net.starts) > 0)[:, None]
        self.root: Indices = np.where(used, FREE, CLOSED).astype(np.int8)
        """By site and slot: what is fixed before any branching."""
        sign = np.array([-1.0, 1.0])[:, None]
        self._legs = Legs(
            wave=data.waves,
            spot_slot=data.spot_slots,
            holding=data.holding[:, None, None] * sign * data.time_since_first[data.site],
            spot_price=data.spot_price + (np.inf if data.deterministic else 0.0),
            waves=data.waves.max(axis=(1, 2)) + 1,
        )
        self._subsets = _tabulate(data, net, options.table_options, Deadline(seconds))
        (scenarios, orders), shape = net.volume.shape, net.cost.shape
        self._out = Solution(
            net_cost=np.zeros(shape),
            share=np.zeros(shape),
            reduced_cost=np.zeros((*shape, 2)),
            carried=np.zeros((scenarios, orders, 2, data.slots + 1)),
            overflow=np.zeros((scenarios, *shape)),
            spot_wave=np.zeros((scenarios, orders, 2), dtype=np.intp),
            unmet=np.zeros(net.total.shape),
        )
        trips = scenarios * int(np.diff(net.starts).max())
        by_trip, listed = (data.slots + 1, trips), max(2**options.table_options, _MOST_COVERS)
        self._enumeration = Enumeration(
            mask=np.zeros(listed, dtype=np.intp),
            value=np.zeros(listed),
            last=np.zeros(shape[0], dtype=np.intp),
            loss=np.zeros(by_trip),
            forced=np.zeros(by_trip),
            least=np.zeros(by_trip),
            floor=np.zeros(by_trip),
            order=np.zeros(data.slots + 1, dtype=np.intp),
            path=np.zeros(data.slots + 1, dtype=np.intp),
            totals=np.zeros((data.slots + 1, 2)),
            wanted=np.zeros(shape[0], dtype=bool),
            skipped=np.zeros(shape[0], dtype=bool),
        )
        self._items = Items.empty(orders)
        self._pools = np.zeros(data.slots), np.zeros(data.slots, dtype=np.intp)
        self._longest_step = self._unit if data.deterministic else float(data.spot_price.max())
        self.averaged = False
        """As in `Rprop`. That helps where the spot market is much used, and harms elsewhere."""
        self._volume = float(net.volume.mean()) or 1.0

    def enumerate_covers(self) -> None:
        """Tighten the bound from now on. This is slow until the multipliers are nearly right."""
        net = self._net
        filled = net.peak * net.options / net.capacity[:, :-1].sum(axis=1)
        few = (filled <= self._options.cover_options) & (net.options <= _MASK_BITS)
        self._enumeration.wanted[:] = few & (net.peak > 0)

    def first_multipliers(self) -> Multipliers:
        """Each leg earns the price of capacity, and no wave is preferred."""
        net, legs = self._net, self._legs
        wave = np.take_along_axis(legs.holding[:, INBOUND], legs.spot_slot[:, INBOUND], axis=1)
        shortage = max(net.spot_price - _FIRST_SPOT_PRICE * self._unit, 0.0)
        return Multipliers(
            leg=np.full(net.volume.shape, self._unit),
            wave=np.tile(wave, (len(net.volume), 1, 1)),
            shortage=np.full(net.total.shape, shortage),
        )

    def ascend(
        self,
        start: Multipliers,
        fixed: Indices,
        steps: Vector,
        proceed: Callable[[float], bool],
    ) -> Ascent:
        """Take steps of these relative sizes, for as long as `proceed` accepts the bound."""
        multipliers = Multipliers(*(part.astype(float) for part in start))
        multipliers.shortage.clip(max=self._net.spot_price, out=multipliers.shortage)
        velocity = Multipliers(*(np.zeros_like(part) for part in multipliers))
        last = np.zeros((*multipliers.leg.shape, 2)), np.zeros_like(multipliers.shortage)
        rprop = Rprop(*last, self._options.step_growth, self._longest_step, self.averaged)
        best, share = -np.inf, np.zeros(fixed.shape)
        for done, step in enumerate(steps.tolist()):
            temperature = self._options.smoothing * self._typical * step
            best = max(best, self._solve(multipliers, fixed, temperature, 0.0))
            share += (self._out.share - share) * 4 / (done + 4)
            if not proceed(best):
                break
            size = step * self._unit
            moves = (size, self._options.momentum, size / self._volume)
            rprop_step(self._net, multipliers, velocity, self._out, rprop, size)
            subgradient_step(
                self._net, self._legs, multipliers, velocity, self._out, *moves, *self._pools
            )
        return Ascent(best, multipliers, share)

    def bounds_if_fixed(self, multipliers: Multipliers, fixed: Indices, window: float) -> Vector:
        """By site, slot and `CLOSED` or `OPEN`: a bound if that free option is fixed so."""
        return (
            self._solve(multipliers, fixed, 1e-6 * self._typical, window) + self._out.reduced_cost
        )

    def _solve(
        self, multipliers: Multipliers, fixed: Indices, temperature: float, window: float
    ) -> float:
        shared = (self._subsets, fixed, self._out, self._items, self._enumeration)
        settings = (temperature, window, self._options.forced_weight)
        return solve_subproblems(self._net, self._legs, multipliers, *shared, *settings)


def _tabulate(data: Data, net: Network, most_options: int, deadline: Deadline) -> Subsets:
    """Shortages are lower bounds, so leaving a site or a subset out only weakens the bound."""
    sites, scenarios = net.total.shape
    offset = np.full(sites, -1)
    rows, shortages = [np.zeros(0, dtype=np.intp)], [np.zeros((1, scenarios))]
    for site, count in enumerate(net.options.tolist()):
        orders = net.members[net.starts[site] : net.starts[site + 1]]
        if data.deterministic or count > most_options or not len(orders):
            continue
        capacity, room = net.capacity[site, :count], np.zeros(1)
        for added in capacity:
            room = np.concatenate([room, room + added])
        volume = np.ascontiguousarray(-np.sort(-net.volume[:, orders], axis=1))
        short = np.flatnonzero(room < net.total[site].max() + volume.max())
        if len(short) * scenarios > _MOST_SHORTAGES / sites or deadline.remaining < 0:
            continue
        shortage = net.total[site] - room[short, None]
        if data.model == "4.2":
            work = np.zeros(count), np.zeros(len(orders), dtype=np.intp)
            bin_packing_bounds(shortage, short, capacity, volume, *work)
        some = (shortage > 0).any(axis=1)
        row = np.zeros(len(room), dtype=np.intp)
        row[short[some]] = sum(map(len, shortages)) + np.arange(some.sum())
        offset[site] = sum(map(len, rows))
        rows.append(row)
        shortages.append(np.maximum(shortage[some], 0.0))
    return Subsets(
        offset=offset,
        row=np.concatenate(rows),
        shortage=np.concatenate(shortages),
        covers=np.zeros((2, data.slots + 1, STEPS + 1)),
    )
