"""The ways in. They import the compiled code late, as that takes a while."""

from dataclasses import replace

import numpy as np
from pydantic import Field

from stochsupply.methods.extensive import finish_by_extensive
from stochsupply.methods.options import Options
from stochsupply.methods.progress import Progress
from stochsupply.methods.reservation.hub import Hub
from stochsupply.methods.reservation.routes import recourse_costs
from stochsupply.methods.reservation.simple_plans import around_one_time, with_enough_room
from stochsupply.program import Mask, Result, TwoStageProgram, Vector

_COMPILING_SHARE = 0.7
_NOT_COMPILED = (
    "The search was not compiled in time, so this is a simple plan. Compiling takes some seconds, "
    "once for an installation, and goes on at the next solve."
)
# Seconds that `annealed` takes for each order in each scenario.
_ANNEALING = 2e-3


class ReservationOptions(Options):
    seed: int = Field(1, ge=0, description="of the annealing")


def solve_reservation(hub: Hub, program: TwoStageProgram, options: ReservationOptions) -> Result:
    """The program's first stage starts with the options, site by site.

    With firm capacities, its blocks `u` and `w` hold each order's inbound and outbound slot.
    """
    progress = Progress(program, options)
    from stochsupply.methods.reservation.compilation import compiled_within
    from stochsupply.methods.reservation.search import Search

    if not compiled_within(hub.firm, _COMPILING_SHARE * progress.remaining):
        return replace(_without_kernels(hub, progress, options), message=_NOT_COMPILED)
    return Search(hub, progress, options, options.seed).run()


def annealed(hub: Hub, shares: Vector, seconds: float) -> Mask:
    """A good plan near a fractional one. Until the annealing is compiled, that is only rounded."""
    from stochsupply.methods.reservation.annealing.annealer import Annealer
    from stochsupply.methods.reservation.compilation import is_ready
    from stochsupply.methods.reservation.network import Network

    if not is_ready(hub.firm, "plan"):
        return with_enough_room(hub, -shares)
    annealer = Annealer(hub, Network.of(hub), np.random.default_rng(0))
    return annealer.improve(shares > 0.3, shares, min(seconds, _ANNEALING * hub.volume.size)).plan


def _without_kernels(hub: Hub, progress: Progress, options: Options) -> Result:
    if hub.firm:
        return finish_by_extensive(progress, options)
    # Reserving nothing is priced at once, so there is an answer whatever the time.
    for plan in (np.zeros_like(hub.offered), around_one_time(hub)):
        seconds = progress.remaining + progress.grace / 2
        recourse = recourse_costs(hub, plan, hub.scenarios, options, seconds)
        if len(recourse) == len(hub.scenarios):
            progress.offer(plan[hub.offered].astype(float), hub.expected_cost(plan, recourse))
    return progress.result()
