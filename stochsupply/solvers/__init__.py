"""HiGHS, SCIP and Gurobi behind small protocols. Only this package imports a solver."""

from typing import Literal, get_args

from stochsupply.errors import InputError, suggest
from stochsupply.solvers.protocols import (
    LP,
    Cuts,
    MipSettings,
    MipSolution,
    Separator,
    Solver,
    TreeSolution,
)

__all__ = [
    "LP",
    "SOLVERS",
    "Cuts",
    "MipSettings",
    "MipSolution",
    "Separator",
    "Solver",
    "SolverName",
    "TreeSolution",
    "get_solver",
]

SolverName = Literal["highs", "scip", "gurobi"]
SOLVERS: tuple[str, ...] = get_args(SolverName)


def get_solver(name: str) -> Solver:
    """The solver of this name. Raises `UnsupportedError`, saying why, if it cannot be used."""
    if name not in SOLVERS:
        raise InputError(f"unknown solver '{name}'; {suggest(name, SOLVERS)}")
    if name == "gurobi":
        from stochsupply.solvers import gurobi

        return gurobi.solver()
    from stochsupply.solvers import highs, highs_process, scip, scip_tree

    # HiGHS takes no lazy cuts and SCIP's duals are unreliable, so each stands in for the other.
    solve_mip = highs_process.solve_mip if name == "highs" else scip.solve_mip
    return Solver(name, highs.HighsLP, solve_mip, scip_tree.solve_tree)
