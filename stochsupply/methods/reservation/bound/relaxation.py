"""The Lagrangian relaxation of an instance, and the ascent of its bound."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stochsupply import clock
from stochsupply.methods.reservation.bound.ascent import climb
from stochsupply.methods.reservation.bound.covers import STEPS
from stochsupply.methods.reservation.bound.dual import respond
from stochsupply.methods.reservation.bound.multipliers import (
    Legs,
    Listing,
    Prices,
    Response,
    Subsets,
)
from stochsupply.methods.reservation.bound.packing import Items, sharpen_shortages
from stochsupply.methods.reservation.hub import INBOUND, Hub, Relief
from stochsupply.methods.reservation.network import Network
from stochsupply.program import Indices, Vector

_MOST_TABULATED_OPTIONS = 16
# Covers are listed at sites whose volume fills no more options than this.
_MOST_LISTED_OPTIONS = 4.0
_MASK_BITS = 62
_MOST_SHORTAGES = 20_000_000
_MOMENTUM = 0.8
# The choice of options is blurred by this share of an option's cost, times the relative step.
_BLUR = 0.05
# At first, the shortage's price leaves the spot market this many times dearer than capacity.
_FIRST_SPOT_PRICE = 10.0


@dataclass(frozen=True)
class Ascent:
    bound: float
    prices: Prices
    """Where the ascent ended."""
    share: Vector
    """Of each option, averaged over the last steps."""


class Relaxation:
    def __init__(self, hub: Hub, net: Network, seconds: float) -> None:
        """Sites get their tables of shortages for so many `seconds`."""
        self._net = net
        self._unit = hub.unit_price
        self._typical = hub.typical_cost
        sign = np.array([-1.0, 1.0])[:, None]
        self._legs = Legs(
            wave=hub.waves,
            spot_slot=hub.spot_slots,
            holding=hub.holding[:, None, None] * sign * hub.time[hub.site],
            spot_price=hub.spot_price + (np.inf if hub.firm else 0.0),
            waves=hub.waves.max(axis=(1, 2)) + 1,
        )
        self._subsets = _tabulate(hub, net, clock.now() + seconds)
        (scenarios, orders), shape = net.volume.shape, net.cost.shape
        self._out = Response(
            worth=np.zeros(shape),
            share=np.zeros(shape),
            regret=np.zeros((*shape, 2)),
            carried=np.zeros((scenarios, orders, 2, hub.slots + 1)),
            overflow=np.zeros((scenarios, *shape)),
            spot_wave=np.zeros((scenarios, orders, 2), dtype=np.intp),
            unmet=np.zeros(net.total.shape),
        )
        trips = scenarios * int(np.diff(net.starts).max())
        by_trip = hub.slots + 1, trips
        self._listing = Listing(
            mask=np.zeros(2**_MOST_TABULATED_OPTIONS, dtype=np.intp),
            value=np.zeros(2**_MOST_TABULATED_OPTIONS),
            last=np.zeros(shape[0], dtype=np.intp),
            loss=np.zeros(by_trip),
            forced=np.zeros(by_trip),
            least=np.zeros(by_trip),
            floor=np.zeros(by_trip),
            order=np.zeros(hub.slots + 1, dtype=np.intp),
            path=np.zeros(hub.slots + 1, dtype=np.intp),
            wanted=np.zeros(shape[0], dtype=bool),
        )
        flags = np.zeros((2, orders), dtype=bool)
        self._items = Items(np.zeros(orders, dtype=np.intp), *np.zeros((2, orders)), *flags)
        self._pools = np.zeros(hub.slots), np.zeros(hub.slots, dtype=np.intp)
        self._volume = float(net.volume.mean()) or 1.0

    def list_covers(self) -> None:
        """Tighten the bound from now on. This is slow until the prices are nearly right."""
        net = self._net
        if len(self._subsets.covers) and net.cost.shape[1] <= _MASK_BITS:
            capacity = net.capacity[:, :-1]
            filled = net.total[:, 0] * (capacity > 0).sum(axis=1) / capacity.sum(axis=1)
            self._listing.wanted[:] = filled <= _MOST_LISTED_OPTIONS

    def first_prices(self) -> Prices:
        """Each leg earns the price of capacity, and no wave is preferred."""
        net, legs = self._net, self._legs
        wave = np.take_along_axis(legs.holding[:, INBOUND], legs.spot_slot[:, INBOUND], axis=1)
        shortage = max(net.spot_price - _FIRST_SPOT_PRICE * self._unit, 0.0) * (
            self._subsets.offset >= 0
        )
        return Prices(
            leg=np.full(net.volume.shape, self._unit),
            wave=np.tile(wave, (len(net.volume), 1, 1)),
            shortage=shortage[:, None] * np.ones(net.total.shape),
        )

    def ascend(
        self,
        start: Prices,
        fixed: Indices,
        steps: Vector,
        proceed: Callable[[float], bool],
    ) -> Ascent:
        """Take steps of these relative sizes, for as long as `proceed` accepts the bound."""
        prices = Prices(*(part.astype(float) for part in start))
        prices.shortage.clip(max=self._net.spot_price, out=prices.shortage)
        velocity = Prices(*(np.zeros_like(part) for part in prices))
        best, share = -np.inf, np.zeros(fixed.shape)
        for done, step in enumerate(steps.tolist()):
            temperature = _BLUR * self._typical * step
            best = max(best, self._respond(prices, fixed, temperature, 0.0))
            share += (self._out.share - share) * 4 / (done + 4)
            if not proceed(best):
                break
            size = step * self._unit
            moves = (size, _MOMENTUM, size / self._volume)
            climb(self._net, self._legs, prices, velocity, self._out, *moves, *self._pools)
        return Ascent(best, prices, share)

    def bounds_if_fixed(self, prices: Prices, fixed: Indices, window: float) -> Vector:
        """By site, slot and `CLOSED` or `OPEN`: a bound if that free option is fixed so."""
        return self._respond(prices, fixed, 1e-6 * self._typical, window) + self._out.regret

    def _respond(self, prices: Prices, fixed: Indices, temperature: float, window: float) -> float:
        shared = (self._subsets, fixed, self._out, self._items, self._listing)
        return respond(self._net, self._legs, prices, *shared, temperature, window)


def _tabulate(hub: Hub, net: Network, deadline: float) -> Subsets:
    """Shortages are lower bounds, so leaving a site or a subset out only weakens the bound."""
    sites, scenarios = net.total.shape
    offset = np.full(sites, -1)
    rows, shortages = [np.zeros(0, dtype=np.intp)], [np.zeros((1, scenarios))]
    for site, count in enumerate(hub.offered.sum(axis=1).tolist()):
        orders = net.members[net.starts[site] : net.starts[site + 1]]
        if hub.firm or count > _MOST_TABULATED_OPTIONS or not len(orders):
            continue
        capacity, room = net.capacity[site, :count], np.zeros(1)
        for added in capacity:
            room = np.concatenate([room, room + added])
        volume = np.ascontiguousarray(-np.sort(-net.volume[:, orders], axis=1))
        short = np.flatnonzero(room < net.total[site].max() + volume.max())
        if len(short) * scenarios > _MOST_SHORTAGES / sites or clock.now() > deadline:
            continue
        shortage = net.total[site] - room[short, None]
        if hub.relief is Relief.SPOT:
            work = np.zeros(count), np.zeros(len(orders), dtype=np.intp)
            sharpen_shortages(shortage, short, capacity, volume, *work)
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
        covers=np.zeros((2 * (hub.firm), hub.slots + 1, STEPS + 1)),
    )
