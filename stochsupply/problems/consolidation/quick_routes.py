"""The second stage by local search, for instances on which one scenario is a hard MIP."""

import numpy as np

from stochsupply import clock
from stochsupply.clock import Deadline
from stochsupply.problems.consolidation.data import Data
from stochsupply.problems.consolidation.instance import ConsolidationInstance
from stochsupply.problems.consolidation.model import strong_model
from stochsupply.problems.consolidation.search.network import Network
from stochsupply.problems.consolidation.search.options import SearchOptions
from stochsupply.program import Mask, Scenarios, Status, Vector
from stochsupply.solvers import Solver

_BATCH = 100


def local_search_costs(
    instance: ConsolidationInstance, plan: Mask, scenarios: Scenarios, seconds: float
) -> Vector:
    """An upper bound on each scenario's cost; only the first few if time runs out."""
    with clock.paused():
        from stochsupply.problems.consolidation.search.annealing.annealer import Annealer

    deadline, costs = Deadline(seconds), list[float]()
    while len(costs) < len(scenarios) and deadline.remaining > 0:
        batch = range(len(costs), min(len(costs) + _BATCH, len(scenarios)))
        demands = np.transpose([scenarios.outcome(s) for s in batch]).tolist()
        orders = [
            order.model_copy(update={"demand": demand})
            for order, demand in zip(instance.orders, demands, strict=True)
        ]
        data = Data(instance.model_copy(update={"orders": orders, "probabilities": None}))
        annealer = Annealer(data, Network.of(data), SearchOptions(), np.random.default_rng(0))
        costs += annealer.routed(plan).recourse.tolist()
    return np.array(costs)


def relaxed_costs(data: Data, plan: Mask, count: int, solver: Solver, seconds: float) -> Vector:
    """The strong LP's lower bound on each of the first `count` scenarios, while time lasts."""
    deadline, program, costs = Deadline(seconds), strong_model(data), []
    decision = plan[data.offered].astype(float)
    for demand in data.demand[:count]:
        lp = solver.load_lp(program.recourse_model(demand, decision))
        if (left := deadline.remaining) <= 0 or lp.solve(left) is not Status.OPTIMAL:
            break
        costs.append(lp.objective())
    return np.array(costs)
