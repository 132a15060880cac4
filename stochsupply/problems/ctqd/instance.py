"""The instance file: products, suppliers with their offers and discounts, and demand scenarios."""

from itertools import pairwise
from typing import Literal, Self

from pydantic import Field, NonNegativeFloat, model_validator

from stochsupply.methods import Schema
from stochsupply.problems.problem import Instance
from stochsupply.problems.validation import check_names, check_probabilities, check_unique


class Product(Schema):
    name: str = Field(min_length=1)
    demand: NonNegativeFloat
    """Planned: the contracts must be able to cover it."""
    spot_price: NonNegativeFloat


class Offer(Schema):
    price: NonNegativeFloat
    available: NonNegativeFloat


class Discount(Schema):
    start: int = Field(alias="from", ge=0)
    rate: float = Field(ge=0, lt=1)


class Supplier(Schema):
    name: str = Field(min_length=1)
    activation_cost: NonNegativeFloat
    offers: dict[str, Offer]
    discounts: list[Discount] = Field([Discount(**{"from": 0, "rate": 0})], min_length=1)

    def intervals(self) -> list[tuple[float, float]]:
        """The least and the most total quantity of each discount."""
        starts = [discount.start for discount in self.discounts]
        total = sum(offer.available for offer in self.offers.values())
        return list(zip(starts, [*(start - 1 for start in starts[1:]), total], strict=True))


class Scenario(Schema):
    probability: float | None = Field(None, ge=0, le=1)
    demand: dict[str, NonNegativeFloat]


class CtqdInstance(Instance):
    problem: Literal["ctqd"] = "ctqd"
    products: list[Product] = Field(min_length=1)
    suppliers: list[Supplier] = Field(min_length=1)
    scenarios: list[Scenario] = Field(min_length=1)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_unique("products", [product.name for product in self.products])
        check_unique("suppliers", [supplier.name for supplier in self.suppliers])
        check_probabilities("scenarios", [scenario.probability for scenario in self.scenarios])
        products = [product.name for product in self.products]
        for at, supplier in enumerate(self.suppliers):
            check_names(f"suppliers.{at}.offers", supplier.offers, products, "product")
            _check_discounts(f"suppliers.{at}.discounts", supplier.discounts)
        for at, scenario in enumerate(self.scenarios):
            place = f"scenarios.{at}.demand"
            check_names(place, scenario.demand, products, "product", complete=True)
        return self


def _check_discounts(place: str, discounts: list[Discount]) -> None:
    if discounts[0].start != 0:
        raise ValueError(f"{place}.0.from: the first interval must start at 0")
    for at, (before, after) in enumerate(pairwise(discounts), start=1):
        if after.start <= before.start:
            raise ValueError(f"{place}.{at}.from: must be above the one before, {before.start}")
