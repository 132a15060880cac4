"""The instance file: the network, the contracts on offer, and the laws of what is uncertain."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from stochsupply.methods import Schema
from stochsupply.problems.problem import Instance
from stochsupply.problems.validation import check_names, check_unique

STRATEGIC = "strategic"
"""The name of the strategic supplier in `lanes`."""

Amount = Annotated[float, Field(ge=0, le=1e12)]
Mean = Amount | list[Amount]
"""One figure for every period, or one for each."""


class Reservation(Schema):
    volume: Amount
    cost: Amount


class Strategic(Schema):
    unit_cost: Amount
    levels: list[Reservation] = Field(min_length=1)


class LongTerm(Schema):
    volume: Amount
    price: Amount
    """A unit, paid on the volume of every period whether it is taken or not."""


class Option(Schema):
    volume: Amount
    premium: Amount


class Named(Schema):
    name: str = Field(min_length=1)


class Supplier(Named):
    engagement_cost: Amount
    capacity: Mean
    long_term: list[LongTerm] = Field([])
    options: list[Option] = Field([])
    exercise_price: Amount | None = None

    @model_validator(mode="after")
    def _priced(self) -> Self:
        if self.options and self.exercise_price is None:
            raise ValueError("options: they need an exercise_price")
        return self


class Warehouse(Named):
    capacity: Mean
    """What it can receive in a period."""
    holding_cost: Amount
    """Of a unit held through all periods."""


class Customer(Named):
    demand: Mean
    spot_price: Mean


class Variability(Schema):
    """Standard deviations as shares of the means."""

    demand: float = Field(0, ge=0, le=5)
    spot_price: float = Field(0, ge=0, le=5)
    supplier_capacity: float = Field(0, ge=0, le=5)
    warehouse_capacity: float = Field(0, ge=0, le=5)


class ContractsInstance(Instance):
    problem: Literal["contracts"] = "contracts"
    periods: int = Field(ge=1, le=1000)
    most_suppliers: int = Field(ge=0)
    strategic: Strategic
    suppliers: list[Supplier] = Field(min_length=1)
    plants: list[Named] = Field(min_length=1)
    warehouses: list[Warehouse] = Field(min_length=1)
    customers: list[Customer] = Field(min_length=1)
    transport_cost: Amount
    lanes: dict[str, dict[str, Amount]] = Field({})
    """By origin and destination, where the unit cost is not `transport_cost`."""
    variability: Variability
    scenarios: int = Field(ge=1, le=100_000)
    seed: int = Field(1, ge=0)
    """Of the scenarios."""

    def names(self, kind: str) -> list[str]:
        return [STRATEGIC] if kind == STRATEGIC else [site.name for site in getattr(self, kind)]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        kinds = {STRATEGIC: STRATEGIC}
        for kind in ("suppliers", "plants", "warehouses", "customers"):
            check_unique(kind, self.names(kind))
            for at, site in enumerate(getattr(self, kind)):
                if kinds.setdefault(site.name, kind) != kind:
                    raise ValueError(
                        f"{kind}.{at}.name: '{site.name}' is taken, under {kinds[site.name]}"
                    )
                self._check_periods(f"{kind}.{at}", site)
        origins = [name for name, kind in kinds.items() if kind != "customers"]
        check_names("lanes", self.lanes, origins, "origin")
        for origin, costs in self.lanes.items():
            onward = {"plants": "warehouses", "warehouses": "customers"}.get(
                kinds[origin], "plants"
            )
            check_names(f"lanes.{origin}", costs, self.names(onward), onward.removesuffix("s"))
        return self

    def _check_periods(self, place: str, site: Named) -> None:
        for key in ("capacity", "demand", "spot_price"):
            means = getattr(site, key, None)
            if isinstance(means, list) and len(means) != self.periods:
                raise ValueError(
                    f"{place}.{key}: give one figure, or one for each of the {self.periods} "
                    f"periods, not {len(means)}"
                )
