"""An instance as arrays.

Indices are the paper's: product k, class u (0 mainstream, 1 local), supplier s, factory f,
retailer r, period t and age a. Periods count from zero here.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from stochsupply.problems.food.instance import FoodInstance
from stochsupply.program import Vector

MAINSTREAM, LOCAL = 0, 1


def by_name(value: Any, names: Sequence[str]) -> list[Any]:
    """A value for each name, from one for all or from a mapping."""
    return [value[name] if isinstance(value, dict) else value for name in names]


class Data:
    def __init__(self, instance: FoodInstance) -> None:
        self.instance, self.readings = instance, instance.readings
        products, suppliers = instance.products, instance.suppliers
        self.products = [product.name for product in products]
        self.suppliers = [supplier.name for supplier in suppliers]
        self.factories = [factory.name for factory in instance.factories]
        self.retailers = [retailer.name for retailer in instance.retailers]
        self.periods = instance.periods

        raw = (instance.raw_materials.mainstream, instance.raw_materials.local)
        self.raw_life = np.array([material.shelf_life for material in raw])  # u
        self.raw_holding = np.array([material.holding_cost for material in raw])  # u
        self.raw_ages = int(min(self.raw_life.max(), self.periods))
        self.kind = np.array([int(supplier.local) for supplier in suppliers])  # s
        self.advance_price = np.array([supplier.price for supplier in suppliers])  # s
        self.inbound = self._by_factory(suppliers, "transport_cost")  # s, f
        self.outbound = self._by_factory(instance.retailers, "transport_cost").T  # f, r

        self.life = np.array([product.shelf_life for product in products])  # k
        self.ages = int(min(self.life.max(), self.periods))
        self.holding = np.array([product.holding_cost for product in products])  # k
        self.price = np.array([(each.price, each.local_price) for each in products])  # k, u
        self.production_cost = self._by_factory(products, "production_cost")  # k, f
        self.overtime_cost = self._by_factory(products, "overtime_cost")  # k, f
        self.capacity_use = self._by_factory(products, "capacity_use")  # k, f
        factories = instance.factories
        self.capacity = self.by_period([factory.capacity for factory in factories])  # t, f
        self.overtime_capacity = self.by_period([each.overtime_capacity for each in factories])

        age = np.arange(self.ages)
        decay = (1 - self.readings.final_demand) * age / self.life[:, None]
        self.appeal = np.where(age < self.life[:, None], 1 - decay, 0.0)  # k, a
        """The demand for a product of each age, as a share of that for a fresh one."""
        self.cells = (len(products), self.periods, len(self.retailers))
        """The shape of demand."""
        self.full_service = float(np.prod(self.cells)) if self.readings.service == "sum" else 1.0

    @property
    def most_output(self) -> Vector:
        """By k, t and f: what a factory could make of a product if it made nothing else."""
        return (self.capacity + self.overtime_capacity) / self.capacity_use[:, None, :]

    def by_period(self, values: Sequence[Any]) -> Vector:
        """A column for each value, which is one number or one for each period."""
        return np.array([np.broadcast_to(value, self.periods) for value in values], dtype=float).T

    def by_cell(self, values: Sequence[Any]) -> Vector:
        """By k, t and r, from each product's value for all retailers or for each."""
        return np.array([self.by_period(by_name(value, self.retailers)) for value in values])

    def _by_factory(self, members: Sequence[Any], field: str) -> Vector:
        rows = [by_name(getattr(member, field), self.factories) for member in members]
        return np.array(rows, dtype=float)
