"""Undo what libraries add to a model, and may add in some scenarios only."""

import re
from dataclasses import replace

import numpy as np
from scipy import sparse

from stochsupply.program.named_model import NamedModel

# Pyomo, Gurobi and PuLP write a constant as a fixed column. Some fix it by a row.
_CONSTANTS = {"ONE_VAR_CONSTANT": "c_e_ONE_VAR_CONSTANT", "Constant": "", "__dummy": "_dummy"}
_PYOMO_ROW = re.compile(r"(c_[elu]|r_[lu])_(.+)_")


def without_artefacts(model: NamedModel) -> NamedModel:
    """The model without columns that stand for a constant or for the range of a row."""
    suspects = [
        (column, name)
        for column, name in enumerate(model.columns)
        if name in _CONSTANTS or name.startswith("Rg")
    ]
    if not suspects:
        return model
    lower, upper, offset = model.row_lower.copy(), model.row_upper.copy(), model.offset
    rows, columns = np.ones(len(lower), dtype=bool), np.ones(len(model.columns), dtype=bool)
    for column, name in suspects:
        own = model.entry_columns == column
        held, values = model.entry_rows[own], model.entry_values[own]
        least, most = model.lower[column], model.upper[column]
        if name not in _CONSTANTS:
            # Gurobi turns the range r into an equation with a slack named Rgr.
            is_slack = values.tolist() == [1.0] and model.rows[held[0]] == name[2:]
            if not is_slack or model.cost[column] or model.integer[column]:
                continue
        elif fixing := [row for row in held if model.rows[row] == _CONSTANTS[name]]:
            least = most = lower[fixing[0]]
            rows[fixing] = False
        elif least != most:
            continue
        offset += model.cost[column] * least if model.cost[column] else 0.0
        lower[held] -= values * most
        upper[held] -= values * least
        columns[column] = False
    return replace(model, row_lower=lower, row_upper=upper, offset=offset).part(rows, columns)


def with_pyomo_rows(model: NamedModel) -> NamedModel:
    """Give the rows of a file from Pyomo their constraints' names.

    Pyomo writes `demand` as `c_l_demand_`, `c_u_demand_` or `c_e_demand_`, by its sides, as two
    rows `r_l_demand_` and `r_u_demand_` if it has both, and not at all if it has neither.
    """
    found = [match for name in model.rows if (match := _PYOMO_ROW.fullmatch(name))]
    if not found or len(found) < len(model.rows):
        return model
    upper, kept = model.row_upper.copy(), np.ones(len(found), dtype=bool)
    halves = [k for k in range(1, len(found)) if model.rows[k - 1] == f"r_l_{found[k][2]}_"]
    if halves:
        shape = (len(found), len(model.columns))
        matrix = sparse.csr_array(
            (model.entry_values, (model.entry_rows, model.entry_columns)), shape
        )
        unequal = np.diff((matrix[halves] != matrix[[k - 1 for k in halves]]).indptr) > 0
        for k in np.array(halves)[~unequal]:
            if np.isinf(model.row_lower[k]) and np.isinf(upper[k - 1]):
                upper[k - 1], kept[k] = upper[k], False
    names = [match[2] for match in found]
    return replace(model, rows=names, row_upper=upper, omits_rows=True).part(kept)
