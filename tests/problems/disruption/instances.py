"""Small random instances, far from the paper's, so that every row of the model comes to bind."""

import numpy as np

from stochsupply.problems.disruption import PROBLEM, DisruptionInstance, DisruptionKeys


def generated(seed=1, **keys):
    return PROBLEM.generate(DisruptionKeys(**keys), seed)


def random_instance(seed, suppliers=2, lines=2, **readings):
    """Only the first two suppliers and one line can fail, which leaves 8 scenarios at most."""
    rng = np.random.default_rng(seed)

    def levels(fragile):
        if not fragile:
            return [{"share": 1, "probability": 1}]
        chance = rng.uniform(0.2, 0.5)
        loss = {"share": rng.choice([0, 0.3, 0.6]), "probability": chance}
        loss |= {"recovery_time": int(rng.integers(0, 5)), "recovery_cost": rng.uniform(0, 150)}
        return [{"share": 1, "probability": 1 - chance}, loss]

    def supplier(i):
        quantities = np.append(0, np.cumsum(rng.uniform(35, 70, rng.integers(2, 4))))
        prices = rng.uniform(9, 13) - np.cumsum(rng.uniform(0, 1, len(quantities)))
        return {
            "name": f"s{i + 1}",
            "lead_time": int(rng.integers(0, 4)),
            "fixed_cost": rng.uniform(0, 60),
            "breakpoints": [
                {"quantity": q, "price": p} for q, p in zip(quantities, prices, strict=True)
            ],
            "levels": levels(i < 2),
        }

    fragile = rng.integers(lines)
    return DisruptionInstance(
        horizon=int(rng.integers(3, 10)),
        shortage_cost=rng.uniform(15, 40),
        mean_demand=100 if suppliers > 1 else 70,
        demands=[rng.uniform(60, 140)],
        starts=[{"period": int(rng.integers(1, 4)), "probability": 1}],
        suppliers=[supplier(i) for i in range(suppliers)],
        lines=[
            {
                "name": f"l{j + 1}",
                "capacity": rng.uniform(5, 45),
                "unit_cost": rng.uniform(0, 3),
                "fixed_cost": rng.uniform(0, 80),
                "holding_cost": rng.uniform(0, 2) * (j > 0),
                "levels": levels(j == fragile),
            }
            for j in range(lines)
        ],
        readings=readings,
    )


def random_decision(program, rng):
    """Shares and flags, which are all that the second stage sees."""
    shares, flags = program.blocks["qpo"], program.blocks["bpo"]
    decision = np.zeros(program.first.columns)
    decision[flags] = rng.random(len(flags)) < 0.7
    decision[rng.choice(flags)] = 1
    decision[shares] = rng.random(len(shares)) * decision[flags]
    decision[shares] /= decision[shares].sum()
    return decision
