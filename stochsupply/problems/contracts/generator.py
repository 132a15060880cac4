"""The case of the paper's Tables 2, 3 and 7, with assumptions for what they leave out."""

from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from stochsupply.methods import Schema
from stochsupply.problems.contracts.instance import ContractsInstance
from stochsupply.program import keyed_seed

_WEEKLY_DEMAND = 903_750 / 52
_LONG_TERM = (2000, 3000, 5000, 7000, 9000, 11000)
_OPTIONS = {400: 1200, 2000: 2500, 4000: 6190, 6000: 15400, 8000: 38300}
# Table 3 lists five; the sixth continues their usual step.
_RESERVATIONS = {30000: 40000, 31500: 41500, 33000: 43000, 34500: 44500, 36000: 47000, 37500: 48500}
# Of demand, and of everything else.
_DEVIATIONS = {"low": (0.2, 0.05), "medium": (0.3, 0.1), "high": (0.4, 0.15)}


class Assumptions(Schema):
    """What the paper takes from Xu and Nozick (2009) without printing it."""

    price_low: float = Field(
        300, ge=0, le=1e6, description="assumed: the lowest long-term unit price"
    )
    price_high: float = Field(
        340, ge=0, le=1e6, description="assumed: the highest long-term unit price"
    )
    level_discount: float = Field(
        0.005,
        ge=0,
        le=0.2,
        description="assumed: the share taken off the unit price for each level after the first",
    )
    exercise_factor: float = Field(
        1.15,
        ge=0,
        le=100,
        description="assumed: an option's exercise price, as a multiple of the unit price",
    )
    engagement_low: float = Field(
        40_000, ge=0, le=1e12, description="assumed: the lowest cost of engaging a supplier"
    )
    engagement_high: float = Field(
        47_000, ge=0, le=1e12, description="assumed: the highest cost of engaging a supplier"
    )
    capacity_low: float = Field(
        4_000, ge=0, le=1e9, description="assumed: the lowest mean weekly capacity of a supplier"
    )
    capacity_high: float = Field(
        12_000, ge=0, le=1e9, description="assumed: the highest mean weekly capacity of a supplier"
    )
    most_suppliers: int = Field(5, ge=0, description="assumed: β, the most suppliers to engage")
    spot_price: float = Field(600, ge=0, le=1e9, description="assumed: mean price of outsourcing")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        for name in ("price", "engagement", "capacity"):
            if getattr(self, f"{name}_low") > getattr(self, f"{name}_high"):
                raise ValueError(f"{name}_low: must not be above {name}_high")
        return self


class ContractsKeys(Assumptions):
    scenarios: int = Field(60, ge=1, le=100_000, description="N, the number of scenarios")
    variability: Literal["low", "medium", "high"] = Field(
        "medium", description="a category of the paper's Table 7"
    )
    suppliers: int = Field(9, ge=1, le=100, description="the suppliers of the non-strategic part")
    customers: int = Field(2, ge=1, le=200, description="customers, who share the demand evenly")
    periods: int = Field(52, ge=1, le=260, description="the number of weeks")
    draw: int = Field(1, ge=0, description="another value draws new scenarios for the same network")
    strategic_levels: int = Field(
        5, ge=5, le=6, description="the five of Table 3, or the six that Table 2 counts"
    )
    fixed_costs: Literal["once", "over_n"] = Field(
        "once", description="in full, or divided by N as (3-0) prints them"
    )


def generate(keys: ContractsKeys, seed: int) -> ContractsInstance:
    share = 1.0 if keys.fixed_costs == "once" else 1 / keys.scenarios
    # Every size and variability has the same first suppliers.
    quantiles = np.random.default_rng(keyed_seed("contracts", seed)).random((keys.suppliers, 3))
    least = np.array([keys.price_low, keys.engagement_low, keys.capacity_low])
    most = np.array([keys.price_high, keys.engagement_high, keys.capacity_high])
    terms = np.round(least + quantiles * (most - least), 2).tolist()
    demand, others = _DEVIATIONS[keys.variability]
    reservations = list(_RESERVATIONS.items())[: keys.strategic_levels]
    customer = {"demand": _WEEKLY_DEMAND / keys.customers, "spot_price": keys.spot_price}
    return ContractsInstance.model_validate(
        {
            "periods": keys.periods,
            "most_suppliers": keys.most_suppliers,
            "strategic": {
                "unit_cost": 33,
                "levels": [{"volume": units, "cost": share * cost} for units, cost in reservations],
            },
            "suppliers": [
                {"name": f"s{s}", **_supplier(keys, share, *own)} for s, own in enumerate(terms, 1)
            ],
            "plants": [{"name": "p1"}, {"name": "p2"}],
            "warehouses": [
                {"name": name, "capacity": 17_380, "holding_cost": 0.18} for name in ("w1", "w2")
            ],
            "customers": [{"name": f"c{c + 1}", **customer} for c in range(keys.customers)],
            "transport_cost": 1,
            "variability": {
                "demand": demand,
                "spot_price": others,
                "supplier_capacity": others,
                "warehouse_capacity": others,
            },
            "scenarios": keys.scenarios,
            "seed": int(keyed_seed("contracts scenarios", seed, keys.draw).generate_state(1)[0]),
        }
    )


def _supplier(
    keys: ContractsKeys, share: float, price: float, engagement: float, capacity: float
) -> dict[str, Any]:
    return {
        "engagement_cost": share * engagement,
        "capacity": capacity,
        "long_term": [
            {"volume": volume, "price": share * round(price * (1 - keys.level_discount * k), 4)}
            for k, volume in enumerate(_LONG_TERM)
        ],
        "options": [{"volume": volume, "premium": share * fee} for volume, fee in _OPTIONS.items()],
        "exercise_price": round(keys.exercise_factor * price, 4),
    }
