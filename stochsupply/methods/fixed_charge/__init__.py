"""Recourse that a program's `fixed_charges` hint describes, solved for many scenarios at once."""

from stochsupply.methods.fixed_charge.recourse import FixedChargeRecourse, NotCovered

__all__ = ["FixedChargeRecourse", "NotCovered"]
