"""The paper's methods and measures, as settings of the general ones."""

from stochsupply.analysis.value import EXPECTED_VALUE, WAIT_AND_SEE
from stochsupply.methods import Method
from stochsupply.methods.hedging import PPH, SPH
from stochsupply.problems.ctqd.eev import EevOptions, read_eev

# Consensus on the binaries alone (§5.1). A node limit is §5.2's time limit made repeatable.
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
)
