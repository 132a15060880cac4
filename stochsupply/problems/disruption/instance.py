"""The instance file: suppliers and lines with what can befall them, start periods and demands."""

from collections.abc import Sequence
from itertools import pairwise
from math import prod
from typing import Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from stochsupply.methods import Schema
from stochsupply.problems.problem import Instance
from stochsupply.problems.validation import check_probabilities, check_unique

# Each keeps the tables that scenarios are drawn from within a few hundred megabytes.
MOST_SCENARIOS = 5_000_000
MOST_TABLE_ENTRIES = 20_000_000


class Readings(Schema):
    """How to read the places where the printed model contradicts itself."""

    cap_output: bool = Field(
        True, description="total output is at most demand; as printed, (1) pays for more"
    )
    holding: Literal["per_unit", "printed"] = Field(
        "per_unit", description="charge ch for each unit held, or, as (1) prints it, for the share"
    )
    last_breakpoint: Literal["layer_before", "free"] = Field(
        "layer_before",
        description="in (6) the last breakpoint needs the layer before it, or a flag outside (7)",
    )


class Level(Schema):
    """What is left of a delivery or of a line's capacity, and what recovery then takes."""

    share: float = Field(ge=0, le=1)
    probability: float = Field(ge=0, le=1)
    recovery_time: int = Field(0, ge=0, le=100_000)
    recovery_cost: NonNegativeFloat = 0.0


_UNDISTURBED = Level(share=1, probability=1)


class Breakpoint(Schema):
    quantity: NonNegativeFloat
    price: NonNegativeFloat


class Supplier(Schema):
    name: str = Field(min_length=1)
    lead_time: int = Field(ge=0, le=100_000)
    fixed_cost: NonNegativeFloat
    breakpoints: list[Breakpoint] = Field(min_length=2)
    """The first, at zero, has the price of reorders; the last is the largest order."""
    levels: list[Level] = Field([_UNDISTURBED], min_length=1)


class Line(Schema):
    name: str = Field(min_length=1)
    capacity: NonNegativeFloat
    unit_cost: NonNegativeFloat
    fixed_cost: NonNegativeFloat = 0.0
    holding_cost: NonNegativeFloat = 0.0
    levels: list[Level] = Field([_UNDISTURBED], min_length=1)


class Start(Schema):
    period: int = Field(ge=1)
    probability: float = Field(ge=0, le=1)


class DisruptionInstance(Instance):
    problem: Literal["disruption"] = "disruption"
    horizon: int = Field(ge=1, le=1000)
    shortage_cost: NonNegativeFloat
    mean_demand: PositiveFloat
    """Turns the quantities of the breakpoints into shares."""
    demands: list[PositiveFloat] = Field(min_length=1)
    """Equally likely."""
    starts: list[Start] = Field(min_length=1)
    suppliers: list[Supplier] = Field(min_length=1)
    lines: list[Line] = Field(min_length=1)
    """The first is the main line; the others are recovery lines."""
    readings: Readings = Readings()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        parts: dict[str, Sequence[Supplier | Line]] = {
            "suppliers": self.suppliers,
            "lines": self.lines,
        }
        for place, units in parts.items():
            check_unique(place, [unit.name for unit in units])
            for at, levels in enumerate(unit.levels for unit in units):
                check_probabilities(f"{place}.{at}.levels", [level.probability for level in levels])
        for at, supplier in enumerate(self.suppliers):
            _check_breakpoints(f"suppliers.{at}.breakpoints", supplier.breakpoints)
        check_probabilities("starts", [start.probability for start in self.starts])
        for at, start in enumerate(self.starts):
            if start.period > self.horizon:
                raise ValueError(f"starts.{at}.period: is after the horizon, {self.horizon}")
        if self.lines[0].holding_cost:
            raise ValueError("lines.0.holding_cost: nothing is held for the main line")
        self._check_size()
        return self

    def _check_size(self) -> None:
        units: list[Supplier | Line] = [*self.suppliers, *self.lines]
        states = len(self.starts) * prod(len(unit.levels) for unit in units)
        entries = states * (len(units) + 3) * (self.horizon + 1)
        if states * len(self.demands) > MOST_SCENARIOS or entries > MOST_TABLE_ENTRIES:
            raise ValueError(
                f"the levels and starts combine in {states:,} ways, too many for "
                f"{len(self.demands):,} demands and {self.horizon} periods: give fewer levels"
            )


def _check_breakpoints(place: str, breakpoints: list[Breakpoint]) -> None:
    if breakpoints[0].quantity != 0:
        raise ValueError(f"{place}.0.quantity: the first breakpoint must be at 0")
    for at, (before, after) in enumerate(pairwise(breakpoints), start=1):
        if after.quantity <= before.quantity:
            raise ValueError(
                f"{place}.{at}.quantity: must be above the one before, {before.quantity:g}"
            )
