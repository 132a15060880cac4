"""The paper's methods, as settings of the general ones."""

from stochsupply.methods.hedging import SPH
from stochsupply.methods.integer_master import INTEGER_MASTER
from stochsupply.problems.disruption.sample_size import SampleSizeOptions, sample_size
from stochsupply.problems.disruption.scenarios import DEMAND_PARAMETER
from stochsupply.problems.problem import Preset, Procedure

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
    Preset("benders", "all binaries in the master, a cut a scenario", INTEGER_MASTER, {}, "paper"),
    Preset("multicut", "the same as benders", INTEGER_MASTER, {}, "paper"),
    Preset(
        "printed_benders",
        "Algorithm 1: all binaries in the master, one cut a round",
        INTEGER_MASTER,
        {"by_scenario": False},
        "paper",
    ),
    Preset("plain_hedging", "Algorithm 2: a subproblem a scenario", SPH, _PLAIN, "paper"),
    Preset(
        "augmented_hedging",
        "Algorithm 3: a subproblem a demand, with an adaptive penalty",
        SPH,
        _AUGMENTED,
        "paper",
    ),
    Procedure("sample_size", "the number of demands by rule (25)", SampleSizeOptions, sample_size),
)
