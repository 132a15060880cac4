"""The paper's methods and measures, as settings of the general ones."""

from stochsupply.analysis.value import EXPECTED_VALUE, WAIT_AND_SEE
from stochsupply.methods.hedging import PPH, SPH
from stochsupply.problems.ctqd.eev import EevOptions, read_eev
from stochsupply.problems.problem import Preset, Procedure

# Consensus on the binaries alone (§5.1). A node limit is §5.2's time limit made repeatable.
_HEDGING = {"continuous": "free", "subproblem_nodes": 12}

METHODS = (
    Preset("sph", "sPH: the paper's hedging, one subproblem at a time", SPH, _HEDGING),
    Preset("pph", "pPH: the paper's hedging, one subproblem on each CPU", PPH, _HEDGING),
    Preset(EXPECTED_VALUE.name, EXPECTED_VALUE.summary, EXPECTED_VALUE),
    Preset(WAIT_AND_SEE.name, WAIT_AND_SEE.summary, WAIT_AND_SEE),
    Procedure("eev_reading", "EEV under other readings of its definition", EevOptions, read_eev),
)
