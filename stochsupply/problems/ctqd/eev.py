"""Other readings of EEV, which §6.4 defines in one sentence."""

from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field

from stochsupply.analysis.value import solve_expected_value
from stochsupply.errors import SolverError
from stochsupply.methods import Options
from stochsupply.problems.ctqd.data import Data
from stochsupply.problems.ctqd.instance import CtqdInstance
from stochsupply.problems.ctqd.model import strong_model
from stochsupply.problems.problem import Formulation
from stochsupply.program import Result, TwoStageProgram, Vector
from stochsupply.solvers import MipSettings, get_solver


class EevOptions(Options):
    demand: Literal["mean", "planned"] = Field(
        "mean", description="of the deterministic problem: the scenarios' mean, or the planned one"
    )
    quantities: Literal["free", "fixed"] = Field(
        "free", description="its purchases adapt to each scenario, or only the spot market does"
    )


def read_eev(instance: CtqdInstance, _: Formulation, options: EevOptions) -> Result:
    """The metric `eev` is the reading's figure. The objective stays the decision's true cost."""
    data = Data(instance)
    program = strong_model(data)
    demand = data.planned if options.demand == "planned" else data.scenarios.mean()
    result = solve_expected_value(program, options, demand)
    if result.objective is None:
        return result
    eev = result.objective
    if options.quantities == "fixed":
        eev = _fixed_cost(data, program, program.decision(result.first_stage), demand, options)
    return replace(result, metrics=result.metrics | {"eev": eev})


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
