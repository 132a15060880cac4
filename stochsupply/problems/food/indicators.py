"""What a decision leads to: the indicators of the paper's Section 4.3, and customer service."""

from dataclasses import dataclass

import numpy as np

from stochsupply.analysis.risk import risk
from stochsupply.clock import Deadline
from stochsupply.methods import Options
from stochsupply.methods.evaluation import Evaluator
from stochsupply.methods.recourse.solutions import recourse_solutions
from stochsupply.problems.food.data import LOCAL, Data
from stochsupply.problems.food.procurement import SHORTFALL
from stochsupply.problems.food.uncertainty import Parameters, Uncertainty
from stochsupply.program import Indices, TwoStageProgram, Vector
from stochsupply.solvers import get_solver


@dataclass(frozen=True)
class Indicators:
    """Quantities are expected totals over the horizon. Material is bought if it is paid for."""

    profits: Vector
    """In each scenario: the first part of (1)."""
    service: Vector
    """In each scenario: the mean fraction of demand served."""
    profit: float
    mean_service: float
    service_cvar: float
    bought: float
    bought_local: float
    spoiled: float
    """Bought, and either expired in stock or already too old when it arrived."""
    too_old: float
    """Too old when it arrived, whether it was paid for or not."""
    demand: float
    local_brands: int

    def metrics(self) -> dict[str, float]:
        """Shares are in per cent, and left out where they would divide by zero."""
        figures = {
            "profit": self.profit,
            "mean_service": 100 * self.mean_service,
            "service_cvar": 100 * self.service_cvar,
            "local": _percent(self.bought_local, self.bought),
            "spoiled": _percent(self.spoiled, self.bought),
            "too_old": _percent(self.too_old, self.bought),
            "raw": _percent(self.bought, self.demand),
            "local_brands": self.local_brands,
        }
        return {name: value for name, value in figures.items() if value is not None}


def indicators(
    data: Data, strong: TwoStageProgram, decision: Vector, options: Options
) -> Indicators:
    """Over the listed scenarios of the strong formulation. Raises `OutOfTime` at the limit."""
    blocks, scenarios, uncertainty = strong.blocks, strong.scenarios, Uncertainty(data)
    expiring = np.arange(data.raw_ages) == data.raw_life[:, None, None, None] - 1
    spoils = np.where(expiring, blocks["raw_left"], -1)
    orders, deadline = decision[blocks["order"]].sum(axis=2), Deadline(options.time_limit)  # t, s
    order_cost = np.sum(strong.first.cost[blocks["order"]] * decision[blocks["order"]])
    shortfall = np.ravel(blocks.get(SHORTFALL, [])).astype(int)
    # Profits rest on the evaluator's checked costs. The plain solutions give the quantities.
    costs = Evaluator(strong, options, once=True).recourse_costs(decision, deadline.remaining)
    solutions = recourse_solutions(strong, decision, get_solver(options.solver), deadline.remaining)
    rows = []
    for scenario, values in enumerate(solutions):
        outcome = uncertainty.decoded(scenarios.outcome(scenario))
        demand, sold = outcome.demand, values[blocks["sold"]].sum(axis=(1, 3))
        served = np.divide(sold, demand, out=np.ones(demand.shape), where=demand > 0)
        in_advance = (paid_share(data, outcome) * orders).sum(axis=0)
        bought = in_advance + values[blocks["spot"]].sum(axis=(1, 2))
        too_old = np.sum(outcome.too_old * orders)
        refused = data.readings.late_delivery == "unpaid" and not data.readings.pay_on_order
        rows.append(
            (
                strong.second.cost[shortfall] @ values[shortfall] - costs[scenario] - order_cost,
                served.mean(),
                bought.sum(),
                bought[data.kind == LOCAL].sum(),
                _taken(values, spoils).sum() + (0.0 if refused else too_old),
                too_old,
                demand.sum(),
            )
        )
    profits, service = np.array(rows).T[:2]
    profit, mean_service, *totals = (scenarios.probabilities @ np.array(rows)).tolist()
    tail = risk(service, scenarios.probabilities, data.instance.alpha, maximise=True)
    bought, bought_local, spoiled, too_old, demanded = totals
    return Indicators(
        *(profits, service, profit, mean_service, tail.cvar),
        *(bought, bought_local, spoiled, too_old, demanded),
        local_brands=round(decision[blocks["local"]].sum()),
    )


def paid_share(data: Data, outcome: Parameters[Vector]) -> Vector:
    """By t and s: the share of an order that is paid for."""
    if data.readings.pay_on_order:
        return np.ones(outcome.lost.shape)
    unusable = {"paid": outcome.lost, "spoiled": outcome.too_old}
    return outcome.arriving.sum(axis=2) + unusable.get(data.readings.late_delivery, 0.0)


def _taken(values: Vector, columns: Indices) -> Vector:
    return np.where(columns >= 0, values[columns], 0.0)


def _percent(part: float, whole: float) -> float | None:
    return 100 * part / abs(whole) if whole else None
