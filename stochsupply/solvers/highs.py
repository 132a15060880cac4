"""HiGHS: re-solvable LPs and MIPs."""

from dataclasses import replace
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from stochsupply.clock import Deadline
from stochsupply.errors import SolverError
from stochsupply.program import Indices, LinearModel, Mask, Status, Vector
from stochsupply.program.huge_limits import EVERY, within_limits, without_limits_from
from stochsupply.program.linear import cost_unit
from stochsupply.solvers.protocols import MipSettings, MipSolution
from stochsupply.solvers.unbounded import unbounded_or_infeasible

_Model = highspy.HighsModelStatus
_Callback = highspy.cb.HighsCallbackType
_ERROR = highspy.HighsStatus.kError
_VERDICTS = {
    _Model.kOptimal: Status.OPTIMAL,
    _Model.kInfeasible: Status.INFEASIBLE,
    _Model.kUnbounded: Status.UNBOUNDED,
    _Model.kTimeLimit: Status.NO_SOLUTION,
}
_HUGE_BOUND = 1e10
_SMALL_MIP = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}
_LEAN_MIP = {
    "presolve": "off",
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pool_soft_limit": 1,
}
_STRICT = {
    "mip_feasibility_tolerance": 1e-9,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}


def _check(status: Any, action: str) -> None:
    # HiGHS returns its errors instead of raising them.
    if status == _ERROR:
        raise SolverError(f"HiGHS could not {action}")


def _set(highs: Any, **options: object) -> None:
    for name, value in options.items():
        _check(highs.setOptionValue(name, value), f"set {name} to {value}")


def _load(model: LinearModel, unit: float, strict: bool) -> Any:
    if not model.columns:
        # HiGHS calls such a model empty without looking at its rows.
        model = model.with_columns(np.zeros(1), np.zeros(1), np.zeros(1))
    highs = highspy._core._Highs()
    # The first solve fixes a process's thread count, and a fork after a threaded one hangs.
    _set(highs, output_flag=False, threads=1)
    if strict:
        _set(highs, small_matrix_value=1e-12, large_matrix_value=1e20)
    matrix = model.matrix
    status = highs.passModel(
        *(model.columns, model.rows, matrix.nnz),
        *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize)),
        *(model.offset / unit, model.cost / unit, model.lower, model.upper),
        *(model.row_lower, model.row_upper, matrix.indptr, matrix.indices, matrix.data),
        model.integer.astype(np.int32),
    )
    _check(status, "load the model: a coefficient or bound is out of range")
    return highs


def _run(highs: Any) -> None:
    if highs.run() == _ERROR and highs.getModelStatus() == _Model.kNotset:
        # The caller's own use of HiGHS has fixed another thread count, so we take that one.
        _set(highs, threads=0)
        highs.run()


