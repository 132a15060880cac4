"""Other readings of EEV and of the wait-and-see value, which §6.4 defines in one sentence each."""

from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field

from stochsupply.analysis.value import solve_expected_value, solve_wait_and_see
from stochsupply.errors import SolverError
from stochsupply.methods import Options
from stochsupply.methods.evaluation import evaluate
from stochsupply.methods.options import tuning
from stochsupply.problems.ctqd.data import Data
from stochsupply.problems.ctqd.instance import CtqdInstance
from stochsupply.problems.ctqd.model import strong_model
from stochsupply.problems.problem import Formulation
from stochsupply.program import Hints, Result, Scenarios, TwoStageProgram, Vector
from stochsupply.solvers import MipSettings, get_solver


class EevOptions(Options):
    demand: Literal["mean", "planned"] = Field(
        "mean", description="whether the deterministic problem has the mean or the planned demand"
    )
    quantities: Literal["free", "fixed"] = Field(
        "free", description="whether purchases from suppliers adapt to each scenario"
    )
    spot: bool = tuning(True, "whether the deterministic problem may buy on the spot market")


def read_eev(instance: CtqdInstance, _: Formulation, options: EevOptions) -> Result:
    """Solve a deterministic problem, and evaluate its decision on all scenarios.

    The objective is the decision's true expected cost, and the metric `eev` is its cost under the
    chosen reading. The metric `all_spot` is the expected cost of buying all on the spot market.
    """
    data = Data(instance)
    program = strong_model(data)
    demand = data.planned if options.demand == "planned" else data.scenarios.mean()
    if options.spot:
        result = solve_expected_value(program, options, demand)
    else:
        # Demand beyond what all suppliers offer would make the problem infeasible.
        demand = np.minimum(demand, data.available.sum(axis=0))
        result = _without_spot_market(program, demand, options)
    if result.objective is None:
        return result
    eev = result.objective
    if options.quantities == "fixed":
        eev = _fixed_cost(data, program, program.decision(result.first_stage), demand, options)
    all_spot = float(data.scenarios.mean() @ data.spot_price)
    return replace(result, metrics=result.metrics | {"eev": eev, "all_spot": all_spot})


def wait_and_see_unplanned(instance: CtqdInstance, _: Formulation, options: Options) -> Result:
    """The wait-and-see value without constraint (2), so no contracts need cover the plan."""
    data = Data(instance)
    data.planned = np.zeros(len(data.products))
    return solve_wait_and_see(strong_model(data), options)


def _without_spot_market(program: TwoStageProgram, demand: Vector, options: Options) -> Result:
    """Choose contracts that alone meet `demand`, and evaluate them with the spot market open."""
    upper = program.second.upper.copy()
    upper[program.blocks["W"]] = 0.0
    closed = replace(program, second=replace(program.second, upper=upper), hints=Hints())
    found = solve_expected_value(closed.with_scenarios(Scenarios.table([demand])), options)
    if found.objective is None:
        return found
    cost = evaluate(program, program.decision(found.first_stage), options)
    return replace(found, objective=cost, trace=[])


def _fixed_cost(
    data: Data, program: TwoStageProgram, decision: Vector, demand: Vector, options: Options
) -> float:
    """Buy from the suppliers what is best for `demand`, and any shortfall on the spot market."""
    recourse = program.recourse_model(demand, decision)
    values = get_solver(options.solver).solve_mip(recourse, MipSettings()).values
    if values is None:
        raise SolverError("the recourse has no solution, although the spot market is unlimited")
    bought = np.where(data.offered, values[program.blocks["bought"]], 0.0)
    short = np.maximum(data.scenarios.values() - bought.sum(axis=(0, 2)), 0.0)
    spot = data.scenarios.probabilities @ short @ data.spot_price
    return program.first.value(decision) + float((data.net_price * bought).sum() + spot)
