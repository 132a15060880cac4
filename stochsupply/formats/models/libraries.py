"""PuLP and gurobipy models as arrays. Both are read through their own methods, with no import."""

from dataclasses import replace
from typing import Any

import numpy as np

from stochsupply.errors import InputError, UnsupportedError
from stochsupply.formats.models.artefacts import without_artefacts
from stochsupply.formats.models.collector import Collector
from stochsupply.program.named_model import NamedModel

_NOT_IN_GUROBI = {
    "NumQNZs": "a quadratic objective, so it is not linear",
    "NumQConstrs": "quadratic constraints, so it is not linear",
    "NumGenConstrs": "general constraints, such as max or indicators, so it is not linear",
    "NumPWLObjVars": "a piecewise-linear objective",
    "NumSOS": "special ordered sets",
    "NumScenarios": "scenarios of its own",
}


def read_pulp(problem: Any) -> NamedModel:
    if problem.sos1 or problem.sos2:
        raise UnsupportedError("special ordered sets are not supported")
    if problem.objective is None:
        raise InputError("the model has no objective")
    collector = Collector()
    columns = {
        id(v): collector.column(v.name, v.lowBound, v.upBound, v.cat != "Continuous")
        for v in problem.variables()
    }
    # In recent versions it is a method, whose unnamed constraints have no name at all.
    rows = problem.constraints
    named = [(row.name, row) for row in rows()] if callable(rows) else rows.items()
    unnamed = 0
    for name, row in named:
        unnamed += not name
        lower, upper = (0.0 if row.sense >= 0 else None), (0.0 if row.sense <= 0 else None)
        terms = {columns[id(variable)]: value for variable, value in row.items()}
        collector.row(name or f"_C{unnamed}", lower, upper, row.constant, terms, terms.values())
    costs = {columns[id(variable)]: value for variable, value in problem.objective.items()}
    model = collector.model(costs, problem.objective.constant, maximise=problem.sense < 0)
    return without_artefacts(replace(model, omits_columns=True))


def read_gurobi(model: Any) -> NamedModel:
    model.update()
    for attribute, feature in _NOT_IN_GUROBI.items():
        if model.getAttr(attribute):
            quadratic = model.getQConstrs() if attribute == "NumQConstrs" else []
            example = "".join(f", such as '{row.QCName}'" for row in quadratic[:1] if row.QCName)
            raise UnsupportedError(f"the model has {feature.replace(',', example + ',', 1)}")
    if model.NumObj > 1:
        raise UnsupportedError("the model has several objectives")
    variables, rows, matrix = model.getVars(), model.getConstrs(), model.getA()
    names, kinds = model.getAttr("VarName", variables), np.array(model.getAttr("VType", variables))
    if (semi := (kinds == "S") | (kinds == "N")).any():
        raise UnsupportedError(f"'{names[semi.argmax()]}' is semi-continuous, which is unsupported")
    cost, lower, upper = (np.array(model.getAttr(key, variables)) for key in ("Obj", "LB", "UB"))
    senses, sides = (np.array(model.getAttr(key, rows)) for key in ("Sense", "RHS"))
    return without_artefacts(
        NamedModel(
            columns=names,
            cost=cost,
            lower=np.where(kinds == "B", np.maximum(lower, 0), lower),
            upper=np.where(kinds == "B", np.minimum(upper, 1), upper),
            integer=kinds != "C",
            rows=model.getAttr("ConstrName", rows),
            row_lower=np.where(senses == "<", -np.inf, sides),
            row_upper=np.where(senses == ">", np.inf, sides),
            entry_rows=np.repeat(np.arange(len(rows)), np.diff(matrix.indptr)),
            entry_columns=matrix.indices,
            entry_values=matrix.data,
            offset=model.ObjCon,
            maximise=model.ModelSense < 0,
        )
    )