class HighsLP:
    def __init__(self, model: LinearModel, strict: bool = False) -> None:
        """If `strict`, HiGHS keeps coefficients that it would otherwise drop or refuse."""
        self._unit = cost_unit(model.cost)
        self._columns = model.columns
        self._highs = _load(model.relaxed(), self._unit, strict)
        self._solution: Any = None
        # Presolve would discard the basis's worth, and blur infeasible with unbounded.
        _set(self._highs, presolve="off", solver="simplex")

    def set_cost(self, columns: Indices, cost: Vector) -> None:
        _check(self._highs.changeColsCost(len(columns), columns, cost / self._unit), "set costs")

    def set_bounds(self, columns: Indices, lower: Vector, upper: Vector) -> None:
        _check(self._highs.changeColsBounds(len(columns), columns, lower, upper), "set bounds")

    def set_row_bounds(self, rows: Indices, lower: Vector, upper: Vector) -> None:
        _check(self._highs.changeRowsBounds(len(rows), rows, lower, upper), "set row bounds")

    def set_entries(self, rows: Indices, columns: Indices, values: Vector) -> None:
        for entry in zip(rows.tolist(), columns.tolist(), values.tolist(), strict=True):
            _check(self._highs.changeCoeff(*entry), "set a coefficient")

    def add_rows(self, matrix: sparse.csr_array, lower: Vector, upper: Vector) -> None:
        entries = (matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
        _check(self._highs.addRows(len(lower), lower, upper, *entries), "add rows")

    def delete_rows(self, rows: Indices) -> None:
        _check(self._highs.deleteRows(len(rows), rows), "delete rows")

    def add_column(self, cost: float, rows: Indices, values: Vector) -> None:
        status = self._highs.addCol(cost / self._unit, 0.0, np.inf, len(rows), rows, values)
        _check(status, "add a column")
        self._columns += 1

    def start_from(self, basic: Mask, at_upper: Mask) -> None:
        """Take a basis that consists of columns alone. HiGHS repairs one that is singular."""
        status, basis = highspy.HighsBasisStatus, highspy.HighsBasis()
        kinds = np.array([status.kLower, status.kUpper, status.kBasic], dtype=object)
        basis.col_status = kinds[np.where(basic, 2, at_upper)].tolist()
        basis.row_status = [status.kLower] * self._highs.getNumRow()
        _check(self._highs.setBasis(basis), "take a basis")
        # Exact steepest-edge weights would cost more than the few pivots that are left.
        _set(self._highs, simplex_dual_edge_weight_strategy=1)

    def forget_basis(self) -> None:
        self._highs.clearSolver()

    def solve(self, time_limit: float = np.inf) -> Status:
        highs, self._solution = self._highs, None
        # The limit counts all solves of one object.
        highs.setOptionValue("time_limit", highs.getRunTime() + max(time_limit, 0.0))
        _run(highs)
        verdict = _VERDICTS.get(highs.getModelStatus())
        return verdict or self._solve_afresh()

    def _solve_afresh(self) -> Status:
        """A basis kept through many changes can be too ill-conditioned to start from."""
        highs = self._highs
        for attempt in ({}, {"simplex_strategy": 4}, {"presolve": "on"}, {"solver": "ipm"}):
            highs.clearSolver()
            _set(highs, **attempt)
            _run(highs)
            status = highs.getModelStatus()
            _set(highs, presolve="off", solver="simplex", simplex_strategy=1)
            if status in _VERDICTS:
                return _VERDICTS[status]
        raise SolverError(f"HiGHS ended an LP with '{highs.modelStatusToString(status)}'")

    def objective(self) -> float:
        return float(self._highs.getObjectiveValue() * self._unit)

    def values(self) -> Vector:
        return self._read("col_value")[: self._columns]

    def row_duals(self) -> Vector:
        return self._read("row_dual") * self._unit

    def _read(self, name: str) -> Vector:
        if self._solution is None:
            self._solution = self._highs.getSolution()
        numbers = getattr(self._solution, name)
        return np.fromiter(numbers, float, len(numbers))


def solve_mip(model: LinearModel, settings: MipSettings) -> MipSolution:
    """HiGHS can lose a MIP's optimum by computing with a huge bound, so it first goes without."""
    relaxed = without_limits_from(model, _HUGE_BOUND, row_lower=EVERY, row_upper=EVERY)
    if model.integer.any() and relaxed is not model:
        deadline = Deadline(settings.time_limit)
        found = _solve_mip(relaxed, settings)
        if found.status is not Status.UNBOUNDED and (
            found.values is None or within_limits(model, relaxed, found.values)
        ):
            return found
        settings = replace(settings, time_limit=deadline.remaining)
    return _solve_mip(model, settings)


def _solve_mip(model: LinearModel, settings: MipSettings) -> MipSolution:
    strict, keep = settings.strict, settings.keep
    unit = strict.cost_unit if strict else cost_unit(model.cost)
    highs = _load(model, unit, strict is not None)
    if strict:
        _set(highs, **_STRICT, presolve="on" if strict.presolve else "off")
    _set(highs, time_limit=max(settings.time_limit, 0.0), mip_rel_gap=settings.gap, mip_abs_gap=0.0)
    if settings.small:
        _set(highs, **_SMALL_MIP)
    if settings.lean:
        _set(highs, **_LEAN_MIP)
    discrete = bool(model.integer.any())
    if settings.start is not None and discrete:
        highs.setSolution(model.columns, np.arange(model.columns), settings.start)
    if (report := settings.report) and discrete:

        def listen(kind: int, _text: str, state: Any, *_: object) -> None:
            if keep and kind == int(_Callback.kCallbackMipImprovingSolution):
                keep(np.array(state.mip_solution))
            report(state.mip_dual_bound * unit, state.mip_primal_bound * unit)

        highs.setCallback(listen, None)
        highs.startCallback(_Callback.kCallbackMipInterrupt)
        highs.startCallback(_Callback.kCallbackMipImprovingSolution)
    _run(highs)
    if highs.getModelStatus() == _Model.kSolveError:
        # Seen when a solution of the presolved model misses a tolerance in the original.
        _set(highs, presolve="off")
        _run(highs)
    status, info = highs.getModelStatus(), highs.getInfo()

    if status in (_Model.kUnbounded, _Model.kUnboundedOrInfeasible):
        left = replace(settings, time_limit=settings.time_limit - highs.getRunTime())
        return unbounded_or_infeasible(model, left, solve_mip)
    if status not in _VERDICTS:
        raise SolverError(f"HiGHS ended with '{highs.modelStatusToString(status)}'")
    if status == _Model.kInfeasible:
        return MipSolution(Status.INFEASIBLE, bound=np.inf)
    objective = info.objective_function_value * unit
    proved = status == _Model.kOptimal
    bound = info.mip_dual_bound * unit if discrete else objective if proved else -np.inf
    nodes = max(info.mip_node_count, 0)
    if info.primal_solution_status != int(highspy.SolutionStatus.kSolutionStatusFeasible):
        return MipSolution(Status.NO_SOLUTION, bound=bound, nodes=nodes)
    values = np.array(highs.getSolution().col_value)[: model.columns]
    return MipSolution(
        Status.OPTIMAL if proved else Status.FEASIBLE,
        objective,
        min(bound, objective),
        values,
        nodes,
    )
