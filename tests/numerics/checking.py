"""The routes by which a random program is solved, and what counts as a wrong result."""

import math
from contextlib import nullcontext
from importlib.util import find_spec
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

from stochsupply import solve
from stochsupply.errors import UnsupportedError
from stochsupply.solvers import get_solver
from tests.numerics import oracle
from tests.numerics.building import build
from tests.numerics.generator import KINDS

GAP = 1e-4
ACCURACY = 1e-6
"""Relative, of an objective or a bound."""
SLACKS = (0.0, 1e-15, 1e-12, 1e-9)
"""By how much a decision may miss a row; see `oracle.expected_cost`."""


class Route(NamedTuple):
    method: str
    options: dict


_METHODS = {
    "auto": Route("auto", {}),
    "extensive": Route("extensive", {}),
    "benders": Route("benders", {"tree": True}),
    "benders-loop": Route("benders", {"tree": False}),
    "multicut": Route("multicut", {"tree": True}),
    "multicut-loop": Route("multicut", {"tree": False}),
}
ROUTES = {
    f"{name}/{solver}": Route(method, options | {"solver": solver})
    for solver in ("highs", "scip", "gurobi")
    for name, (method, options) in _METHODS.items()
    if solver != "gurobi" or name in ("auto", "extensive", "benders")
} | {
    "benders-retain/highs": Route("benders", {"retain": 1}),
    "integer_master/highs": Route("integer_master", {}),
    "sph/highs": Route("sph", {}),
    "auto-compiled/highs": Route("auto", {"compiled_columns": 0}),
    "multicut-box/highs": Route("multicut", {"box_steps": True, "sample_share": 0.5}),
    "auto-switching/highs": Route("auto", {"patience": 0, "extensive_columns": 0}),
}
AUTO = "auto/highs"
_TENDER_SPACE = "stochsupply.methods.tender_space"


def usable_routes():
    try:
        get_solver("gurobi")
    except UnsupportedError:
        return [name for name in ROUTES if not name.endswith("gurobi")]
    return list(ROUTES)


def other_route(seed, usable):
    """A route besides `AUTO`, in a rotation that takes every kind through every route."""
    others = [name for name in ROUTES if name != AUTO]
    name = others[sum(divmod(seed, len(KINDS))) % len(others)]
    return name if name in usable else name.replace("gurobi", "scip")


def attempt(case, route, time_limit=20.0):
    """The route's `Result`, the exception that it raised, or None if it rightly refused."""
    method, options = ROUTES[route]
    program = build(case)
    if method == "auto" and case.kind.startswith("blocks") and find_spec(_TENDER_SPACE):
        # Programs as small as these would get the extensive form.
        options = options | {"tender_columns": 0}
    try:
        with _early_simplex(case), _early_branch_and_bound(case), _early_subsample(case):
            return solve(program, method, time_limit=time_limit, explain=False, **options)
    except Exception as error:
        refused = isinstance(error, UnsupportedError) and _may_refuse(case, route, str(error))
        return None if refused else error


def _early_simplex(case):
    """For most programs, let the compiled simplex method start without waiting for 1,500 LPs."""
    switch = "stochsupply.methods.recourse.simplex_switch"
    # The benchmark also runs against older releases, which lack this module.
    if len(case.outcomes) % 4 and find_spec(switch):
        return patch(f"{switch}._LEAST_LPS", 0)
    return nullcontext()


def _early_branch_and_bound(case):
    """Likewise, let the compiled branch and bound take the scenarios' MIPs from the start."""
    history = "stochsupply.methods.recourse.mip_history"
    if len(case.outcomes) % 5 and find_spec(history):
        return patch(f"{history}._LEAST_INTEGERS", 0)
    return nullcontext()


