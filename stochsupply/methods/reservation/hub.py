"""What the method takes: sites that reserve timed capacity, and orders that pass through a hub."""

from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np

from stochsupply.program import Indices, Mask, Scenarios, Vector

INBOUND, OUTBOUND = 0, 1
UNUSABLE = -1
SLACK = 1e-9
"""A load may pass a capacity by this share of it, which is rounding."""


class Relief(Enum):
    """What happens where capacity runs short."""

    NONE = auto()
    """It must not. There is then one scenario, and the routes are part of the decision."""
    OVERFLOW = auto()
    """The excess volume pays the spot price, which is then the same for all orders."""
    SPOT = auto()
    """Whole orders take the spot market on that leg, at any option's time."""


@dataclass(eq=False)
class Hub:
    """An order takes one option into the hub and one, no earlier, out of it: its two legs.

    Sites are the origins, then the destinations. A site's options stand in its first slots, and
    the other slots have no capacity. A plan is a mask over sites and slots.
    """

    time: Vector
    """By site and slot, like `capacity` and `cost`."""
    capacity: Vector
    cost: Vector
    origins: int
    site: Indices
    """By order and leg."""
    unit_volume: Vector
    """By order, like `holding` and `spot_price`."""
    holding: Vector
    """For a unit of volume and of time at the hub."""
    spot_price: Vector
    """For a unit of volume on one leg."""
    relief: Relief
    demand: Vector
    """By scenario and order."""
    probability: Vector

    def __post_init__(self) -> None:
        self.slots = self.time.shape[1]
        self.offered = self.capacity > 0
        self.firm = self.relief is Relief.NONE
        self.overflow_price = self.spot_price.min() if self.relief is Relief.OVERFLOW else np.inf
        self.scenarios = Scenarios.table(self.demand, self.probability)
        self.volume = np.ascontiguousarray(self.demand * self.unit_volume)
        self.site_volume = np.zeros((len(self.time), len(self.demand)))
        np.add.at(self.site_volume, self.site, self.volume.T[:, None, :])

    @cached_property
    def unit_price(self) -> float:
        """The scale of what moving a unit of volume on one leg costs. It is above zero."""
        span = np.ptp(self.time[self.offered]) / self.slots
        return (
            float(max(self.cost.sum() / self.capacity.sum(), self.holding.mean() * span / 10))
            or 1.0
        )

    @cached_property
    def typical_cost(self) -> float:
        """The scale of what changing one option costs. It is above zero."""
        load = (self.site_volume @ self.probability).mean()
        return self.unit_price * float(min(self.capacity[self.offered].mean(), load) or 1.0)

    @cached_property
    def waits(self) -> Vector:
        """By order, arrival and departure: the time at the centre; infinite if impossible."""
        time, offered = self.time[self.site], self.offered[self.site]
        wait = time[:, OUTBOUND, None, :] - time[:, INBOUND, :, None]
        possible = (wait >= 0) & offered[:, INBOUND, :, None] & offered[:, OUTBOUND, None, :]
        return np.where(possible, wait, np.inf)

    @cached_property
    def waves(self) -> Indices:
        """By order, leg and slot: the wave, or `UNUSABLE` where no route has that option.

        A wave is a run of arrivals with the run of departures that follows it. An order can
        leave in the wave in which it arrives, or in any later one.
        """
        possible = np.isfinite(self.waits)
        onward = possible.sum(axis=2)
        # Arrivals of one wave have the same number of departures after them.
        present = np.zeros((len(onward), self.slots + 1), dtype=int)
        np.put_along_axis(present, onward, 1, axis=1)
        rank = present[:, ::-1].cumsum(axis=1)[:, ::-1] - 1
        arrivals = np.where(onward > 0, np.take_along_axis(rank, onward, axis=1), UNUSABLE)
        departures = np.where(possible, arrivals[:, :, None], UNUSABLE).max(axis=1)
        return np.stack([arrivals, departures], axis=1)

    @cached_property
    def spot_slots(self) -> Indices:
        """By order, leg and wave: its last arrival or first departure, or else `UNUSABLE`.

        The spot market has room at any time, so no other time of a wave is worth using.
        """
        inside = self.waves[:, :, None, :] == np.arange(max(self.waves.max(), 0) + 1)[:, None]
        earliness = self.time[self.site] * np.array([-1, 1])[:, None]
        best = np.where(inside, earliness[:, :, None, :], np.inf).argmin(axis=3)
        return np.where(inside.any(axis=3), best, UNUSABLE)

    @cached_property
    def rates(self) -> Vector:
        """By order, arrival and departure: the cost of that route for a unit of volume.

        A last slot stands for the spot market at its best time, unless capacities are firm.
        """
        possible = np.isfinite(self.waits)
        holding = self.holding[:, None, None] * np.where(possible, self.waits, 0.0)
        rates = np.full((len(self.site), self.slots + 1, self.slots + 1), np.inf)
        rates[:, :-1, :-1] = np.where(possible, holding, np.inf)
        rates[:, -1, :] = rates.min(axis=1) + self.spot_price[:, None]
        rates[:, :, -1] = rates.min(axis=2) + self.spot_price[:, None]
        if self.firm:
            rates[:, -1, :] = rates[:, :, -1] = np.inf
        return rates

    def expected_cost(self, plan: Mask, recourse: Vector) -> float:
        """Of both stages, given each scenario's second."""
        if not np.isfinite(recourse).all():
            return np.inf
        return float(self.cost[plan].sum() + self.probability @ recourse)

    def reserved(self, decision: Vector) -> Mask:
        """The plan of a first stage, which starts with the options."""
        plan = np.zeros_like(self.offered)
        plan[self.offered] = decision[: self.offered.sum()] > 0.5
        return plan
