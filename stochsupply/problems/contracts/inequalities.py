"""The inequalities (17) to (21), as further rows of the first stage."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from stochsupply.problems.contracts.data import Data
from stochsupply.program import TwoStageProgram, Vector


def with_valid_inequalities(program: TwoStageProgram) -> TwoStageProgram:
    """(20) and (21): no more contracts of a kind than suppliers engaged."""
    rows = [_row(program, yc=1.0, yo=-1.0), _row(program, yc=1.0, yl=-1.0)]
    return _at_least(program, rows, [0.0, 0.0])


def with_demand_covered(program: TwoStageProgram, data: Data) -> TwoStageProgram:
    """(17) to (19): suppliers, reservation and contracts can each meet any scenario's demand.

    They forbid planning to outsource, which (2-9) allows, so they can cut off the optimum.
    """
    scenarios = program.scenarios
    outcomes = [data.outcome(scenarios.outcome(n)) for n in range(len(scenarios))]
    demands = [float(outcome.demand.sum()) / data.periods for outcome in outcomes]
    rows = [_row(program, yc=outcome.supplier_capacity.mean(axis=1)) for outcome in outcomes]
    rows.append(_row(program, yst=data.reserved_volume))
    rows.append(_row(program, yo=data.options.volume, yl=data.long_term.volume))
    return _at_least(program, rows, [*demands, max(demands), max(demands)])


def _row(program: TwoStageProgram, **coefficients: ArrayLike) -> Vector:
    row = np.zeros(program.first.columns)
    for block, values in coefficients.items():
        columns = program.blocks[block]
        row[columns[columns >= 0]] = np.broadcast_to(values, columns.shape)[columns >= 0]
    return row


def _at_least(program: TwoStageProgram, rows: list[Vector], sides: list[float]) -> TwoStageProgram:
    matrix = sparse.csr_array(np.array(rows))
    first = program.first.with_rows(matrix, np.array(sides), np.full(len(rows), np.inf))
    return replace(program, first=first)
