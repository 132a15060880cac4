"""Progressive hedging: solve scenarios apart, and pull their first stages together."""

from stochsupply.methods.hedging.options import HedgingOptions
from stochsupply.methods.hedging.solve import solve_in_parallel, solve_in_sequence
from stochsupply.methods.method import Method

__all__ = ["PPH", "SPH", "HedgingOptions"]

SPH = Method(
    "sph", "progressive hedging, one subproblem at a time", HedgingOptions, solve_in_sequence
)
PPH = Method(
    "pph",
    "progressive hedging, one subproblem on each CPU",
    HedgingOptions,
    solve_in_parallel,
    parallel=True,
)
