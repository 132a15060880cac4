"""Where Benders begins: a first point, an interior one, and bounds on the recourse."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from stochsupply.methods.benders.sampling import subsample
from stochsupply.methods.diagnosis.unbounded import has_evident_ray
from stochsupply.methods.progress import Progress
from stochsupply.methods.stopping import HasRay, MayBeUnbounded, solve_in_time
from stochsupply.program import LinearModel, Scenarios, Status, TwoStageProgram, Vector
from stochsupply.program.extensive import extensive_form
from stochsupply.solvers import MipSettings, Solver

_ROUGH_SCENARIOS = 500


@dataclass(frozen=True)
class Start:
    point: Vector
    """A first stage that satisfies the first stage's relaxation."""
    scale: float
    """The unit in which the master counts recourse, to keep its cuts well conditioned."""


def find_start(progress: Progress, solver: Solver, rough: bool = False) -> Start | None:
    """Start from the relaxed mean-value problem. None if the program is proved infeasible.

    If `rough`, the mean is that of a sample, and the solver may presolve.
    """
    program = progress.program
    if found := _mean_value_solution(progress, solver, rough):
        point, objective = found[0][: program.first.columns], found[1]
        size = max(abs(objective - program.first.value(point)), abs(objective))
        # A tree gains more from the user's start as its cutoff.
        if progress.start is not None and not program.first.integer.any():
            point = progress.start
        return Start(point, 2.0 ** round(math.log2(max(size, program.cost_unit()) / 1024)))
    lp = solver.load_lp(replace(program.first, cost=np.zeros(program.first.columns)))
    if solve_in_time(lp, progress.check_time()) is Status.OPTIMAL:
        return Start(lp.values(), program.cost_unit())
    progress.raise_bound(np.inf)
    return None


def _mean_value_solution(
    progress: Progress, solver: Solver, rough: bool
) -> tuple[Vector, float] | None:
    program = progress.program
    if rough and len(program.scenarios) > _ROUGH_SCENARIOS:
        program = subsample(program, _ROUGH_SCENARIOS)
    model = _alone(program, program.scenarios.mean())
    if rough:
        found = solver.solve_mip(model, MipSettings(progress.check_time()))
        if found.values is not None:
            return found.values, found.objective
        status = found.status
    else:
        lp = solver.load_lp(model)
        if (status := solve_in_time(lp, progress.check_time())) is Status.OPTIMAL:
            return lp.values(), lp.objective()
    if status is Status.UNBOUNDED and has_evident_ray(progress.program, progress.deadline):
        raise HasRay
    return None


def wait_and_see_bounds(progress: Progress, solver: Solver) -> Vector:
    """Each scenario's wait-and-see cost in the LP relaxation.

    The first stage's cost is divided by the sum of the probabilities, which may differ from one.
    """
    program, scenarios = progress.program, progress.program.scenarios
    cost = program.first.cost / scenarios.probabilities.sum()
    program = replace(program, first=replace(program.first, cost=cost, offset=0.0))
    bounds = np.zeros(len(scenarios))
    for scenario in range(len(scenarios)):
        lp = solver.load_lp(_alone(program, scenarios.outcome(scenario)))
        status = solve_in_time(lp, progress.check_time())
        if status is Status.UNBOUNDED:
            raise MayBeUnbounded
        if status is Status.INFEASIBLE:
            return np.full(len(scenarios), np.inf)
        bounds[scenario] = lp.objective()
    return bounds


def _alone(program: TwoStageProgram, outcome: Vector) -> LinearModel:
    return extensive_form(program.with_scenarios(Scenarios.table([outcome])))


def interior_point(model: LinearModel, near: Vector, progress: Progress, solver: Solver) -> Vector:
    """A core point: in `model`'s relaxation, with binaries away from their bounds if possible."""
    binary = np.flatnonzero(model.binary)
    count = len(binary)
    if not count:
        return near
    pick = sparse.eye_array(model.columns, format="csr")[binary]
    margin = sparse.eye_array(count)
    inner = (
        replace(model, cost=np.zeros(model.columns))
        .with_columns(-np.ones(count), np.zeros(count), np.full(count, 0.15))
        .with_rows(
            sparse.block_array([[pick, -margin], [-pick, -margin]]),
            np.repeat([0.0, -1.0], count),
            np.full(2 * count, np.inf),
        )
    )
    lp = solver.load_lp(inner)
    if solve_in_time(lp, progress.check_time()) is not Status.OPTIMAL:
        return near
    return (near + lp.values()[: model.columns]) / 2
