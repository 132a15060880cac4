"""The stability tests of section 6.2: one arbitrary plan, priced on fresh scenarios."""

from typing import Literal

import numpy as np
from pydantic import Field

from stochsupply.clock import Deadline
from stochsupply.errors import UnsupportedError
from stochsupply.methods import Method, Options
from stochsupply.methods.options import tuning
from stochsupply.problems.consolidation.data import Data
from stochsupply.problems.consolidation.instance import ConsolidationInstance
from stochsupply.problems.consolidation.quick_routes import local_search_costs, relaxed_costs
from stochsupply.problems.consolidation.routes import recourse_costs
from stochsupply.problems.consolidation.simple_plans import at_random
from stochsupply.problems.consolidation.summary import infeasibility_reason
from stochsupply.problems.problem import Formulation
from stochsupply.program import Result, Scenarios, Status, keyed_seed
from stochsupply.solvers import get_solver

# The error of the local search is measured on this many scenarios.
_CHECKED = 5


class StabilityOptions(Options):
    share: float = Field(0.5, ge=0, le=1, description="the chance that an option is in the plan")
    redraws: int = Field(3, ge=1, description="further samples of the instance's size")
    reference: int = Field(
        0, ge=0, le=10_000_000, description="scenarios that stand for the true distribution"
    )
    seed: int = Field(1, ge=0, description="the seed of the plan and the samples")
    routing: Literal["exact", "local_search"] = tuning(
        "exact", "how each scenario is priced; the local search is fast but overstates the cost"
    )


def measure_stability(
    instance: ConsolidationInstance, _formulation: Formulation, options: StabilityOptions
) -> Result:
    deadline, data = Deadline(options.time_limit), Data(instance)
    if data.model == "3.1":
        raise UnsupportedError("Model 3.1 has no scenarios whose stability could be tested")
    if infeasibility_reason(data):
        return Result(Status.INFEASIBLE)
    rng = np.random.default_rng(keyed_seed("arbitrary plan", options.seed))
    plan, sampler = (
        at_random(data, options.share, rng),
        data.distribution or data.scenarios.sampler(),
    )

    def sample(count: int, *key: object) -> Scenarios:
        return Scenarios.drawn(sampler, count, keyed_seed("stability", options.seed, *key))

    def priced(scenarios: Scenarios) -> np.ndarray:
        if options.routing == "local_search":
            return local_search_costs(instance, plan, scenarios, deadline.remaining)
        return recourse_costs(data, plan, scenarios, options, deadline.remaining)

    # A redraw changes the demands alone, so it keeps the instance's probabilities.
    count, values = len(data.scenarios), []
    for scenarios in [data.scenarios, *(sample(count, k) for k in range(options.redraws))]:
        if len(costs := priced(scenarios)) < count:
            break
        values.append(data.expected_cost(plan, costs))
    if not values:
        return Result(Status.NO_SOLUTION, message="Time ran out before the plan was priced.")

    metrics, complete = {}, len(values) > options.redraws
    message = "The plan is arbitrary, not a decision."
    if options.routing == "local_search":
        message += " Its costs come from a local search, so they are upper bounds."
        upper = priced(data.scenarios)
        solver, checked = get_solver(options.solver), min(_CHECKED, len(upper))
        if len(lower := relaxed_costs(data, plan, checked, solver, deadline.remaining)):
            excess = max(float((upper[: len(lower)] - lower).mean()), 0.0)
            metrics["routing_error"] = excess / (values[0] or 1.0)
    if complete:
        metrics["in_sample_gap"] = (max(values) - min(values)) / (min(values) or 1.0)
    if complete and options.reference:
        costs = data.cost[plan].sum() + priced(sample(options.reference, "reference"))
        complete = len(costs) == options.reference
        if len(costs):
            true = float(costs.mean())
            gap = max(abs(value - true) for value in values) / (true or 1.0)
            metrics |= {"out_of_sample_gap": gap, "reference_cost": true}
            metrics["reference_scenarios"] = len(costs)
    return Result(
        Status.FEASIBLE,
        objective=values[0],
        seconds=deadline.elapsed,
        metrics=metrics,
        series={"sample_costs": values, "plan": (plan[data.offered] * 1.0).tolist()},
        message=message + ("" if complete else " Time ran out during the tests."),
        maximise=False,
    )


STABILITY = Method(
    "stability",
    "price an arbitrary plan in and out of sample",
    StabilityOptions,
    measure_stability,
    parallel=True,
    takes_instance=True,
    seeks_proof=False,
)
