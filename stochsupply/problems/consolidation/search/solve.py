"""The entry points of the search. They import its kernels late, because numba loads slowly."""

import numpy as np

from stochsupply import clock
from stochsupply.methods.gate import gated
from stochsupply.methods.progress import Progress
from stochsupply.problems.consolidation.data import Data
from stochsupply.problems.consolidation.search.network import Network
from stochsupply.problems.consolidation.search.options import SearchOptions
from stochsupply.program import Mask, Result, TwoStageProgram, Vector

# Seconds that `annealed` takes for each order in each scenario.
_ANNEALING = 2e-3


def solve_by_search(data: Data, program: TwoStageProgram, options: SearchOptions) -> Result:
    """The program's first stage starts with the options, site by site.

    In Model 3.1, its blocks `u` and `w` hold each order's inbound and outbound slot.
    """
    with clock.paused():
        from stochsupply.problems.consolidation.search.alternation import Search

    def search(progress: Progress, own: SearchOptions) -> Result:
        result = Search(data, progress, own).run()
        # The search has priced its plan from whole routes, and checked their loads itself.
        progress.checked = True
        return result

    return gated(search, rescale=False)(program, options)


def annealed(data: Data, shares: Vector, seconds: float) -> Mask:
    """A good plan near a fractional one, found in at most so many seconds."""
    with clock.paused():
        from stochsupply.problems.consolidation.search.annealing.annealer import Annealer

    annealer = Annealer(data, Network.of(data), SearchOptions(), np.random.default_rng(0))
    return annealer.improve(shares > 0.3, shares, min(seconds, _ANNEALING * data.volume.size)).plan
