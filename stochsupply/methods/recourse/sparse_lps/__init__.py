"""Scenario LPs with any random data, solved by a compiled sparse dual simplex method."""

from stochsupply.methods.recourse.sparse_lps.batches import Solved, SparseLPs

__all__ = ["Solved", "SparseLPs"]
