"""Benders decomposition (the L-shaped method), with continuous or integer recourse."""

from stochsupply.methods.benders.options import BendersOptions, MulticutOptions
from stochsupply.methods.benders.solve import solve_benders, why_unsupported
from stochsupply.methods.method import Method

__all__ = [
    "BENDERS",
    "MULTICUT",
    "BendersOptions",
    "MulticutOptions",
    "solve_benders",
    "why_unsupported",
]

BENDERS = Method("benders", "Benders with one cut per round", BendersOptions, solve_benders)
MULTICUT = Method(
    "multicut", "Benders with a cut for each scenario", MulticutOptions, solve_benders
)
