"""Tiny instances, and their costs by trying every plan and assignment on the model as printed."""

from functools import cache
from itertools import product

import numpy as np

from stochsupply.problems.consolidation.instance import ConsolidationInstance
from stochsupply.problems.loading import Subject
from stochsupply.problems.registry import get_problem
from stochsupply.problems.solving import choose_method


def solved(instance, method, **options):
    problem = get_problem("consolidation")
    return choose_method(problem, method, options).solve(Subject("test", problem, instance))


@cache
def tiny(model, seed):
    """Tight capacities, ties in time, idle sites, zero demands, and some without any solution."""
    rng = np.random.default_rng(seed)
    scenarios, least = (1, 1) if model == "3.1" else (2, 0)

    def sites(letter, counts, times):
        return [
            {
                "name": f"{letter}{n}",
                "options": [
                    {
                        "time": int(rng.integers(*times)),
                        "capacity": int(rng.integers(6, 20) if least else rng.integers(3, 14)),
                        "cost": int(rng.integers(0, 25)),
                    }
                    for _ in range(count)
                ],
            }
            for n, count in enumerate(counts)
        ]

    shapes = [([2, 2], [3]), ([3], [2, 2]), ([2, 1], [2, 2]), ([3], [3])][seed % 4]
    suppliers, customers = sites("s", shapes[0], (0, 7)), sites("c", shapes[1], (2, 9))
    return ConsolidationInstance(
        model=model,
        penalty=float(rng.choice([1.5, 6, 40])),
        penalty_per="unit" if model == "4.2" and seed % 5 == 0 else "volume",
        suppliers=suppliers,
        customers=customers,
        products=[
            {
                "name": f"p{k}",
                "supplier": suppliers[rng.integers(len(suppliers))]["name"],
                "volume": float(rng.choice([1, 1.5, 2])),
                "holding_cost": float(rng.uniform(0, 2)),
            }
            for k in range(3)
        ],
        orders=[
            {
                "customer": customers[rng.integers(len(customers))]["name"],
                "product": f"p{k}",
                "demand": rng.integers(least, 6, scenarios).tolist(),
            }
            for k in range(3)
        ],
        probabilities=[0.3, 0.7] if scenarios == 2 else None,
    )


class Enumeration:
    """`recourse[p, s]` is scenario s's cost under `plans[p]`, in the first stage's order."""

    def __init__(self, instance):
        self.instance = instance
        sites = [("x", site) for site in instance.suppliers]
        sites += [("y", site) for site in instance.customers]
        self.options = [
            (kind, site.name, option) for kind, site in sites for option in site.options
        ]
        self.plans = np.array(list(product([0.0, 1.0], repeat=len(self.options))))
        count = len(instance.orders[0].demand)
        self.recourse = np.column_stack([self._scenario(s) for s in range(count)])
        weights = np.array(instance.probabilities or [1 / count] * count)
        fixed = self.plans @ [option.cost for _, _, option in self.options]
        self.costs = fixed + self.recourse @ weights
        self.optimum = self.costs.min()

    def cost_of(self, first_stage):
        plan = [round(value) for name, value in first_stage.items() if name[0] in "xy"]
        return self.costs[(self.plans == plan).all(axis=1).argmax()]

    def _scenario(self, s):
        cost, load = np.zeros(1), np.zeros((1, len(self.options)))
        for order in self.instance.orders:
            ways = list(self._ways(order, order.demand[s]))
            if not ways:
                return np.full(len(self.plans), np.inf)
            cost = (cost[:, None] + [way[0] for way in ways]).ravel()
            load = (load[:, None] + np.array([way[1] for way in ways])).reshape(len(cost), -1)
        # Of the assignments with the same loads, only the cheapest matters.
        ranking = cost.argsort()
        load, first = np.unique(load[ranking], axis=0, return_index=True)
        room = self.plans * [option.capacity for _, _, option in self.options]
        excess = np.maximum(load - room[:, None], 0).sum(axis=2)
        if self.instance.model == "4.1":
            return (cost[ranking][first] + self.instance.penalty * excess).min(axis=1)
        return np.where(excess > 0, np.inf, cost[ranking][first]).min(axis=1)

    def _ways(self, order, demand):
        instance = self.instance
        item = next(item for item in instance.products if item.name == order.product)
        volume = demand * item.volume
        fee = instance.penalty * (demand if instance.penalty_per == "unit" else volume)
        spot = [0, 1] if instance.model == "4.2" else [0]
        legs = [
            [(at, entry[2].time) for at, entry in enumerate(self.options) if entry[:2] == own]
            for own in (("x", item.supplier), ("y", order.customer))
        ]
        for (q, arrival), (l, departure), mu, lam in product(*legs, spot, spot):  # noqa: E741
            if arrival <= departure:
                load = np.zeros(len(self.options))
                load[q], load[l] = volume * (1 - mu), volume * (1 - lam)
                yield volume * item.holding_cost * (departure - arrival) + fee * (mu + lam), load


@cache
def enumerated(model, seed):
    return Enumeration(tiny(model, seed))
