"""Turn a `Case` into a stochsupply program, as a user would."""

from dataclasses import replace

import numpy as np

from stochsupply import Builder, Scenarios
from stochsupply.program.cvar import risk_averse


def build(case):
    """The program in the case's changed units. Only the entries that differ are random."""
    model, tables = Builder("random"), [np.zeros((len(case.cost), 0))]

    def entries(values):
        differs = (values != values[0]).any(axis=0)
        if not differs.any():
            return values[0]
        tables.append(values[:, differs])
        places = np.maximum(differs.cumsum().reshape(differs.shape) - 1, 0)
        return model.random(int(differs.sum()))[places] * differs + np.where(differs, 0, values[0])

    units, factors = case.column_units, case.row_factors
    bounds = {"lower": entries(case.lower / units), "upper": entries(case.upper / units)}
    x = sum(
        stage.variables(letter + kind, len(units), integer=integer, where=where, **bounds)
        for stage, letter, own in (
            (model.first, "x", ~case.recourse),
            (model.second, "y", case.recourse),
        )
        for kind, integer, where in (
            ("i", True, own & case.integer),
            ("c", False, own & ~case.integer),
        )
    )
    activity = (x * entries(case.matrix * units * factors[:, None])).sum(axis=1)
    low, high = case.row_lower * factors, case.row_upper * factors
    equal = (low == high).all(axis=0)
    above, below = np.isfinite(low[0]) & ~equal, np.isfinite(high[0]) & ~equal
    # The builder has no ranged rows. A fixed upper side is put in afterwards, as an SMPS file's
    # RANGES would give it, and a random one gets a row of its own.
    ranged = above & below & (high == high[0]).all(axis=0)
    lower, upper = entries(low), entries(np.where(equal, 0, high))
    stages = {"first": ~case.recourse_rows, "second": case.recourse_rows}
    for name, own in stages.items():
        stage = getattr(model, name)
        stage.require(f"{name}_above", activity >= lower, where=own & above)
        stage.require(f"{name}_below", activity <= upper, where=own & below & ~ranged)
        stage.require(f"{name}_equal", activity == lower, where=own & equal)

    cost = (x * entries(case.cost * units * case.cost_factor)).sum()
    cost += case.constant * case.cost_factor
    if case.maximise:
        model.maximise(-cost)
    else:
        model.minimise(cost)
    probabilities = case.weights / case.weights.sum()
    program = model.build(Scenarios.table(np.hstack(tables)[case.outcomes], probabilities))
    for name, own in stages.items():
        sides = getattr(program, name).row_upper.copy()
        sides[model.blocks[f"{name}_above"][own & ranged]] = high[0, own & ranged]
        program = replace(program, **{name: replace(getattr(program, name), row_upper=sides)})
    return risk_averse(program, *case.cvar) if case.cvar else program
