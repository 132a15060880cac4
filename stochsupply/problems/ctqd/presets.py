"""The paper's methods and measures, as settings of the general ones."""

from stochsupply.analysis.value import EXPECTED_VALUE, WAIT_AND_SEE
from stochsupply.methods import Method, Options
from stochsupply.methods.hedging import PPH, SPH
from stochsupply.problems.ctqd.readings import EevOptions, read_eev, wait_and_see_unplanned

# Only the binaries need consensus (§5.1). A node limit replaces the time limit of §5.2, so that
# runs repeat.
_HEDGING = {"continuous": "free", "subproblem_nodes": 12}

METHODS = (
    SPH.variant("sph", "sPH: the paper's hedging, one subproblem at a time", _HEDGING),
    PPH.variant("pph", "pPH: the paper's hedging, one subproblem on each CPU", _HEDGING),
    EXPECTED_VALUE,
    WAIT_AND_SEE,
    Method(
        "eev_reading",
        "EEV under other readings of its definition",
        EevOptions,
        read_eev,
        takes_instance=True,
        seeks_proof=False,
    ),
    Method(
        "wait_and_see_unplanned",
        "the wait-and-see value without the planned-demand constraint (2)",
        Options,
        wait_and_see_unplanned,
        takes_instance=True,
        seeks_proof=False,
    ),
)
