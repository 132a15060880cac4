"""An instance as arrays, and the drawing of its scenarios."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from stochsupply.problems.contracts.instance import STRATEGIC, ContractsInstance, Mean
from stochsupply.program import Mask, Scenarios, Vector, keyed_seed

_LEAST_SPOT_PRICE = 0.5
"""As a share of its mean."""


class Outcome(NamedTuple):
    """One scenario. Each array has a row for each site and a column for each period."""

    demand: Vector
    spot_price: Vector
    supplier_capacity: Vector
    warehouse_capacity: Vector


class Levels(NamedTuple):
    """One kind of contract: a row for each supplier, padded to the longest list of levels."""

    offered: Mask
    volume: Vector
    cost: Vector

    @classmethod
    def of(cls, menus: Sequence[Sequence[tuple[float, float]]]) -> "Levels":
        sizes = np.array([len(menu) for menu in menus])
        offered = np.arange(max(sizes.max(), 1)) < sizes[:, None]
        terms = np.zeros((*offered.shape, 2))
        terms[offered] = np.reshape([level for menu in menus for level in menu], (-1, 2))
        return cls(offered, terms[..., 0], terms[..., 1])


class Data:
    def __init__(self, instance: ContractsInstance) -> None:
        self.instance = instance
        self.periods = periods = instance.periods
        suppliers, strategic = instance.suppliers, instance.strategic
        self.suppliers = instance.names("suppliers")
        self.engagement_cost = np.array([supplier.engagement_cost for supplier in suppliers])
        self.exercise_price = np.array([supplier.exercise_price or 0.0 for supplier in suppliers])
        self.long_term = Levels.of(
            [[(k.volume, k.price * k.volume * periods) for k in s.long_term] for s in suppliers]
        )
        self.options = Levels.of([[(i.volume, i.premium) for i in s.options] for s in suppliers])
        self.reserved_volume = np.array([level.volume for level in strategic.levels])
        self.reservation_cost = np.array([level.cost for level in strategic.levels])
        self.strategic_to_plant = strategic.unit_cost + self._lanes(STRATEGIC, "plants")[0]
        self.supplier_to_plant = self._lanes("suppliers", "plants")
        self.plant_to_warehouse = self._lanes("plants", "warehouses")
        self.warehouse_to_customer = self._lanes("warehouses", "customers")
        self.holding_cost = np.array([w.holding_cost for w in instance.warehouses]) / periods
        self.mean = Outcome(
            self._by_period([customer.demand for customer in instance.customers]),
            self._by_period([customer.spot_price for customer in instance.customers]),
            self._by_period([supplier.capacity for supplier in suppliers]),
            self._by_period([warehouse.capacity for warehouse in instance.warehouses]),
        )

    def _lanes(self, origins: str, destinations: str) -> Vector:
        instance = self.instance
        known = [instance.lanes.get(origin, {}) for origin in instance.names(origins)]
        names = instance.names(destinations)
        return np.array([[own.get(to, instance.transport_cost) for to in names] for own in known])

    def _by_period(self, means: list[Mean]) -> Vector:
        return np.array([np.broadcast_to(mean, self.periods) for mean in means], dtype=float)

    def draw(self, rng: np.random.Generator) -> Vector:
        """One flat `Outcome`, all independent. Any variability uses the same random numbers."""
        mean, spread = self.mean, self.instance.variability
        factors = Outcome(
            _lognormal(rng, spread.demand, mean.demand.shape),
            _truncated_normal(rng, spread.spot_price, mean.spot_price.shape),
            _lognormal(rng, spread.supplier_capacity, mean.supplier_capacity.shape),
            _lognormal(rng, spread.warehouse_capacity, mean.warehouse_capacity.shape),
        )
        return (np.vstack(mean) * np.vstack(factors)).ravel()

    def outcome(self, flat: Vector) -> Outcome:
        """From a scenario of either formulation: both begin with these parameters."""
        ends = np.cumsum([len(part) for part in self.mean])
        rows = flat[: ends[-1] * self.periods].reshape(-1, self.periods)
        return Outcome(*np.split(rows, ends[:-1]))

    def scenarios(self) -> Scenarios:
        seed = keyed_seed("contracts", "listed", self.instance.seed)
        return Scenarios.drawn(self.draw, self.instance.scenarios, seed)


def _lognormal(rng: np.random.Generator, deviation: float, shape: tuple[int, ...]) -> Vector:
    """With mean one."""
    variance = np.log1p(deviation**2)
    return np.exp(np.sqrt(variance) * rng.standard_normal(shape) - variance / 2)


def _truncated_normal(rng: np.random.Generator, deviation: float, shape: tuple[int, ...]) -> Vector:
    """Around one, before the low tail is cut off."""
    quantiles = rng.random(shape)
    if not deviation:
        return np.ones(shape)
    cut = ndtr((_LEAST_SPOT_PRICE - 1) / deviation)
    return np.maximum(1 + deviation * ndtri(cut + (1 - cut) * quantiles), _LEAST_SPOT_PRICE)