def _early_subsample(case):
    """For some programs, let `auto` begin with a sample's decision, though scenarios are few."""
    subsample = "stochsupply.methods.benders.subsample"
    if len(case.outcomes) % 3 == 0 and find_spec(subsample):
        return patch(f"{subsample}._LEAST_SCENARIOS", 0)
    return nullcontext()


def _may_refuse(case, route, message):
    if route.endswith("gurobi") and "licence" in message:
        return True
    linking = case.matrix[:, case.recourse_rows].any(axis=(0, 1)) & ~case.recourse
    binary = case.integer & (case.lower[0] >= 0) & (case.upper[0] <= 1)
    return bool(
        ROUTES[route].method in ("benders", "multicut")
        and (case.integer & case.recourse).any()
        and ((linking & ~binary).any() or case.cvar)
    )


def shown(case, cost):
    """One of the oracle's costs, in the sense and units of stochsupply's program."""
    if math.isinf(cost):
        return "infeasible" if cost > 0 else "unbounded"
    return f"{cost * case.sign * case.cost_factor:.12g}"


def faults(case, result, route=AUTO, optimum=None):
    """What is wrong with what `attempt` returned, each as `label: details`.

    `optimum` is `oracle.optimum(case)`, for a caller that has it already.
    """
    if result is None:
        return []
    if isinstance(result, Exception):
        return [f"error: {type(result).__name__}: {result}"]
    optimum = oracle.optimum(case) if optimum is None else optimum
    status, found = str(result.status), []
    truth = shown(case, optimum) if math.isinf(optimum) else "optimal"
    if status in ("feasible", "no_solution"):
        if not result.message and ROUTES[route].method != "sph":
            found.append(f"silent: {status} without a message")
    elif status != truth:
        return [f"status: {status}, but the program is {truth.replace('optimal', 'solvable')}"]
    if status in ("infeasible", "unbounded"):
        return found

    objective, bound = (
        None if value is None else value * case.sign / case.cost_factor
        for value in (result.objective, result.bound)
    )
    if bound is not None and not bound <= optimum + _allowance(case, optimum):
        found.append(f"bound: {result.bound:.12g} is beyond the optimum")
    if status == "no_solution":
        return found
    if objective is None or not math.isfinite(objective):
        return [*found, f"objective: {status} with the objective {result.objective}"]
    if objective < optimum - _allowance(case, optimum):
        found.append("objective: better than the optimum")
    elif status == "optimal":
        gap = GAP * max(abs(objective), abs(optimum))
        if objective > optimum + gap + _allowance(case, optimum):
            found.append("objective: called optimal, but further than the gap from the optimum")
    return found + _decision_faults(case, result.first_stage, objective)


def _allowance(case, cost):
    """Near zero it is tied to the smallest cost, so that a huge penalty excuses nothing."""
    smallest = np.abs(case.cost[case.cost != 0]).min(initial=1.0)
    return 0.0 if math.isinf(cost) else ACCURACY * max(abs(cost), smallest)


def _decision_faults(case, decision, objective):
    columns = np.flatnonzero(~case.recourse)
    names = [case.name(j) for j in columns] + [oracle.THRESHOLD] * bool(case.cvar)
    if missing := [name for name in names if not math.isfinite(decision.get(name, math.nan))]:
        return [f"decision: no value for {missing[0]}"]
    for name in (case.name(j) for j in columns if case.integer[j]):
        if decision[name] != round(decision[name]):
            return [f"decision: the integer {name} is {decision[name]!r}"]
    costs = (oracle.expected_cost(case, decision, slack) for slack in SLACKS)
    cost = next((cost for cost in costs if cost < math.inf), math.inf)
    if cost == math.inf:
        return [f"decision: {decision} is infeasible"]
    allowance = _allowance(case, cost)
    if objective <= cost + allowance and (
        objective >= cost - allowance
        or objective >= oracle.expected_cost(case, decision, SLACKS[-1]) - allowance
    ):
        return []
    return [f"price: the decision's true objective is {shown(case, cost)}"]
