"""The paper's methods, as settings of the general ones."""

from stochsupply.methods import Method
from stochsupply.methods.hedging import SPH
from stochsupply.methods.integer_master import INTEGER_MASTER
from stochsupply.problems.disruption.sample_size import SampleSizeOptions, sample_size
from stochsupply.problems.disruption.scenarios import DEMAND_PARAMETER

# Algorithm 2: a fixed ρ of one, and nothing after the iterations but pricing their average.
_PLAIN = {
    "start": "independent",
    "scaled": False,
    "penalty": 1.0,
    "growth": 1.0,
    "rounding": False,
    "finish": False,
    "bound": False,
    "loop_share": 0.9,
}
# Algorithm 3, with a and b of (54).
_AUGMENTED = _PLAIN | {"bundle_by": DEMAND_PARAMETER, "growth": 1.02, "shrink": 0.98}

# The general `benders` and `multicut` cannot take integer recourse that depends on shares.
METHODS = (
    INTEGER_MASTER.variant(
        "benders", "all binaries in the master, a cut a scenario", formulation="paper"
    ),
    INTEGER_MASTER.variant("multicut", "the same as benders", formulation="paper"),
    INTEGER_MASTER.variant(
        "printed_benders",
        "Algorithm 1: all binaries in the master, one cut a round",
        {"by_scenario": False},
        "paper",
    ),
    SPH.variant("plain_hedging", "Algorithm 2: a subproblem a scenario", _PLAIN, "paper"),
    SPH.variant(
        "augmented_hedging",
        "Algorithm 3: a subproblem a demand, with an adaptive penalty",
        _AUGMENTED,
        "paper",
    ),
    Method(
        "sample_size",
        "the number of demands by rule (25)",
        SampleSizeOptions,
        sample_size,
        takes_instance=True,
        seeks_proof=False,
    ),
)
