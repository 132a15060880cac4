"""Small programs for tests, and a reference optimum that shares no code with the methods."""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from stochsupply.program import Builder, Scenarios


def reference(program):
    """The status and optimum of the extensive form, stacked here and solved through scipy."""
    first, scenarios = program.first, program.scenarios
    stages = [program.realise(scenarios.outcome(s)) for s in range(len(scenarios))]
    models = [first, *(second for second, _ in stages)]
    weights = [1.0, *scenarios.probabilities]
    matrix = sparse.block_diag([model.matrix for model in models], format="lil")
    links = sparse.vstack([first.matrix, *(technology for _, technology in stages)])
    matrix[:, : first.columns] = links

    def joined(name):
        return np.concatenate([getattr(model, name) for model in models])

    cost = np.concatenate([p * model.cost for p, model in zip(weights, models, strict=True)])
    unit = np.abs(cost).max(initial=0.0) / 100 or 1.0

    def solved(objective):
        return milp(
            objective,
            integrality=joined("integer"),
            bounds=Bounds(joined("lower"), joined("upper")),
            constraints=LinearConstraint(matrix.tocsr(), joined("row_lower"), joined("row_upper")),
            options={"mip_rel_gap": 0},
        )

    found = solved(cost / unit)
    if found.status == 0:
        offset = np.dot(weights, [model.offset for model in models])
        return "optimal", program.sign * (found.fun * unit + offset)
    return "unbounded" if solved(0 * cost).status == 0 else "infeasible", None


def random_program(seed, first="binary", integer_recourse=False, scale=1.0):
    """A program with a bit of everything; some are infeasible and some unbounded.

    `first` is binary, integer, mixed or continuous.
    """
    rng = np.random.default_rng(seed)
    n, m, rows, count = 5, 6, 4, int(rng.integers(2, 6))
    model = Builder(f"random {seed}")
    discrete = {"binary": n, "integer": n, "mixed": 3, "continuous": 0}[first]
    is_discrete = np.arange(n) < discrete
    top = 4 if first == "integer" else 1
    x = model.first.variables("x", n, upper=top, integer=True, where=is_discrete)
    floor, ceiling = rng.choice([0, -2, -np.inf], n, p=[0.7, 0.2, 0.1]), rng.choice([3, np.inf], n)
    x = x + model.first.variables("w", n, lower=floor, upper=ceiling, where=~is_discrete)
    model.first.require("budget", (rng.integers(0, 4, n) * x).sum() <= rng.integers(3, 9))

    noise = model.random(6, m)
    wild = rng.random(6) < 0.4  # which kinds of entry are random, besides right-hand sides

    def sparse_integers(*shape):
        return rng.integers(-2, 5, shape) * (rng.random(shape) < 0.6)

    upper = rng.choice([2, 6, np.inf], m, p=[0.3, 0.5, 0.2])
    upper = upper + noise[0] * (wild[0] & np.isfinite(upper))
    whole = (np.arange(m) < 4) & integer_recourse
    y = model.second.variables("n", m, upper=upper, integer=True, where=whole)
    y = y + model.second.variables(
        "y", m, lower=rng.choice([0, 0, -1], m), upper=upper, where=~whole
    )
    slack = model.second.variables("slack", rows, where=rng.random(rows) < 0.75)

    body = (sparse_integers(rows, m) * y).sum(1) + (sparse_integers(rows, n) * x).sum(1)
    body = body + wild[1] * noise[1, :rows] * y[:rows] + wild[2] * noise[2, :rows] * x[:rows]
    need = rng.integers(0, 8, rows) + 2 * noise[3, :rows]
    equal = rng.random(rows) < 0.15
    model.second.require("cover", body + slack >= need, where=~equal)
    model.second.require("balance", body + slack == need, where=equal)
    model.second.require("switch", 2 * y[0] <= 5 * x[0] + noise[4, 0] + 1)
    model.second.require("floor", -y[1] <= 1 - x[1] - x[2], where=rng.random() < 0.5)
    weights = rng.choice([-1, 1, 2, 3], 4)
    capacity = (weights * y[2:]).sum() - rng.integers(2, 9) * x[1] - 2 * noise[4, 1]
    model.second.require("capacity", capacity <= 0 if rng.random() < 0.5 else -capacity >= 0)

    cost = (rng.integers(-2, 10, n) * x).sum() + 15 * slack.sum() + 7 + wild[4] * noise[4, 2]
    cost = cost + ((rng.integers(-3, 8, m) + wild[3] * noise[5]) * y).sum()
    if rng.random() < 0.3:
        model.maximise(-scale * cost)
    else:
        model.minimise(scale * cost)
    probabilities = rng.dirichlet(np.ones(count)) * rng.choice([1, 1, 0.995])
    if rng.random() < 0.15:
        probabilities = np.array([0, *probabilities[1:] / probabilities[1:].sum()])
    return model.build(Scenarios.table(rng.integers(0, 5, (count, 6 * m)) / 2, probabilities))


