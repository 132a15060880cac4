"""The checks that every method's answer passes before it becomes a result."""

from stochsupply.methods.gate.gate import Search, gated

__all__ = ["Search", "gated"]
