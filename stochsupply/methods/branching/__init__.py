"""Branch and bound on a few linking variables, which may be continuous, with integer recourse."""

from stochsupply.methods.branching.search import solve_branching, why_unsupported
from stochsupply.methods.method import Method
from stochsupply.methods.options import Options

__all__ = ["BRANCHING", "solve_branching", "why_unsupported"]

BRANCHING = Method(
    "branching",
    "branch on a few linking variables, for small integer recourse",
    Options,
    solve_branching,
)
