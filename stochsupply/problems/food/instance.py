"""The instance file: suppliers, factories, retailers and products, and what is uncertain."""

from collections.abc import Collection, Iterator, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from stochsupply.methods import Schema
from stochsupply.methods.options import tuning
from stochsupply.problems.problem import Instance
from stochsupply.problems.validation import check_names, check_probabilities, check_unique

MOST_SCENARIOS = 100_000
MOST_PERIODS = 400
# Of one scenario's production and sales variables: some hundred times the paper's largest.
MOST_VARIABLES = 2_000_000

Name = Annotated[str, Field(min_length=1)]
Share = Annotated[float, Field(ge=0, le=1)]
Periods = Annotated[int, Field(ge=1, le=MOST_PERIODS)]
Delay = Annotated[int, Field(ge=0, le=1_000_000)]
ByPeriod = NonNegativeFloat | list[NonNegativeFloat]
"""One number for all periods, or one for each."""
ByFactory = NonNegativeFloat | dict[str, NonNegativeFloat]
"""One number for all factories, or one for each."""


class Readings(Schema):
    """What the paper leaves open about the model and its scenarios."""

    overtime_ships: bool = Field(
        True, description="overtime output is shipped to retailers; in (10) it is not"
    )
    service: Literal["mean", "sum"] = Field(
        "mean", description="service in (2) is the mean, or the sum, of the fractions served"
    )
    late_delivery: Literal["unpaid", "spoiled", "paid", "forbidden"] = Field(
        "unpaid",
        description="a delivery that comes too old or after the horizon is unpaid, paid, or "
        "forbidden as in (4); with spoiled, only one that comes too old is paid for",
    )
    pay_on_order: bool = tuning(False, "the whole order is paid for, whatever is delivered")
    early_use: bool = Field(
        True, description="a late delivery can be used a period before it arrives, as (6) allows"
    )
    delay_rounding: Literal["nearest", "down", "up"] = Field(
        "nearest", description="how an exponential delay is rounded to whole periods"
    )
    big_m: float = Field(1, ge=1, le=1000, description="M in (7), as a multiple of capacity")
    spot_discounts: bool = Field(True, description="a spot price may be below the price in advance")
    final_demand: Share = Field(
        0, description="the share of demand that is left at the end of a product's shelf-life"
    )


class RawMaterial(Schema):
    shelf_life: Periods
    holding_cost: NonNegativeFloat


class RawMaterials(Schema):
    mainstream: RawMaterial
    local: RawMaterial


class Availability(Schema):
    """Uniform: the share of an order that is sent."""

    least: Share = 1
    most: Share = 1

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.least > self.most:
            raise ValueError(f"least: {self.least:g} is above most, {self.most:g}")
        return self


class Surcharge(Schema):
    """Normal: what the spot price adds, as a share of the price in advance."""

    mean: NonNegativeFloat
    deviation: NonNegativeFloat = 0


class Supplier(Schema):
    name: Name
    local: bool
    price: NonNegativeFloat
    """In advance."""
    transport_cost: ByFactory
    spot_surcharge: Surcharge
    mean_delay: float = Field(0, ge=0, le=MOST_PERIODS)
    """Exponential, in periods."""
    availability: Availability = Availability()


class Factory(Schema):
    name: Name
    capacity: ByPeriod
    overtime_capacity: ByPeriod = 0.0


class Retailer(Schema):
    name: Name
    transport_cost: ByFactory


class Demand(Schema):
    """Gamma: for fresh product, at one retailer in one period."""

    mean: ByPeriod | dict[str, ByPeriod]
    deviation: ByPeriod | dict[str, ByPeriod] = 0.0


class Product(Schema):
    name: Name
    shelf_life: Periods
    price: NonNegativeFloat
    local_price: NonNegativeFloat
    holding_cost: NonNegativeFloat
    production_cost: ByFactory
    overtime_cost: ByFactory
    """Of a unit made in overtime, in place of `production_cost`."""
    capacity_use: PositiveFloat | dict[str, PositiveFloat] = 1.0
    demand: Demand


