"""The generators of the thesis's sections 3.3 and 6.1."""

from typing import Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from stochsupply.methods import Schema
from stochsupply.problems.consolidation.instance import ConsolidationInstance, ModelName
from stochsupply.program import Indices, keyed_seed

_FIRST_TIME, _LAST_TIME = 100, 500
_COST_OF_CAPACITY = 10
_MOST_DEMANDS = 20_000_000


class _Ranges(NamedTuple):
    options: tuple[int, int]
    capacity: tuple[int, int]
    volume: tuple[int, int]


_RANGES = {
    "3.3": _Ranges(options=(20, 30), capacity=(500, 1000), volume=(10, 30)),
    "6.1": _Ranges(options=(10, 15), capacity=(1000, 5000), volume=(50, 150)),
}


class ConsolidationKeys(Schema):
    model: ModelName = Field("4.2", description="deterministic, priced overflow, or spot market")
    suppliers: int = Field(5, ge=1, le=200, description="m")
    customers: int = Field(5, ge=1, le=200, description="n")
    pairs: int = Field(20, ge=1, description="pairs of a supplier and a customer with orders")
    scenarios: int = Field(20, ge=1, le=100_000, description="|S|; Model 3.1 has one")
    penalty: float = Field(500, ge=0, description="π, the spot market's price")
    draw: int = Field(0, ge=0, description="another number redraws the demands alone")
    section: Literal["3.3", "6.1"] | None = Field(
        None, description="whose ranges to draw from; by default 6.1 for Model 4.2, else 3.3"
    )
    subset: Literal["uniform_size", "coin"] = Field(
        "uniform_size",
        description="a pair's products: one to all of the supplier's, or each with chance one half",
    )
    timing: Literal["some_arrival", "every_arrival"] = Field(
        "some_arrival", description="which of an order's arrivals a departure is sure to follow"
    )
    penalty_per: Literal["volume", "unit"] = Field(
        "volume", description="what π is paid for, in Model 4.2"
    )

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.pairs > (most := self.suppliers * self.customers):
            raise ValueError(f"pairs: these suppliers and customers make only {most} pairs")
        if self.model == "4.1" and self.penalty_per == "unit":
            raise ValueError("penalty_per: Model 4.1 prices overflow, which is a volume")
        if self.pairs * self.scenarios > _MOST_DEMANDS:
            raise ValueError(f"scenarios: pairs times scenarios may be {_MOST_DEMANDS:,} at most")
        return self


def generate(keys: ConsolidationKeys, seed: int) -> ConsolidationInstance:
    section = keys.section or ("6.1" if keys.model == "4.2" else "3.3")
    # Penalties, models and numbers of scenarios share their network.
    identity = (seed, section, keys.suppliers, keys.customers, keys.pairs)
    rng = np.random.default_rng(keyed_seed("consolidation", *identity))
    suppliers = [_site(f"s{i + 1}", _RANGES[section], rng) for i in range(keys.suppliers)]
    customers = [_site(f"c{j + 1}", _RANGES[section], rng) for j in range(keys.customers)]
    catalogues = _catalogues(suppliers, section, rng)
    ordered = []
    for i, j in _pairs(keys, rng):
        _ensure_departure(suppliers[i], customers[j], keys)
        ordered += [(j, catalogues[i][k]) for k in _subset(len(catalogues[i]), keys, rng)]

    count = 1 if keys.model == "3.1" else keys.scenarios
    low, high = np.transpose([product["demand_range"] for _, product in ordered])
    draws = np.random.default_rng(keyed_seed("consolidation demand", *identity, keys.draw))
    demands = draws.integers(low, high + 1, (count, len(ordered))).T.tolist()
    weights = 1 - rng.random(count)
    return ConsolidationInstance.model_validate(
        {
            "model": keys.model,
            "penalty": keys.penalty,
            "penalty_per": keys.penalty_per,
            "suppliers": suppliers,
            "customers": customers,
            "products": [product for catalogue in catalogues for product in catalogue],
            "orders": [
                {"customer": customers[j]["name"], "product": product["name"], "demand": demand}
                for (j, product), demand in zip(ordered, demands, strict=True)
            ],
            "probabilities": (weights / weights.sum()).tolist(),
        }
    )


def _between(ends: tuple[int, int], rng: np.random.Generator) -> int:
    return int(rng.integers(ends[0], ends[1] + 1))


def _site(name: str, ranges: _Ranges, rng: np.random.Generator) -> dict[str, Any]:
    count = _between(ranges.options, rng)
    times = np.sort(rng.choice(np.arange(_FIRST_TIME, _LAST_TIME + 1), count, replace=False))
    capacities = [_between(ranges.capacity, rng) for _ in times]
    options = [
        {"time": time, "capacity": capacity, "cost": _COST_OF_CAPACITY * capacity}
        for time, capacity in zip(times.tolist(), capacities, strict=True)
    ]
    return {"name": name, "options": options}


def _catalogues(
    suppliers: list[dict[str, Any]], section: str, rng: np.random.Generator
) -> list[list[dict[str, Any]]]:
    """Each supplier's products."""
    base = rng.uniform(1, 2)

    def product(supplier: str, number: int, scale: float) -> dict[str, Any]:
        low = _between((1, 3), rng)
        own_range = [low, low + _between((1, 5), rng)]
        return {
            "name": f"{supplier}p{number}",
            "supplier": supplier,
            "volume": _between(_RANGES[section].volume, rng),
            "holding_cost": round(base * scale * rng.uniform(0.5, 1.5), 4),
            "demand_range": own_range if section == "6.1" else [1, 10],
        }

    catalogues = []
    for supplier in suppliers:
        scale, count = rng.uniform(0.5, 1.5), _between((1, 5), rng)
        catalogues.append([product(supplier["name"], k + 1, scale) for k in range(count)])
    return catalogues


def _pairs(keys: ConsolidationKeys, rng: np.random.Generator) -> list[tuple[int, int]]:
    chosen = rng.choice(keys.suppliers * keys.customers, keys.pairs, replace=False)
    return [divmod(pair, keys.customers) for pair in sorted(chosen.tolist())]


def _subset(size: int, keys: ConsolidationKeys, rng: np.random.Generator) -> Indices:
    count = _between((1, size), rng)
    if keys.subset == "coin":
        while not (count := int(rng.binomial(size, 0.5))):
            pass
    return np.sort(rng.choice(size, count, replace=False))


def _ensure_departure(
    supplier: dict[str, Any], customer: dict[str, Any], keys: ConsolidationKeys
) -> None:
    """Assumption 1, which the thesis's ranges do not ensure: delay the last departure."""
    arrival = supplier["options"][0 if keys.timing == "some_arrival" else -1]
    last = customer["options"][-1]
    last["time"] = max(last["time"], arrival["time"])
