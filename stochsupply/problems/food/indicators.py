"""What a decision leads to: the indicators of the paper's Section 4.3, and customer service."""

from dataclasses import dataclass

import numpy as np

from stochsupply.analysis.risk import risk
from stochsupply.methods import Options
from stochsupply.methods.recourse.solutions import recourse_solutions
from stochsupply.problems.food.data import LOCAL, Data
from stochsupply.problems.food.procurement import VALUE_AT_RISK
from stochsupply.problems.food.uncertainty import Uncertainty
from stochsupply.program import Indices, TwoStageProgram, Vector
from stochsupply.solvers import get_solver


@dataclass(frozen=True)
class Indicators:
    """Quantities are expected totals over the horizon."""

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
    is_profit = np.arange(strong.second.columns) != blocks.get(f"{VALUE_AT_RISK}_excess", -1)
    rows = []
    solver = get_solver(options.solver)
    solutions = recourse_solutions(strong, decision, solver, options.time_limit or np.inf)
    for scenario, values in enumerate(solutions):
        outcome = scenarios.outcome(scenario)
        cost = strong.randomness.cost.applied(strong.second.cost, outcome)
        demand, sold = uncertainty.demand(outcome), values[blocks["sold"]].sum(axis=(1, 3))
        served = np.divide(sold, demand, out=np.ones(demand.shape), where=demand > 0)
        delivered = _taken(values, blocks["delivered"]).sum(axis=(1, 2, 3))
        bought = delivered + values[blocks["spot"]].sum(axis=(1, 2))
        rows.append(
            (
                -cost[is_profit] @ values[is_profit],
                served.mean(),
                bought.sum(),
                bought[data.kind == LOCAL].sum(),
                _taken(values, spoils).sum(),
                demand.sum(),
            )
        )
    profits, service = np.array(rows).T[:2]
    profit, mean_service, *totals = (scenarios.probabilities @ np.array(rows)).tolist()
    tail = risk(service, scenarios.probabilities, data.instance.alpha, maximise=True)
    bought, bought_local, spoiled, demanded = totals
    return Indicators(
        *(profits, service, profit, mean_service, tail.cvar),
        *(bought, bought_local, spoiled, demanded),
        local_brands=round(decision[blocks["local"]].sum()),
    )


def _taken(values: Vector, columns: Indices) -> Vector:
    return np.where(columns >= 0, values[columns], 0.0)


def _percent(part: float, whole: float) -> float | None:
    return 100 * part / abs(whole) if whole else None
