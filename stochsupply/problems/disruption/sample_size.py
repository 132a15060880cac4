"""The number of demands that rule (25) asks for."""

from dataclasses import replace
from math import ceil
from statistics import NormalDist

from pydantic import Field

from stochsupply.clock import OutOfTime
from stochsupply.errors import UnsupportedError
from stochsupply.methods import Options
from stochsupply.methods.auto import solve_auto
from stochsupply.methods.evaluation import Evaluator
from stochsupply.problems.disruption.data import Data
from stochsupply.problems.disruption.instance import DisruptionInstance
from stochsupply.problems.disruption.model import build_model
from stochsupply.problems.problem import Formulation
from stochsupply.program import Result, Status, Vector

PILOT_DEMANDS, PILOT_DEVIATION = 10, 40_000  # §5.1


class SampleSizeOptions(Options):
    confidence: float = Field(0.95, gt=0, lt=1, description="of the interval (22)")
    error: float = Field(0.05, gt=0, description="its largest half-width, as a share of the cost")


def required_demands(costs: Vector, options: SampleSizeOptions) -> int:
    """(24) and (25), from the expected cost at each demand of a pilot sample."""
    if (deviation := costs.std(ddof=1)) == 0:
        return 1
    quantile = NormalDist().inv_cdf((1 + options.confidence) / 2)
    return max(1, ceil((quantile * deviation / (options.error * costs.mean())) ** 2))


def sample_size(
    instance: DisruptionInstance, formulation: Formulation, options: SampleSizeOptions
) -> Result:
    """Solve the instance, and take its demands as the pilot sample."""
    if len(instance.demands) < 2:
        raise UnsupportedError("rule (25) needs an instance with at least two demands")
    data = Data(instance)
    program = build_model(data, formulation == "strong")
    result = solve_auto(program, Options(**options.common()))
    if result.status is not Status.OPTIMAL:
        return result
    decision = program.decision(result.first_stage)
    left = (options.time_limit or float("inf")) - result.seconds
    try:
        recourse = Evaluator(program, options, once=True).recourse_costs(decision, left)
    except OutOfTime:
        return replace(result, message="Time ran out before the sample size was found.")
    by_demand = recourse.reshape(len(data.demands), -1) @ data.probability
    costs = program.first.value(decision) + by_demand
    needed = required_demands(costs, options)
    return replace(
        result,
        metrics={"demand_samples": needed, "cost_sd": float(costs.std(ddof=1))},
        series={"cost_by_demand": costs.tolist()},
        message=f"Rule (25) asks for ND = {needed}.",
    )