def with_more_scenarios(seed, count, scale=1.0):
    """`random_program` with a continuous first stage, and this many equally likely scenarios."""
    program = random_program(seed, "continuous", scale=scale)
    outcomes = np.random.default_rng(seed).integers(0, 5, (count, 36)) / 2
    return program.with_scenarios(Scenarios.table(outcomes))


def newsvendor(demands=(10, 20, 30), probabilities=None, integer=False):
    """Order at 1 and sell at 4. On the default demands it orders 30 and earns 50."""
    model = Builder("newsvendor")
    order = model.first.variables("order", integer=integer)
    sold = model.second.variables("sold", upper=model.random())
    model.second.require("stock", sold <= order)
    model.maximise(4 * sold - order)
    return model.build(Scenarios.table(demands, probabilities))


def farmer(profit=False, money=1.0, tons=1.0):
    """Birge and Louveaux's farmer, section 1.1, with amounts multiplied by `money` and `tons`."""
    model, crops = Builder("farmer"), ["wheat", "corn", "beets"]
    acres = model.first.variables("acres", crops)
    model.first.require("land", acres.sum() <= 500)
    bought = model.second.variables("bought", crops, upper=np.array([np.inf, np.inf, 0]))
    sold = model.second.variables("sold", crops, upper=tons * np.array([np.inf, np.inf, 6000]))
    surplus = model.second.variables("surplus", crops, where=np.array([False, False, True]))
    harvest = model.random(3) * acres
    model.second.require(
        "feed", harvest + bought - sold - surplus >= tons * np.array([200, 240, 0])
    )
    trade = np.array([238, 210, 0]) * bought - np.array([170, 150, 36]) * sold - 10 * surplus
    cost = money * ((np.array([150, 230, 260]) * acres).sum() + trade.sum() / tons)
    if profit:
        model.maximise(-cost)
    else:
        model.minimise(cost)
    return model.build(Scenarios.table(tons * np.outer([1.2, 1.0, 0.8], [2.5, 3, 20])))


def must_cover(demands, most=np.inf):
    """Build at 1 a unit, and deliver each demand in full."""
    model = Builder("cover")
    capacity = model.first.variables("capacity", upper=most)
    made = model.second.variables("made")
    model.second.require("limit", made <= capacity)
    model.second.require("demand", made >= model.random())
    model.minimise(capacity + 2 * made)
    return model.build(Scenarios.table(demands))


def server_location(seed=0, servers=4, clients=12, scenarios=20, capacity=30, penalty=100):
    """Open servers, and assign each client that turns up to one (Ntaimo and Sen, 2005)."""
    rng = np.random.default_rng(seed)
    demand = rng.integers(1, 26, (clients, servers))
    model = Builder("server location")
    opened = model.first.binaries("open", servers)
    assigned = model.second.binaries("assigned", clients, servers)
    overflow = model.second.variables("overflow", servers)
    model.second.require("room", (demand * assigned).sum(0) - overflow <= capacity * opened)
    model.second.require("served", assigned.sum(1) == model.random(clients))
    fixed = (rng.integers(10, 30, servers) * opened).sum()
    model.minimise(fixed - (demand * assigned).sum() + penalty * overflow.sum())
    return model.build(Scenarios.table(rng.integers(0, 2, (scenarios, clients))))
