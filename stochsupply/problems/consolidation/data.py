"""An instance as arrays: sites that reserve transport options, and orders that use them."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from stochsupply.problems.consolidation.instance import ConsolidationInstance
from stochsupply.problems.validation import normalised
from stochsupply.program import Indices, Mask, Sampler, Scenarios, Vector

INBOUND, OUTBOUND = 0, 1
UNUSABLE = -1
SLACK = 1e-9
"""A load may pass a capacity by this share of it, which is rounding."""


class Data:
    """An order has two legs: one option into the centre, and one out of it that leaves no earlier.

    The sites are the suppliers, then the customers. A site's options stand in its first slots, and
    its other slots have no capacity. A plan is a mask over sites and slots.

    Attributes:
        deterministic: True for Model 3.1, which has one scenario and no spot market. Its routes
            are part of the decision.
        time, capacity, cost, offered: By site and slot.
        origins: The number of suppliers.
        site: By order and leg.
        unit_volume: By order.
        holding: By order, for a unit of volume and of time at the centre.
        spot_price: By order, for a unit of volume on one leg.
        overflow_price: For a unit of volume beyond a capacity. Only Model 4.1 has a finite one.
        demand, volume: By scenario and order.
        site_volume: By site and scenario.
    """

    def __init__(self, instance: ConsolidationInstance) -> None:
        self.model, self.deterministic = instance.model, instance.model == "3.1"
        self.suppliers = [site.name for site in instance.suppliers]
        self.customers = [site.name for site in instance.customers]
        self.orders = [f"{order.customer},{order.product}" for order in instance.orders]

        sites = [*instance.suppliers, *instance.customers]
        self.origins, self.slots = len(self.suppliers), max(len(site.options) for site in sites)
        time, capacity, cost = np.zeros((3, len(sites), self.slots))
        for n, site in enumerate(sites):
            for q, option in enumerate(site.options):
                time[n, q], capacity[n, q], cost[n, q] = option.time, option.capacity, option.cost
        self.time, self.capacity, self.cost, self.offered = time, capacity, cost, capacity > 0

        catalogue = {product.name: product for product in instance.products}
        products = [catalogue[order.product] for order in instance.orders]
        origins = [self.suppliers.index(product.supplier) for product in products]
        destinations = [self.customers.index(order.customer) for order in instance.orders]
        self.site = np.column_stack([origins, np.add(destinations, self.origins)])
        self.unit_volume = np.array([product.volume for product in products])
        self.holding = np.array([product.holding_cost for product in products])
        per = self.unit_volume if instance.penalty_per == "unit" else np.ones(len(products))
        self.spot_price = instance.penalty / per
        self.overflow_price = instance.penalty if self.model == "4.1" else np.inf
        self._ranges = [product.demand_range for product in products if product.demand_range]

        self.demand = np.array([order.demand for order in instance.orders]).T
        self.probability = normalised(instance.probabilities or [None] * len(self.demand))
        self.scenarios = Scenarios.table(self.demand, self.probability)
        self.volume = np.ascontiguousarray(self.demand * self.unit_volume)
        self.site_volume = np.zeros((len(sites), len(self.demand)))
        np.add.at(self.site_volume, self.site, self.volume.T[:, None, :])

    @cached_property
    def unit_price(self) -> float:
        """The scale of what moving a unit of volume on one leg costs. It is above zero."""
        # A forbidding cost or an unlimited capacity must not set the scale.
        costs, peak = self.cost[self.offered], self.site_volume.max() or 1.0
        usual = np.median(costs[costs > 0]) if costs.any() else 0.0
        price = np.minimum(costs, 10 * usual).sum() / np.minimum(self.capacity, 10 * peak).sum()
        holding = np.minimum(self.holding, 10 * np.median(self.holding)).mean()
        span = np.ptp(self.time[self.offered]) / self.slots
        return float(max(price, holding * span / 10)) or 1.0

    @cached_property
    def typical_cost(self) -> float:
        """The scale of what changing one option costs. It is above zero."""
        load = (self.site_volume @ self.probability).mean()
        return self.unit_price * float(min(self.capacity[self.offered].mean(), load) or 1.0)

    @cached_property
    def time_since_first(self) -> Vector:
        """`time`, counted from the earliest option. Large times would swamp the waits."""
        return np.where(self.offered, self.time - self.time[self.offered].min(), 0.0)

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

        A last slot stands for the spot market at its best time, except in Model 3.1.
        """
        possible = np.isfinite(self.waits)
        holding = self.holding[:, None, None] * np.where(possible, self.waits, 0.0)
        rates = np.full((len(self.site), self.slots + 1, self.slots + 1), np.inf)
        rates[:, :-1, :-1] = np.where(possible, holding, np.inf)
        rates[:, -1, :] = rates.min(axis=1) + self.spot_price[:, None]
        rates[:, :, -1] = rates.min(axis=2) + self.spot_price[:, None]
        if self.deterministic:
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

    @property
    def distribution(self) -> Sampler | None:
        if not self._ranges:
            return None
        low, high = np.transpose(self._ranges)
        return lambda rng: rng.integers(low, high + 1).astype(float)

    def plan(self, first_stage: Mapping[str, float]) -> Mask:
        """The reserved options of a decision given by name."""
        sites = [f"x[{name}" for name in self.suppliers] + [f"y[{name}" for name in self.customers]
        names = [f"{sites[n]},{q + 1}]" for n, q in np.argwhere(self.offered)]
        return self.reserved(np.array([first_stage[name] for name in names]))
