"""Gurobi: re-solvable LPs and MIPs."""

from contextlib import closing
from dataclasses import replace

import numpy as np
from gurobipy import GRB
from scipy import sparse

from stochsupply.errors import SolverError
from stochsupply.program import Indices, LinearModel, Status, Vector
from stochsupply.solvers.gurobi_model import Loaded, picked, plain_errors
from stochsupply.solvers.protocols import MipSettings, MipSolution
from stochsupply.solvers.unbounded import unbounded_or_infeasible

_VERDICTS = {
    GRB.OPTIMAL: Status.OPTIMAL,
    GRB.INFEASIBLE: Status.INFEASIBLE,
    GRB.TIME_LIMIT: Status.NO_SOLUTION,
}
# Gurobi's "unbounded" means that there is a ray, not that there is a feasible point.
_HAS_RAY = (GRB.UNBOUNDED, GRB.INF_OR_UNBD)


class GurobiLP:
    @plain_errors()
    def __init__(self, model: LinearModel) -> None:
        self._loaded = Loaded(model.relaxed())
        self._gurobi, self._variables = self._loaded.gurobi, self._loaded.variables
        with self._loaded.turn():
            self._gurobi.Params.Presolve = 0

    def set_cost(self, columns: Indices, cost: Vector) -> None:
        with self._loaded.turn():
            self._set("Obj", columns, cost / self._loaded.unit)

    def set_bounds(self, columns: Indices, lower: Vector, upper: Vector) -> None:
        with self._loaded.turn():
            self._set("LB", columns, lower)
            self._set("UB", columns, upper)

    def _set(self, attribute: str, columns: Indices, values: Vector) -> None:
        self._gurobi.setAttr(attribute, picked(self._variables, columns), values.tolist())

    def set_row_bounds(self, rows: Indices, lower: Vector, upper: Vector) -> None:
        with self._loaded.turn():
            self._loaded.set_row_bounds(rows, lower, upper)

    def set_entries(self, rows: Indices, columns: Indices, values: Vector) -> None:
        places = (picked(self._loaded.rows, rows), picked(self._variables, columns))
        with self._loaded.turn():
            for entry in zip(*places, values.tolist(), strict=True):
                self._gurobi.chgCoeff(*entry)

    def add_rows(self, matrix: sparse.csr_array, lower: Vector, upper: Vector) -> None:
        with self._loaded.turn():
            self._loaded.add_rows(matrix, lower, upper)

    def delete_rows(self, rows: Indices) -> None:
        with self._loaded.turn():
            self._loaded.delete_rows(rows)

    def add_column(self, cost: float, rows: Indices, values: Vector) -> None:
        with self._loaded.turn():
            self._loaded.add_column(cost, rows, values)

    def solve(self, time_limit: float = np.inf) -> Status:
        with self._loaded.turn():
            return self._solve(time_limit)

    def _solve(self, time_limit: float) -> Status:
        status = self._loaded.optimize(time_limit)
        if status not in _VERDICTS and status not in _HAS_RAY:
            # A basis kept through many changes can be too ill-conditioned to start from.
            time_limit -= self._gurobi.Runtime
            self._gurobi.reset()
            self._gurobi.Params.NumericFocus = 3
            status = self._loaded.optimize(time_limit)
            self._gurobi.Params.NumericFocus = 0
        if status in _HAS_RAY:
            verdict = self._feasibility(time_limit - self._gurobi.Runtime)
            return Status.UNBOUNDED if verdict is Status.OPTIMAL else verdict
        return _verdict(status)

    def _feasibility(self, time_limit: float) -> Status:
        cost = self._loaded.read("Obj", self._variables)
        columns = np.arange(len(cost))
        self._set("Obj", columns, np.zeros(len(cost)))
        status = self._loaded.optimize(time_limit)
        self._set("Obj", columns, cost)
        return Status.INFEASIBLE if status in _HAS_RAY else _verdict(status)

    def objective(self) -> float:
        with self._loaded.turn():
            return float(self._gurobi.ObjVal * self._loaded.unit)

    def values(self) -> Vector:
        with self._loaded.turn():
            return self._loaded.read("X", self._variables)

    def row_duals(self) -> Vector:
        with self._loaded.turn():
            return self._loaded.read("Pi", self._loaded.rows) * self._loaded.unit


def _verdict(status: int) -> Status:
    if status not in _VERDICTS:
        raise SolverError(f"Gurobi ended with the status {status}")
    return _VERDICTS[status]


@plain_errors()
def solve_mip(model: LinearModel, settings: MipSettings) -> MipSolution:
    with closing(Loaded(model)) as loaded, loaded.turn():
        gurobi, discrete = loaded.gurobi, bool(model.integer.any())
        gurobi.Params.MIPGap, gurobi.Params.MIPGapAbs = settings.gap, 0.0
        gurobi.Params.Threads = settings.threads
        # The default, 1e-5, is looser than what the methods accept as whole.
        gurobi.Params.IntFeasTol = 1e-6
        if settings.start is not None and discrete:
            gurobi.setAttr("Start", loaded.variables, settings.start.tolist())

        def listen(where: int) -> None:
            if where == GRB.Callback.MIPSOL and settings.keep:
                settings.keep(np.array(gurobi.cbGetSolution(loaded.variables)))
            if where == GRB.Callback.MIP and settings.report:
                bound = gurobi.cbGet(GRB.Callback.MIP_OBJBND)
                best = gurobi.cbGet(GRB.Callback.MIP_OBJBST)
                settings.report(loaded.unscaled(bound), loaded.unscaled(best))

        status = loaded.optimize(settings.time_limit, listen if settings.report else None)
        if status not in _HAS_RAY:
            return _solution(loaded, _verdict(status), discrete)
        left = replace(settings, time_limit=settings.time_limit - gurobi.Runtime)
    return unbounded_or_infeasible(model, left, solve_mip)


def _solution(loaded: Loaded, verdict: Status, discrete: bool) -> MipSolution:
    gurobi, proved = loaded.gurobi, verdict is Status.OPTIMAL
    if verdict is Status.INFEASIBLE:
        return MipSolution(Status.INFEASIBLE, bound=np.inf)
    # There is no bound if time ran out before the search began.
    bound = loaded.unscaled(getattr(gurobi, "ObjBound", -np.inf)) if discrete else -np.inf
    nodes = int(gurobi.NodeCount)
    if not gurobi.SolCount or not (discrete or proved):
        return MipSolution(Status.NO_SOLUTION, bound=bound, nodes=nodes)
    objective = loaded.unscaled(gurobi.ObjVal)
    return MipSolution(
        Status.OPTIMAL if proved else Status.FEASIBLE,
        objective,
        min(bound, objective) if discrete else objective,
        loaded.read("X", loaded.variables),
        nodes,
    )
