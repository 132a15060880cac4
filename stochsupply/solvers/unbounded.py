"""Settle the verdict "unbounded or infeasible" that presolve leaves."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from stochsupply.program import LinearModel, Status
from stochsupply.solvers.protocols import MipSettings, MipSolution


def unbounded_or_infeasible(
    model: LinearModel,
    settings: MipSettings,
    solve_mip: Callable[[LinearModel, MipSettings], MipSolution],
) -> MipSolution:
    """For a model known to be one of the two: it is unbounded if it has any feasible point."""
    if model.cost.any():
        costless = replace(model, cost=np.zeros(model.columns))
        found = solve_mip(costless, replace(settings, report=None))
        if found.values is not None:
            return MipSolution(Status.UNBOUNDED)
        if found.status is not Status.INFEASIBLE:
            return MipSolution(Status.NO_SOLUTION)
    return MipSolution(Status.INFEASIBLE, bound=np.inf)
