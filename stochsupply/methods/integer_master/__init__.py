"""Benders decomposition with every integer variable, of both stages, in the master."""

from stochsupply.methods.integer_master.loop import IntegerMasterOptions, solve_integer_master
from stochsupply.methods.method import Method

__all__ = ["INTEGER_MASTER", "IntegerMasterOptions", "solve_integer_master"]

INTEGER_MASTER = Method(
    "integer_master",
    "Benders with the scenarios' integer variables in the master",
    IntegerMasterOptions,
    solve_integer_master,
)
