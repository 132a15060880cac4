"""A lower bound on EEV that holds whichever optimal orders the mean-value problem returns.

A planner can always buy all raw material on the spot market, and let every ordered unit spoil.
So EEV is at least the value of the mean-value brands with no orders, less what the orders cost.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import sparse

from stochsupply.clock import OutOfTime
from stochsupply.errors import UnsupportedError
from stochsupply.methods import Method, Options
from stochsupply.methods.evaluation import Evaluator
from stochsupply.methods.hedging.mean_value import solve_mean_value
from stochsupply.methods.progress import Progress
from stochsupply.methods.stopping import solve_in_time
from stochsupply.problems.food.data import Data
from stochsupply.problems.food.formulations import build
from stochsupply.problems.food.indicators import paid_share
from stochsupply.problems.food.instance import FoodInstance
from stochsupply.problems.food.uncertainty import Uncertainty
from stochsupply.problems.problem import Formulation
from stochsupply.program import Result, Scenarios, Status, TwoStageProgram, Vector
from stochsupply.program.extensive import extensive_form
from stochsupply.solvers import get_solver


def _waste_cost(data: Data, program: TwoStageProgram) -> Vector:
    """By t, s and f: the expected cost of ordering a unit, and holding it until it spoils."""
    mean = Uncertainty(data).decoded(program.scenarios.mean())
    t, s, a = np.ogrid[: data.periods, : len(data.suppliers), : data.raw_ages]
    periods_held = np.minimum(data.raw_life[data.kind[s]], data.periods - t) - a
    holding = data.raw_holding[data.kind] * (mean.arriving * periods_held).sum(axis=2)
    price = data.advance_price[:, None] + data.inbound
    return paid_share(data, mean)[..., None] * price + holding[..., None]


def _dearest_orders(
    data: Data, progress: Progress, options: Options, mean: Vector, plan: Vector, worst: float
) -> float | None:
    """The most that wasted orders cost, over the plans with these brands that cost `worst` or less.

    The mean-value plan is not unique: an order that would arrive after the horizon is free in it.
    """
    program = progress.program
    model = extensive_form(program.with_scenarios(Scenarios.table([mean])))
    brands, cost = program.blocks["local"], np.zeros(model.columns)
    cost[program.blocks["order"]] = -_waste_cost(data, program)
    model = model.relaxed().fixed(brands, plan[brands])
    sides = np.array([[-np.inf], [worst - model.offset]])
    model = model.with_rows(sparse.csr_array(model.cost[None]), *sides)
    lp = get_solver(options.solver).load_lp(replace(model, cost=cost, offset=0.0))
    return -lp.objective() if solve_in_time(lp, progress.check_time()) is Status.OPTIMAL else None


def _spot_only(instance: FoodInstance, _: Formulation, options: Options) -> Result:
    if instance.readings.late_delivery == "forbidden":
        raise UnsupportedError(
            "with 'late_delivery: forbidden' an order can be infeasible, so EEV has no lower bound"
        )
    # Only `strong` limits an order to what the factories could process.
    data, program = Data(instance), build(instance, "strong")
    progress, uncertainty = Progress(program, options), Uncertainty(data)
    mean = uncertainty.encoded(uncertainty.expected())
    found = solve_mean_value(program, options, progress.remaining / 2, mean)
    with suppress(OutOfTime):
        if found.values is None:
            raise OutOfTime
        decision = program.first.rounded(found.values)
        decision[program.blocks["order"]] = 0.0
        cost = Evaluator(program, options, once=True).cost(decision, progress.check_time())
        progress.offer(decision, cost)
        worst = found.objective + progress.allowance(found.objective)
        waste = _dearest_orders(data, progress, options, mean, decision, worst)
        if waste is None:
            return progress.result(message="No limit was found on the mean-value plans' orders.")
        message = (
            f"The objective is the value of the mean-value brands with no orders. The orders of a "
            f"mean-value plan cost at most {waste:,.2f}, so EEV is at least {-cost - waste:,.2f}."
        )
        metrics = {"order_cost": waste, "eev_bound": -cost - waste}
        return progress.result(metrics=metrics, message=message)
    return progress.result(message="Time ran out before the bound on EEV was computed.")


SPOT_ONLY = Method(
    "spot_only",
    "the mean-value brands with no orders in advance, which gives a lower bound on EEV",
    Options,
    _spot_only,
    takes_instance=True,
    seeks_proof=False,
)