class Scenario(Schema):
    """What a scenario leaves out takes its mean."""

    probability: Share | None = None
    demand: dict[str, ByPeriod | dict[str, ByPeriod]] = Field(default_factory=dict)
    delay: dict[str, Delay | list[Delay]] = Field(default_factory=dict)
    availability: dict[str, Share | list[Share]] = Field(default_factory=dict)
    spot_price: dict[str, NonNegativeFloat] = Field(default_factory=dict)


class Sample(Schema):
    """Equally likely draws from the distributions."""

    count: int = Field(ge=1, le=MOST_SCENARIOS)
    seed: int = Field(1, ge=0)


class FoodInstance(Instance):
    problem: Literal["food"] = "food"
    periods: Periods
    gamma: NonNegativeFloat = 0
    """The weight of the CVaR of customer service."""
    alpha: float = Field(0.95, ge=0, lt=1)
    raw_materials: RawMaterials
    suppliers: list[Supplier] = Field(min_length=1)
    factories: list[Factory] = Field(min_length=1)
    retailers: list[Retailer] = Field(min_length=1)
    products: list[Product] = Field(min_length=1)
    sample: Sample | None = None
    scenarios: list[Scenario] | None = Field(None, min_length=1, max_length=MOST_SCENARIOS)
    readings: Readings = Readings()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.sample is None) == (self.scenarios is None):
            raise ValueError("give either 'sample' or a list of 'scenarios', and not both")
        names = {}
        for section in ("suppliers", "factories", "retailers", "products"):
            names[section] = [member.name for member in getattr(self, section)]
            check_unique(section, names[section])
        self._check_size()
        for place, value in self._fields("transport_cost", "suppliers", "retailers"):
            self._check_spread(place, value, names["factories"], "factory")
        for field in ("production_cost", "overtime_cost", "capacity_use"):
            for place, value in self._fields(field, "products"):
                self._check_spread(place, value, names["factories"], "factory")
        for field in ("capacity", "overtime_capacity"):
            for place, value in self._fields(field, "factories"):
                self._check_spread(place, value)
        for place, demand in self._fields("demand", "products"):
            for field, value in demand:
                self._check_spread(f"{place}.{field}", value, names["retailers"], "retailer")
        self._check_scenarios(names)
        return self

    def _fields(self, field: str, *sections: str) -> Iterator[tuple[str, Any]]:
        for section in sections:
            for at, member in enumerate(getattr(self, section) or ()):
                yield f"{section}.{at}.{field}", getattr(member, field)

    def _check_scenarios(self, names: Mapping[str, list[str]]) -> None:
        check_probabilities("scenarios", [each.probability for each in self.scenarios or ()])
        for place, demands in self._fields("demand", "scenarios"):
            check_names(place, demands, names["products"], "product")
            for name, value in demands.items():
                self._check_spread(f"{place}.{name}", value, names["retailers"], "retailer")
        for field in ("delay", "availability", "spot_price"):
            for place, values in self._fields(field, "scenarios"):
                check_names(place, values, names["suppliers"], "supplier")
                for name, value in values.items():
                    self._check_spread(f"{place}.{name}", value)

    def _check_spread(
        self, place: str, value: object, names: Collection[str] = (), kind: str = ""
    ) -> None:
        """A mapping must give each of `names`, and a list each period."""
        if isinstance(value, dict):
            check_names(place, value, names, kind, complete=True)
            for name, inner in value.items():
                self._check_spread(f"{place}.{name}", inner)
        elif isinstance(value, list) and len(value) != self.periods:
            raise ValueError(
                f"{place}: give one number, or one for each of the {self.periods} periods, "
                f"not {len(value)}"
            )

    def _check_size(self) -> None:
        lives = [each.shelf_life for each in (*self.products, *dict(self.raw_materials).values())]
        places = len(self.products) * len(self.retailers) + len(self.suppliers)
        size = 2 * places * len(self.factories) * self.periods * min(max(lives), self.periods)
        if size > MOST_VARIABLES:
            raise ValueError(
                f"one scenario would have about {size:,} variables, "
                f"over the limit of {MOST_VARIABLES:,}"
            )
