"""The instances of the paper's Section 4.1, from its Tables 1 and 2."""

from typing import Any

import numpy as np
from pydantic import Field

from stochsupply.formats.validation import validated
from stochsupply.methods.options import tuning
from stochsupply.problems.food.instance import MOST_SCENARIOS, FoodInstance, Periods, Readings
from stochsupply.program import keyed_seed

# Shelf-life, mainstream list price, and the mean and standard deviation of demand.
_PRODUCTS = (
    (3, 2.49, 52.8, 11.09),
    (2, 2.70, 76.8, 22.27),
    (2, 2.99, 135.2, 25.69),
    (3, 1.69, 52.8, 11.09),
    (3, 0.62, 76.8, 22.27),
    (2, 2.68, 135.2, 25.69),
)
_RETAILER_TRANSPORT = (0.01, 0.02, 0.03)
_HOLDING_COST = 0.05
_SUPPLIERS = (
    {"name": "mainstream", "local": False, "price": 0.3, "transport_cost": 0.06, "mean_delay": 1},
    {
        "name": "local",
        "local": True,
        "price": 0.5,
        "transport_cost": 0.02,
        "availability": {"least": 0.7, "most": 1},
    },
)


class FoodKeys(Readings):
    products: int = Field(6, ge=1, le=1000, description="K; beyond six, the paper's six repeat")
    scenarios: int = Field(81, ge=1, le=MOST_SCENARIOS, description="|V|, the number of scenarios")
    gamma: float = Field(0, ge=0, description="γ, the weight of the CVaR of customer service")
    alpha: float = Field(0.95, ge=0, lt=1, description="α, the level of that CVaR")
    raw_shelf_life: Periods = Field(3, description="of both raw materials, in periods")
    local_premium: float = Field(0.1, ge=0, le=10, description="a local brand's rise in price")
    periods: Periods = Field(12, description="T, the number of periods")
    product_spread: float = Field(
        0, ge=0, lt=1, description="products after the sixth vary this much in price and demand"
    )
    spot_surcharge: float = tuning(
        0.1, "the mean share by which a spot price exceeds the price in advance", ge=0, le=100
    )
    spot_variation: float = tuning(1.0, "that surcharge's coefficient of variation", ge=0, le=10)


def generate(keys: FoodKeys, seed: int) -> FoodInstance:
    rng = np.random.default_rng(keyed_seed("food products", seed))
    scales = 1 + keys.product_spread * rng.uniform(-1, 1, (keys.products, 2))
    scales[: len(_PRODUCTS)] = 1
    products = [_product(k, scales[k].tolist(), keys) for k in range(keys.products)]
    demand = len(_RETAILER_TRANSPORT) * sum(product["demand"]["mean"] for product in products)
    raw = {"shelf_life": keys.raw_shelf_life, "holding_cost": _HOLDING_COST}
    spread = keys.spot_variation * keys.spot_surcharge
    surcharge = {"mean": keys.spot_surcharge, "deviation": spread}
    return validated(
        FoodInstance,
        {
            "periods": keys.periods,
            "gamma": keys.gamma,
            "alpha": keys.alpha,
            "raw_materials": {"mainstream": raw, "local": raw},
            "suppliers": [each | {"spot_surcharge": surcharge} for each in _SUPPLIERS],
            "factories": [
                {
                    "name": "factory",
                    "capacity": round(demand, 4),
                    "overtime_capacity": round(0.25 * demand, 4),
                }
            ],
            "retailers": [
                {"name": f"r{r}", "transport_cost": cost}
                for r, cost in enumerate(_RETAILER_TRANSPORT, start=1)
            ],
            "products": products,
            "sample": {"count": keys.scenarios, "seed": seed},
            "readings": {name: getattr(keys, name) for name in Readings.model_fields},
        },
    )


def _product(k: int, scales: list[float], keys: FoodKeys) -> dict[str, Any]:
    shelf_life, price, mean, deviation = _PRODUCTS[k % len(_PRODUCTS)]
    price_scale, demand_scale = scales
    price = round(price * price_scale, 2)
    return {
        "name": f"p{k + 1}",
        "shelf_life": shelf_life,
        "price": price,
        "local_price": round(price * (1 + keys.local_premium), 2),
        "holding_cost": _HOLDING_COST,
        "production_cost": 0.1,
        "overtime_cost": 0.11,
        "demand": {
            "mean": round(mean * demand_scale, 2),
            "deviation": round(deviation * demand_scale, 2),
        },
    }
