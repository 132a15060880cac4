"""mpi-sppy as a contestant, on HiGHS and in one process.

Its own SMPS reader takes only some of the files, so it gets a Pyomo model of each scenario.
Building those is timed, as reading is for the others.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.environ as pyomo
from mpisppy.extensions.xhatclosest import XhatClosest
from mpisppy.opt.lshaped import LShapedMethod
from mpisppy.opt.ph import PH
from mpisppy.utils import sputils
from pyomo.common import tee
from pyomo.common.enums import CaptureOutputMode
from pyomo.core.expr.numeric_expr import LinearExpression

from benchmarks.contestants import GAP, Answer, Solve
from stochsupply.program import Scenarios, TwoStageProgram
from stochsupply.program.extensive import extensive_form

# Pyomo's capture of HiGHS's output can deadlock when HiGHS prints much.
tee.OVERRIDE_CAPTURE_OUTPUT = CaptureOutputMode.DISABLE
_QUIET = {"threads": 1, "output_flag": False}
_HEDGING_SHARE = 0.7
"""Of the time limit. The rest is for its decision and its bound."""


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _scenario(name: str, program: TwoStageProgram) -> Any:
    index = int(name.removeprefix("scenario"))
    alone = program.with_scenarios(Scenarios.table(program.scenarios.values([index])))
    linear, model = extensive_form(alone), pyomo.ConcreteModel(name)
    first = program.first.columns

    def variables(columns: range) -> Any:
        return pyomo.Var(
            columns,
            bounds=lambda _, j: (_finite(linear.lower[j]), _finite(linear.upper[j])),
            domain=lambda _, j: pyomo.Integers if linear.integer[j] else pyomo.Reals,
            initialize=lambda _, j: float(np.clip(0, linear.lower[j], linear.upper[j])),
        )

    model.x, model.y = variables(range(first)), variables(range(first, linear.columns))
    columns = [*model.x.values(), *model.y.values()]

    def total(values: Any, indices: Any, constant: float = 0.0) -> Any:
        terms = [columns[j] for j in indices]
        return LinearExpression(constant=constant, linear_coefs=values.tolist(), linear_vars=terms)

    model.rows, matrix = pyomo.ConstraintList(), linear.matrix
    for row, (lower, upper) in enumerate(zip(linear.row_lower, linear.row_upper, strict=True)):
        own = slice(matrix.indptr[row], matrix.indptr[row + 1])
        if own.stop > own.start:
            body = total(matrix.data[own], matrix.indices[own])
            sides = (_finite(lower), body, _finite(upper))
            model.rows.add(body == lower if lower == upper else sides)
    # mpi-sppy needs probabilities that sum to one, and some files' do not quite.
    mass, used = program.scenarios.probabilities.sum(), np.flatnonzero(linear.cost)
    cost = linear.cost[used] * np.where(used < first, 1.0, mass)
    model.cost = pyomo.Objective(expr=total(cost, used, linear.offset))
    sputils.attach_root_node(model, total(linear.cost[:first], range(first)), [model.x])
    model._mpisppy_probability = float(program.scenarios.probabilities[index] / mass)
    return model


def _arguments(program: TwoStageProgram) -> tuple[tuple[Any, ...], dict[str, Any]]:
    names = [f"scenario{index}" for index in range(len(program.scenarios))]
    return (names, _scenario), {"scenario_creator_kwargs": {"program": program}}


def extensive(program: TwoStageProgram) -> Solve:
    solver = pyomo.SolverFactory("appsi_highs")
    solver.available()

    def solve(left: Callable[[], float]) -> Answer:
        positional, named = _arguments(program)
        model = sputils.create_EF(*positional, **named)
        options = _QUIET | {"mip_rel_gap": GAP, "time_limit": left()}
        result = solver.solve(model, options=options, load_solutions=False)
        best = result.problem.upper_bound
        found = best is not None and math.isfinite(best)
        proved = pyomo.check_optimal_termination(result)
        return Answer(proved, best if found else None)

    return solve


def decomposition(program: TwoStageProgram) -> Solve:
    """The L-shaped method, or progressive hedging if the recourse is integer."""
    method = _hedging if program.integer_recourse else _l_shaped
    return lambda left: method(program, left)


def _l_shaped(program: TwoStageProgram, left: Callable[[], float]) -> Answer:
    """It has no time limit and no gap: it ends when no cut is violated by more than `tol`."""
    positional, named = _arguments(program)
    options = {
        "root_solver": "highs",
        "sp_solver": "highs",
        "root_solver_options": _QUIET | {"mip_rel_gap": GAP},
        "sp_solver_options": _QUIET,
        "max_iter": 10**6,
        "tol": 1e-6,
        "verbose": False,
    }
    method = LShapedMethod(options, *positional, **named)
    method.lshaped_algorithm()
    return Answer(True, pyomo.value(method.root.obj))


def _hedging(program: TwoStageProgram, left: Callable[[], float]) -> Answer:
    """HiGHS has no quadratic MIPs, so the proximal term is linearised."""
    positional, named = _arguments(program)
    exact = _QUIET | {"mip_rel_gap": GAP / 10}
    costs = np.abs(program.first.cost)
    options = {
        "solver_name": "appsi_highs",
        "PHIterLimit": 10**6,
        "time_limit": _HEDGING_SHARE * left(),
        # In proportion to the costs, as Watson and Woodruff advise.
        "defaultPHrho": float(costs[costs > 0].mean()) if costs.any() else 1.0,
        "convthresh": 1e-6,
        "linearize_proximal_terms": True,
        "iter0_solver_options": exact,
        "iterk_solver_options": exact,
        "xhat_closest_options": {"xhat_solver_options": exact, "keep_solution": False},
        "verbose": False,
        "display_progress": False,
    }
    method = PH(options, *positional, extensions=XhatClosest, **named)
    _, _, first_bound = method.ph_main()
    cost = method.extobject._final_xhat_closest_obj
    bound = max(first_bound, method.post_solve_bound(exact))
    if cost is None:
        return Answer(False, None, bound)
    proved = bool(cost - bound <= GAP * abs(cost))
    return Answer(proved, cost, bound)
