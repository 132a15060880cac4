"""Branch and price in the space of tenders, for integer recourse that falls into small blocks.

A tender is a linear function of the first stage that a second-stage row sees. Ahmed, Tawarmalani
and Sahinidis (2004), "A finite branch-and-bound algorithm for two-stage stochastic integer
programs", branch on tenders. Here each block is searched by itself, and a master LP joins them.
"""

from stochsupply.methods.tender_space.blocks import why_unsupported
from stochsupply.methods.tender_space.solve import branch_and_price

__all__ = ["branch_and_price", "why_unsupported"]
