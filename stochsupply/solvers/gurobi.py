"""Gurobi, which is optional and needs a licence."""

from stochsupply.errors import UnsupportedError
from stochsupply.solvers.protocols import Solver


def solver() -> Solver:
    """Raises `UnsupportedError` if Gurobi is not installed or has no valid licence."""
    try:
        import gurobipy  # noqa: F401
    except ImportError:
        raise UnsupportedError(
            "Gurobi is not installed: install stochsupply's 'gurobi' extra, "
            "or use the solver 'highs'"
        ) from None
    from stochsupply.solvers import gurobi_environment, gurobi_solve, gurobi_tree

    gurobi_environment.check_licence()
    return Solver("gurobi", gurobi_solve.GurobiLP, gurobi_solve.solve_mip, gurobi_tree.solve_tree)
