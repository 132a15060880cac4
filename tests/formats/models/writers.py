"""One scenario's model as plain data, and that model in each library and file format."""

from dataclasses import dataclass, field
from math import inf, isinf

import gurobipy
import numpy as np
import pulp
import pyomo.environ as pyo
from scipy.optimize import Bounds, LinearConstraint, milp


@dataclass
class Plain:
    variables: dict
    """Name to lower bound, upper bound and whether it is integer."""
    rows: dict
    """Name to lower side, coefficients by variable and upper side."""
    costs: dict = field(default_factory=dict)
    constant: float = 0.0
    maximise: bool = False


def finite(bound):
    return None if isinf(bound) else bound


def terms(coefficients, variables):
    return [value * variables[name] for name, value in coefficients.items() if value]


def as_pyomo(plain):
    model = pyo.ConcreteModel()
    for name, (lower, upper, integer) in plain.variables.items():
        domain = pyo.Integers if integer else pyo.Reals
        model.add_component(name, pyo.Var(bounds=(finite(lower), finite(upper)), within=domain))
    variables = {name: model.component(name) for name in plain.variables}
    for name, (lower, coefficients, upper) in plain.rows.items():
        row = (finite(lower), sum(terms(coefficients, variables)), upper)
        model.add_component(name, pyo.Constraint(expr=row))
    total = sum(terms(plain.costs, variables)) + plain.constant
    model.total = pyo.Objective(expr=total, sense=pyo.maximize if plain.maximise else pyo.minimize)
    return model


def one_sided(plain):
    """The rows for PuLP, which has no ranges and no infinite sides."""
    for name, (lower, coefficients, upper) in plain.rows.items():
        yield f"{name}_least", coefficients, 1, max(lower, -1e30)
        yield f"{name}_most", coefficients, -1, min(upper, 1e30)


def as_pulp(plain):
    model = pulp.LpProblem("model", pulp.LpMaximize if plain.maximise else pulp.LpMinimize)
    variables = {
        name: model.add_variable(
            name, finite(low), finite(up), "Integer" if whole else "Continuous"
        )
        for name, (low, up, whole) in plain.variables.items()
    }
    model += pulp.lpSum(terms(plain.costs, variables)) + plain.constant
    for name, coefficients, sense, side in one_sided(plain):
        model += pulp.LpConstraint(pulp.lpSum(terms(coefficients, variables)), sense, name, side)
    return model


def as_gurobi(plain):
    model = gurobipy.Model()
    variables = {
        name: model.addVar(lower, upper, vtype="I" if integer else "C", name=name)
        for name, (lower, upper, integer) in plain.variables.items()
    }
    total = gurobipy.quicksum(terms(plain.costs, variables)) + plain.constant
    model.setObjective(total, -1 if plain.maximise else 1)
    for name, (lower, coefficients, upper) in plain.rows.items():
        body = gurobipy.quicksum(terms(coefficients, variables))
        if isinf(lower) or isinf(upper):
            model.addConstr(body <= upper if isinf(lower) else body >= lower, name)
        else:
            model.addRange(body, lower, upper, name)
    return model


def written(way, plain, folder):
    library, ending = way.split()
    path = str(folder / f"scenario.{ending}")
    if library == "pyomo":
        as_pyomo(plain).write(path, io_options={"symbolic_solver_labels": True})
    else:
        as_gurobi(plain).write(path)
    return path


OBJECTS = {"pyomo": as_pyomo, "pulp": as_pulp, "gurobi": as_gurobi}
WAYS = [*OBJECTS, "pyomo lp", "pyomo mps", "gurobi lp", "gurobi mps"]


def models(way, plains, folder):
    """A generator. Each file overwrites the one before."""
    return (OBJECTS[way](p) if way in OBJECTS else written(way, p, folder) for p in plains)


def extensive_optimum(plains, first, probabilities):
    """The optimum by scipy, with nothing of stochsupply."""
    column, domains, cost, rows = {}, [], [], []
    for number, (plain, weight) in enumerate(zip(plains, probabilities, strict=True)):
        place = {}
        for name, domain in plain.variables.items():
            place[name] = column.setdefault(name if name in first else (name, number), len(column))
            if place[name] == len(domains):
                domains.append(domain)
                cost.append(0.0)
            cost[place[name]] += weight * plain.costs.get(name, 0)
        rows += [
            (low, {place[k]: v for k, v in row.items()}, up) for low, row, up in plain.rows.values()
        ]
    matrix = [[row.get(k, 0) for k in range(len(cost))] for _, row, _ in rows]
    lower, upper, integer = np.array(domains).T
    sign = -1 if plains[0].maximise else 1
    found = milp(
        sign * np.array(cost),
        constraints=LinearConstraint(matrix, [r[0] for r in rows], [r[2] for r in rows]),
        integrality=integer,
        bounds=Bounds(lower, upper),
        options={"mip_rel_gap": 0},
    )
    return sign * found.fun + np.dot(probabilities, [plain.constant for plain in plains])


def awkward(seed, count=4):
    """Scenarios in which every kind of number varies, is missing, and comes in another order."""
    rng = np.random.default_rng(seed)
    maximise, integer = (bool(bit) for bit in divmod(seed % 4, 2))
    sign = -1 if maximise else 1

    def some(*choices):
        return float(rng.choice(choices))

    def shuffled(entries):
        return {name: entries[name] for name in rng.permutation(list(entries)).tolist()}

    for number in range(count):
        variables = {"x1": (0, 9, True), "x2": (-2, inf, False), "short": (0, inf, False)}
        variables |= {f"y{k}": (some(0, 0, 1), some(1, 5, inf), integer) for k in (1, 2)}
        variables |= {"dump": (some(-inf, -3), 0, False), "rare": (0, 2, False)}
        demand, rare = some(4, 9, 15), number % 2
        supply = {"y1": 1, "y2": some(0, 1, 2), "short": 1, "dump": 1, "rare": rare}
        rows = {
            "budget": (2, {"x1": 1, "x2": 1}, 11),
            "one": (-inf, {"y1": 1, "x1": some(0, -1, -2)}, 1),
            "two": (-inf, {"y2": 1, "x2": -1}, some(3, 4, inf)),
            "demand": (demand, supply, demand + some(0, 2, inf)),
        }
        costs = {"x1": some(0, 1, 3), "x2": 1.5, "y1": some(0, 1), "y2": 0.5, "short": some(6, 9)}
        costs = {name: sign * cost for name, cost in (costs | {"dump": -1}).items()}
        yield Plain(shuffled(variables), shuffled(rows), costs, some(0, 0, 7), maximise)
