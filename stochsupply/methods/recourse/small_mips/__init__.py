"""A compiled branch and bound for the scenarios' MIPs. Importing this package loads numba."""

from stochsupply.methods.recourse.small_mips.batch import MipBatch
from stochsupply.methods.recourse.small_mips.solver import Attempt, SmallMips, search_model

__all__ = ["Attempt", "MipBatch", "SmallMips", "search_model"]
