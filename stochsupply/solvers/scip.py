"""SCIP: MIPs, and the loading of a model that its tree with lazy cuts shares."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt.scip import Expr, ExprCons, Term

from stochsupply import clock
from stochsupply.errors import SolverError
from stochsupply.program import LinearModel, Status, Vector
from stochsupply.program.linear import cost_unit
from stochsupply.solvers.protocols import MipSettings, MipSolution
from stochsupply.solvers.unbounded import unbounded_or_infeasible


def load(model: LinearModel, unit: float, time_limit: float) -> tuple[Any, list[Any]] | None:
    """A SCIP model with costs divided by `unit`, and its variables.

    Loading takes a call for each variable and row, so it counts against the time limit.
    None if it used all of it.
    """
    deadline = clock.now() + time_limit
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.setParam("misc/catchctrlc", False)
    kinds = np.where(model.binary, "B", np.where(model.integer, "I", "C"))
    lower = np.where(model.integer, np.ceil(model.lower - 1e-9), model.lower)
    upper = np.where(model.integer, np.floor(model.upper + 1e-9), model.upper)
    columns = zip(kinds.tolist(), _finite(lower), _finite(upper), model.cost / unit, strict=True)
    variables = []
    for kind, lb, ub, cost in columns:
        if clock.now() > deadline:
            return None
        variables.append(scip.addVar(vtype=kind, lb=lb, ub=ub, obj=cost))
    scip.addObjoffset(model.offset / unit)
    terms = [Term(variable) for variable in variables]
    starts, indices = model.matrix.indptr.tolist(), model.matrix.indices.tolist()
    data = model.matrix.data.tolist()
    sides = zip(_finite(model.row_lower), _finite(model.row_upper), strict=True)
    for row, (lhs, rhs) in enumerate(sides):
        if clock.now() > deadline:
            return None
        body = {terms[indices[at]]: data[at] for at in range(starts[row], starts[row + 1])}
        scip.addCons(ExprCons(Expr(body), lhs=lhs, rhs=rhs))
    scip.setParam("limits/time", float(np.clip(deadline - clock.now(), 0.0, 1e20)))
    return scip, variables


def _finite(bounds: Any) -> list[float]:
    return np.clip(bounds, -1e20, 1e20).tolist()


def optimize(scip: Any) -> str:
    """Solve, letting other threads run meanwhile, and return SCIP's word for the outcome."""
    try:
        scip.optimizeNogil()
    except Exception as error:  # PySCIPOpt raises bare exceptions
        raise SolverError(f"SCIP failed: {error}") from error
    return str(scip.getStatus())


def unscaled(scip: Any, value: float, unit: float) -> float:
    return float(np.copysign(np.inf, value)) if scip.isInfinity(abs(value)) else value * unit


def _best_values(scip: Any, variables: list[Any]) -> Vector:
    best = scip.getBestSol()
    return np.array([scip.getSolVal(best, variable) for variable in variables])


def solve_mip(model: LinearModel, settings: MipSettings) -> MipSolution:
    strict = settings.strict
    unit = strict.cost_unit if strict else cost_unit(model.cost)
    if (loaded := load(model, unit, settings.time_limit)) is None:
        return MipSolution(Status.NO_SOLUTION)
    scip, variables = loaded
    scip.setParam("limits/gap", settings.gap)
    if strict:
        # Any tighter, and its LP solver prints complaints.
        scip.setParams({"numerics/feastol": 1e-7, "numerics/epsilon": 1e-11})
        if not strict.presolve:
            scip.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
    if settings.small:
        scip.setHeuristics(pyscipopt.SCIP_PARAMSETTING.FAST)
        scip.setPresolve(pyscipopt.SCIP_PARAMSETTING.FAST)
        scip.setSeparating(pyscipopt.SCIP_PARAMSETTING.FAST)
    if settings.lean:
        scip.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
        scip.setParam("separating/maxrounds", 0)
    if settings.start is not None:
        start = scip.createSol()
        for variable, value in zip(variables, settings.start.tolist(), strict=True):
            scip.setSolVal(start, variable, value)
        scip.addSol(start)
    errors: list[BaseException] = []
    if report := settings.report:

        def listen(_scip: Any, event: Any) -> None:
            # An exception would not reach the caller, so it is kept for later.
            try:
                if settings.keep and event.getType() == pyscipopt.SCIP_EVENTTYPE.BESTSOLFOUND:
                    settings.keep(_best_values(scip, variables))
                best = scip.getSolObjVal(scip.getBestSol()) * unit if scip.getNSols() else np.inf
                report(unscaled(scip, scip.getDualbound(), unit), best)
            except BaseException as error:
                errors.append(error)
                scip.interruptSolve()

        events = pyscipopt.SCIP_EVENTTYPE
        scip.attachEventHandlerCallback(listen, [events.BESTSOLFOUND, events.NODESOLVED])
    status = optimize(scip)
    if errors:
        raise errors[0]

    if status in ("unbounded", "inforunbd"):
        left = replace(settings, time_limit=settings.time_limit - scip.getSolvingTime())
        return unbounded_or_infeasible(model, left, solve_mip)
    if status == "infeasible":
        return MipSolution(Status.INFEASIBLE, bound=np.inf)
    if status not in ("optimal", "gaplimit", "timelimit"):
        raise SolverError(f"SCIP ended with '{status}'")
    bound, nodes = unscaled(scip, scip.getDualbound(), unit), scip.getNTotalNodes()
    if not scip.getNSols():
        return MipSolution(Status.NO_SOLUTION, bound=bound, nodes=nodes)
    values = _best_values(scip, variables)
    objective = model.value(values)
    verdict = Status.FEASIBLE if status == "timelimit" else Status.OPTIMAL
    return MipSolution(verdict, objective, min(bound, objective), values, nodes)
