"""This problem's `auto`."""

from dataclasses import replace
from time import perf_counter

import numpy as np
from pydantic import Field

from stochsupply.methods import Options
from stochsupply.methods.auto import solve_auto
from stochsupply.methods.extensive import finish_by_extensive
from stochsupply.methods.method import O
from stochsupply.methods.progress import Progress
from stochsupply.problems.consolidation.data import Data
from stochsupply.problems.consolidation.instance import ConsolidationInstance
from stochsupply.problems.consolidation.model import paper_model, strong_model
from stochsupply.problems.consolidation.routes import recourse_costs
from stochsupply.problems.consolidation.simple_plans import around_one_time
from stochsupply.problems.consolidation.summary import obstacles
from stochsupply.problems.problem import Formulation, Procedure
from stochsupply.program import Result, Status

_COMPILING_SHARE = 0.7
_NOT_COMPILED = (
    "The search was not compiled in time, so this is a simple plan. Compiling takes some seconds, "
    "once for an installation, and goes on at the next solve."
)


class AutoOptions(Options):
    seed: int = Field(1, ge=0, description="of the annealing")


def less_elapsed(options: O, began: float) -> O:
    """`options` with the time since `began` taken off their limit."""
    limit = options.time_limit and max(options.time_limit - (perf_counter() - began), 1e-3)
    return options.model_copy(update={"time_limit": limit})


def solve(
    instance: ConsolidationInstance, formulation: Formulation, options: AutoOptions
) -> Result:
    began, data = perf_counter(), Data(instance)
    if obstacles(data):
        return Result(Status.INFEASIBLE)
    if formulation == "paper":
        return solve_auto(paper_model(data), less_elapsed(options, began))
    # Importing numba takes a while, and no other method needs it.
    from stochsupply.problems.consolidation.search.compilation import compiled_within
    from stochsupply.problems.consolidation.search.solve import Search

    program = strong_model(data)
    progress = Progress(program, less_elapsed(options, began))
    if not compiled_within(data.model, _COMPILING_SHARE * progress.remaining):
        return replace(_without_kernels(data, progress, options), message=_NOT_COMPILED)
    return Search(data, progress, options, options.seed).run()


def _without_kernels(data: Data, progress: Progress, options: Options) -> Result:
    if data.model == "3.1":
        return finish_by_extensive(progress, options)
    # Reserving nothing is priced at once, so there is an answer whatever the time.
    for plan in (np.zeros_like(data.offered), around_one_time(data)):
        seconds = progress.remaining + progress.grace / 2
        recourse = recourse_costs(data, plan, data.scenarios, options, seconds)
        if len(recourse) == len(data.scenarios):
            progress.offer(plan[data.offered].astype(float), data.expected_cost(plan, recourse))
    return progress.result()


AUTO = Procedure("auto", "annealing, and a tree with Lagrangian bounds", AutoOptions, solve)
