"""The checks that every method's answer passes before it becomes a result."""

from stochsupply.methods.gate.gate import gated

__all__ = ["gated"]
