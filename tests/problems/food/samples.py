"""Small food instances, and a way to solve them as the command line does."""

import numpy as np

from stochsupply.problems.food import PROBLEM, FoodInstance, FoodKeys
from stochsupply.problems.loading import Subject
from stochsupply.problems.solving import choose_method


def generated(seed=1, **keys):
    return PROBLEM.generate(FoodKeys(**keys), seed)


def solved(instance, method="auto", **options):
    return choose_method(PROBLEM, method, options).solve(Subject("test", PROBLEM, instance))


def changed(instance, **fields):
    return FoodInstance.model_validate(instance.model_dump() | fields)


def irregular(seed, gamma=0.0, **readings):
    """Unlike the paper's in every respect: two factories, scarce capacity, dear raw stock."""
    rng = np.random.default_rng(seed)
    periods, factories, retailers = 4, ["f", "g"][: 1 + seed % 2], ["r", "q"]

    def by_factory(low, high):
        return {name: rng.uniform(low, high) for name in factories}

    def demand():
        amounts = rng.uniform(5, 30, periods) * (rng.random(periods) < 0.85)
        return amounts.tolist()

    suppliers = [
        {
            "name": name,
            "local": local,
            "price": rng.uniform(0.2, 0.4) + 0.3 * local,
            "transport_cost": by_factory(0, 0.1),
            "spot_surcharge": {"mean": 1},
        }
        for name, local in (("far", False), ("near", True), ("farther", False))
    ]
    products = [
        {
            "name": name,
            "shelf_life": int(rng.integers(1, 4)),
            "price": (price := rng.uniform(0.8, 3)),
            "local_price": price + rng.uniform(0.1, 0.6),
            "holding_cost": rng.uniform(0, 0.03),
            "production_cost": by_factory(0.02, 0.1),
            "overtime_cost": by_factory(0.01, 0.2),
            "capacity_use": by_factory(0.5, 2),
            "demand": {"mean": 15},
        }
        for name in "ab"
    ]
    scenarios = [
        {
            "probability": probability,
            "demand": {each: {name: demand() for name in retailers} for each in "ab"},
            "delay": {s["name"]: rng.choice([0, 0, 0, 1, 2], periods).tolist() for s in suppliers},
            "availability": {s["name"]: rng.uniform(0.3, 1, periods).tolist() for s in suppliers},
            "spot_price": {s["name"]: s["price"] * rng.uniform(1, 8) for s in suppliers},
        }
        for probability in (0.5, 0.3, 0.2)
    ]
    return FoodInstance.model_validate(
        {
            "periods": periods,
            "gamma": gamma,
            "alpha": 0.7,
            "raw_materials": {
                kind: {
                    "shelf_life": int(rng.integers(2, 6)),
                    "holding_cost": rng.uniform(0.05, 0.2),
                }
                for kind in ("mainstream", "local")
            },
            "suppliers": suppliers,
            "factories": [
                {
                    "name": name,
                    "capacity": (rng.uniform(40, 130, periods) / len(factories)).tolist(),
                    "overtime_capacity": 15,
                }
                for name in factories
            ],
            "retailers": [{"name": r, "transport_cost": by_factory(0, 0.05)} for r in retailers],
            "products": products,
            "scenarios": scenarios,
            "readings": readings,
        }
    )
