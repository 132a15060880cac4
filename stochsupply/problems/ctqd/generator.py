"""The generator of the paper's Table 1."""

from typing import Literal

import numpy as np
from pydantic import Field

from stochsupply.methods import Schema
from stochsupply.methods.options import tuning
from stochsupply.problems.ctqd.instance import CtqdInstance
from stochsupply.program import Indices, Mask, Vector, keyed_seed


class CtqdKeys(Schema):
    suppliers: int = Field(5, ge=1, le=1000, description="the number of suppliers, |M|")
    products: int = Field(10, ge=1, le=1000, description="the number of products, |K|")
    scarcity: float = Field(
        0.1, alias="lambda", ge=0, le=1, description="λ: the lower, the more suppliers are needed"
    )
    discount_policy: int = Field(
        1, ge=1, le=2, description="1 for random discount intervals (DP1), 2 for fixed ones (DP2)"
    )
    activation: int = Field(1, ge=1, le=2, description="the kind of activation cost, AC1 or AC2")
    distribution: Literal["uniform", "gumbel"] = Field(
        "uniform", description="the distribution of demand"
    )
    scenarios: int = Field(100, ge=1, le=100_000, description="the number of scenarios, |S|")
    draw: int = Field(0, ge=0, description="another number redraws the scenarios alone")
    subset: Literal["uniform_size", "coin"] = Field(
        "uniform_size",
        description="whether a product has 1 to |M| suppliers, or has each with probability 1/2",
    )
    gumbel_scale: float = Field(
        0.25, gt=0, le=10, description="the Gumbel scale, as a share of the planned demand"
    )
    mean_price_over: Literal["suppliers", "scenarios"] = Field(
        "suppliers", description="whose number divides the sum of mean prices; Table 1 prints |S|"
    )
    ac2: Literal["table", "text"] = Field(
        "table", description="AC2 as Table 1 prints it, or inverse to the supplier's mean price"
    )
    spot_factor: float = tuning(
        1.2, "a product's spot price, as a multiple of its dearest offer", gt=0, le=100
    )
    discount_factor: float = tuning(1.0, "multiplies every discount rate", ge=0, lt=20)


def generate(keys: CtqdKeys, seed: int) -> CtqdInstance:
    # The distributions, and the readings of the costs, share their deterministic instance.
    identity = (keys.suppliers, keys.products, keys.scarcity, keys.discount_policy, keys.activation)
    rng = np.random.default_rng(keyed_seed("ctqd", seed, *identity))
    sells = _assortment(keys, rng)
    base = rng.uniform(10, 200, keys.products)
    price = np.round(base * rng.uniform(0.9, 1.1, sells.shape), 2) * sells
    available = rng.integers(1, 16, sells.shape) * sells
    ample = _ceil(keys.scarcity * available.max(0) + (1 - keys.scarcity) * available.sum(0))
    planned = _ceil(ample - (ample - 1) * base / base.max())
    activation = _activation_factor(keys, price) * available.sum(axis=1) / 10
    products = [f"p{k + 1}" for k in range(keys.products)]
    suppliers = [
        {
            "name": f"s{i + 1}",
            "activation_cost": round(float(activation[i]), 2),
            "offers": {
                products[k]: {"price": float(price[i, k]), "available": int(available[i, k])}
                for k in np.flatnonzero(sells[i])
            },
            "discounts": _discounts(keys, int(available[i].sum()), rng),
        }
        for i in range(keys.suppliers)
    ]
    demand_seed = keyed_seed("ctqd demand", seed, *identity, keys.distribution, keys.draw)
    demands = _demands(keys, planned, np.random.default_rng(demand_seed))
    spot = np.round(keys.spot_factor * price.max(axis=0), 2)
    return CtqdInstance.model_validate(
        {
            "products": [
                {"name": name, "demand": demand, "spot_price": spot_price}
                for name, demand, spot_price in zip(
                    products, planned.tolist(), spot.tolist(), strict=True
                )
            ],
            "suppliers": suppliers,
            "scenarios": [
                {"demand": dict(zip(products, row, strict=True))} for row in demands.tolist()
            ],
        }
    )


def _ceil(values: Vector) -> Indices:
    # 0.1 * 10 + 0.9 * 10 must not round up to 11.
    return np.ceil(values - 1e-9).astype(int)


def _assortment(keys: CtqdKeys, rng: np.random.Generator) -> Mask:
    """Which supplier sells which product, drawn again until each supplier sells something."""
    shape = (keys.suppliers, keys.products)
    for _ in range(1000):
        if keys.subset == "coin":
            sizes = np.maximum(rng.binomial(keys.suppliers, 0.5, keys.products), 1)
        else:
            sizes = rng.integers(1, keys.suppliers + 1, keys.products)
        sells = rng.random(shape).argsort(axis=0).argsort(axis=0) < sizes
        if sells.any(axis=1).all():
            return sells
    # With very few products, that may never happen by chance.
    idle = np.flatnonzero(~sells.any(axis=1))
    sells[idle, rng.integers(keys.products, size=len(idle))] = True
    return sells


def _activation_factor(keys: CtqdKeys, price: Vector) -> Vector:
    own = price.mean(axis=1)
    mean = own.sum() / getattr(keys, keys.mean_price_over)
    if keys.activation == 1:
        return np.full(keys.suppliers, mean)
    return mean + mean / own if keys.ac2 == "table" else mean * own.mean() / own


def _discounts(keys: CtqdKeys, total: int, rng: np.random.Generator) -> list[dict[str, float]]:
    shares, rates = np.array([0, 0.7, 0.9]), np.array([0.01, 0.02, 0.03])
    if keys.discount_policy == 1:
        count = int(rng.integers(3, 6))
        shares = np.concatenate([[0], np.sort(rng.uniform(0.6, 1, count - 1))])
        rates = np.round(np.sort(rng.uniform(0.01, 0.05, count)), 4)
    rates = np.round(keys.discount_factor * rates, 8)
    # Of two intervals with one lower bound, the first is empty.
    starts = np.floor(shares * total + 1e-9).astype(int)
    merged = dict(zip(starts.tolist(), rates.tolist(), strict=True))
    return [{"from": start, "rate": rate} for start, rate in merged.items()]


def _demands(keys: CtqdKeys, planned: Indices, rng: np.random.Generator) -> Indices:
    """Whole numbers between half and twice the plan. A longer sample extends a shorter."""
    quantiles = rng.random((keys.scenarios, keys.products))
    if keys.distribution == "uniform":
        factors = 0.5 + 1.5 * quantiles
    else:
        # The inverse of the truncated distribution: the same law as drawing again.
        low, high = np.exp(-np.exp(-(np.array([0.5, 2.0]) - 1) / keys.gumbel_scale))
        factors = 1 - keys.gumbel_scale * np.log(-np.log(low + (high - low) * quantiles))
    return np.clip(np.round(factors * planned), np.ceil(planned / 2), 2 * planned).astype(int)
