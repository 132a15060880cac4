"""The ways in. They import the compiled code late, as that takes a while."""

from dataclasses import replace

import numpy as np
from pydantic import Field

from stochsupply.methods.extensive import finish_by_extensive
from stochsupply.methods.options import Options
from stochsupply.methods.progress import Progress
from stochsupply.problems.consolidation.data import Data
from stochsupply.problems.consolidation.routes import recourse_costs
from stochsupply.problems.consolidation.simple_plans import around_one_time, with_enough_room
from stochsupply.program import Mask, Result, TwoStageProgram, Vector

_COMPILING_SHARE = 0.7
_NOT_COMPILED = (
    "The search was not compiled in time, so this is a simple plan. Compiling takes some seconds, "
    "once for an installation, and goes on at the next solve."
)
# Seconds that `annealed` takes for each order in each scenario.
_ANNEALING = 2e-3


class SearchOptions(Options):
    seed: int = Field(1, ge=0, description="of the annealing")


def solve_by_search(data: Data, program: TwoStageProgram, options: SearchOptions) -> Result:
    """The program's first stage starts with the options, site by site.

    In Model 3.1, its blocks `u` and `w` hold each order's inbound and outbound slot.
    """
    progress = Progress(program, options)
    from stochsupply.problems.consolidation.search.alternation import Search
    from stochsupply.problems.consolidation.search.compilation import compiled_within

    if not compiled_within(data.deterministic, _COMPILING_SHARE * progress.remaining):
        return replace(_without_kernels(data, progress, options), message=_NOT_COMPILED)
    return Search(data, progress, options, options.seed).run()


def annealed(data: Data, shares: Vector, seconds: float) -> Mask:
    """A good plan near a fractional one. Until the annealing is compiled, that is only rounded."""
    from stochsupply.problems.consolidation.search.annealing.annealer import Annealer
    from stochsupply.problems.consolidation.search.compilation import is_ready
    from stochsupply.problems.consolidation.search.network import Network

    if not is_ready(data.deterministic, "plan"):
        return with_enough_room(data, -shares)
    annealer = Annealer(data, Network.of(data), np.random.default_rng(0))
    return annealer.improve(shares > 0.3, shares, min(seconds, _ANNEALING * data.volume.size)).plan


def _without_kernels(data: Data, progress: Progress, options: Options) -> Result:
    if data.deterministic:
        return finish_by_extensive(progress, options)
    # Reserving nothing is priced at once, so there is an answer whatever the time.
    for plan in (np.zeros_like(data.offered), around_one_time(data)):
        seconds = progress.remaining + progress.grace / 2
        recourse = recourse_costs(data, plan, data.scenarios, options, seconds)
        if len(recourse) == len(data.scenarios):
            progress.offer(plan[data.offered].astype(float), data.expected_cost(plan, recourse))
    return progress.result()
