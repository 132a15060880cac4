"""The instance file: transport options, products, and each order's demand in each scenario."""

from typing import Literal, Self

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, model_validator

from stochsupply.errors import suggest
from stochsupply.methods import Schema
from stochsupply.problems.problem import Instance
from stochsupply.problems.validation import check_probabilities, check_unique

ModelName = Literal["3.1", "4.1", "4.2"]


class Option(Schema):
    time: float
    """When it arrives at the centre from a supplier, or leaves it for a customer."""
    capacity: PositiveFloat
    cost: NonNegativeFloat


class Site(Schema):
    """A supplier or a customer."""

    name: str = Field(min_length=1)
    options: list[Option] = Field(min_length=1)


class Product(Schema):
    name: str = Field(min_length=1)
    supplier: str
    volume: PositiveFloat
    holding_cost: NonNegativeFloat
    """For a unit of volume and of time."""
    demand_range: list[NonNegativeInt] | None = Field(None, min_length=2, max_length=2)
    """Fresh scenarios draw each order's demand from these whole numbers, ends included."""


class Order(Schema):
    customer: str
    product: str
    demand: list[NonNegativeFloat] = Field(min_length=1)
    """One for each scenario."""


class ConsolidationInstance(Instance):
    problem: Literal["consolidation"] = "consolidation"
    model: ModelName = "4.2"
    penalty: NonNegativeFloat = 500
    penalty_per: Literal["volume", "unit"] = "volume"
    suppliers: list[Site] = Field(min_length=1)
    customers: list[Site] = Field(min_length=1)
    products: list[Product] = Field(min_length=1)
    orders: list[Order] = Field(min_length=1)
    probabilities: list[NonNegativeFloat] | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for kind in ("suppliers", "customers", "products"):
            check_unique(kind, [entry.name for entry in getattr(self, kind)])
        if self.model == "4.1" and self.penalty_per == "unit":
            raise ValueError("penalty_per: Model 4.1 prices overflow, which is a volume")
        self._check_products()
        self._check_orders()
        if self.probabilities is not None:
            count, given = len(self.orders[0].demand), len(self.probabilities)
            if given != count:
                raise ValueError(f"probabilities: there are {given}, for {count} scenarios")
            check_probabilities("probabilities", self.probabilities)
        return self

    def _check_products(self) -> None:
        suppliers = {supplier.name for supplier in self.suppliers}
        for at, product in enumerate(self.products):
            _check_known(f"products.{at}", "supplier", product.supplier, suppliers)
            place, ends = f"products.{at}.demand_range", product.demand_range
            if ends and ends[0] > ends[1]:
                raise ValueError(f"{place}: the lower end must come first")
            if (ends is None) != (self.products[0].demand_range is None):
                raise ValueError(f"products.{at}: give a demand_range for every product or none")

    def _check_orders(self) -> None:
        customers = {customer.name for customer in self.customers}
        products = {product.name for product in self.products}
        count, seen = len(self.orders[0].demand), set()
        for at, order in enumerate(self.orders):
            place = f"orders.{at}"
            _check_known(place, "customer", order.customer, customers)
            _check_known(place, "product", order.product, products)
            if (order.customer, order.product) in seen:
                raise ValueError(f"{place}: '{order.customer}' orders '{order.product}' twice")
            seen.add((order.customer, order.product))
            if self.model == "3.1" and (len(order.demand) > 1 or not order.demand[0]):
                raise ValueError(f"{place}.demand: Model 3.1 takes one demand, above zero")
            if len(order.demand) != count:
                cause = f"{len(order.demand)} scenarios here, but {count} in the first order"
                raise ValueError(f"{place}.demand: {cause}")


def _check_known(place: str, kind: str, name: str, known: set[str]) -> None:
    if name not in known:
        raise ValueError(f"{place}.{kind}: unknown {kind} '{name}'; {suggest(name, known)}")
