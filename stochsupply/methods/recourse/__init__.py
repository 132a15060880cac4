"""The second stage, solved for a given first stage: its costs, and cuts on them."""

from stochsupply.methods.recourse.integer import IntegerCosts, integer_costs
from stochsupply.methods.recourse.mip_history import MipHistory
from stochsupply.methods.recourse.relaxed import Linearisation, Recourse

__all__ = ["IntegerCosts", "Linearisation", "MipHistory", "Recourse", "integer_costs"]
