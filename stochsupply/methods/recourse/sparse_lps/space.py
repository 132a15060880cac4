"""The arrays in which one thread solves a program's scenario LPs."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from stochsupply.methods.recourse.dual_simplex import Compressed
from stochsupply.methods.recourse.sparse_lps.inverse import Factors, empty_factors
from stochsupply.methods.recourse.sparse_lps.pivoting import UPDATES
from stochsupply.methods.recourse.sparse_lps.state import Simplex, SparseLP, empty_state
from stochsupply.methods.recourse.sparse_lps.sweep import Template
from stochsupply.program import Indices, TwoStageProgram, Vector
from stochsupply.program.scaling import with_data

# The factors have room for this multiple of the matrix, and for this many dense columns.
_FILL, _DENSE_COLUMNS = 10, 200


class Space(NamedTuple):
    lp: SparseLP
    state: Simplex
    factors: Factors
    template: Template


def work_space(program: TwoStageProgram) -> Space:
    """The second stage as `matrix @ y + slacks = -technology @ x`. Row bounds go to the slacks."""
    second, random = program.second, program.randomness
    m, n, nnz = second.rows, second.columns, second.matrix.nnz
    # An entry's number shows where it has gone in a rearranged matrix.
    by_rows = sparse.hstack([_numbered(second.matrix), (nnz + 1) * sparse.eye_array(m)], "csr")
    by_columns, technology = by_rows.tocsc(), _numbered(program.technology).tocsc()
    entries = np.append(second.matrix.data, 1.0)
    parts = [
        np.append(second.cost, np.zeros(m)),
        np.append(second.lower, -second.row_upper),
        np.append(second.upper, -second.row_lower),
        entries[by_rows.data.astype(np.intp) - 1],
        entries[by_columns.data.astype(np.intp) - 1],
        program.technology.data[technology.data.astype(np.intp) - 1],
    ]
    numbers, starts = np.concatenate(parts, dtype=float), np.cumsum([0, *map(len, parts)])
    cost, lower, upper, row_values, column_values, links = np.split(numbers, starts[1:-1])
    targets = [
        (random.cost, random.cost.positions, 1.0),
        (random.lower, starts[1] + random.lower.positions, 1.0),
        (random.row_upper, starts[1] + n + random.row_upper.positions, -1.0),
        (random.upper, starts[2] + random.upper.positions, 1.0),
        (random.row_lower, starts[2] + n + random.row_lower.positions, -1.0),
        (random.matrix, starts[3] + _places(by_rows.data, random.matrix.positions), 1.0),
        (random.matrix, starts[4] + _places(by_columns.data, random.matrix.positions), 1.0),
        (random.technology, starts[5] + _places(technology.data, random.technology.positions), 1.0),
    ]
    positions = np.concatenate([places for _, places, _ in targets]).astype(np.uint32)
    effects = [sign * own.effect for own, _, sign in targets if len(own)]
    effect = sparse.vstack(effects, format="csr") if effects else sparse.csr_array((0, 0))
    template = Template(
        numbers,
        positions,
        numbers[positions],
        _compressed(effect, effect.data.astype(float)),
        _compressed(technology, links),
    )
    # A cost may only move in the direction in which its variable has a bound.
    direction = np.where(np.isfinite(lower), 1.0, -1.0 * np.isfinite(upper))
    lp = SparseLP(
        _compressed(by_columns, column_values),
        _compressed(by_rows, row_values),
        *(cost, lower, upper, np.zeros(m)),
        perturbation=direction * np.random.default_rng(0).uniform(1, 2, n + m),
    )
    room = _FILL * (nnz + m) + min(m, _DENSE_COLUMNS) * m
    return Space(lp, empty_state(m, n + m), empty_factors(m, n + m, UPDATES, room), template)


def _numbered(matrix: sparse.csr_array) -> sparse.csr_array:
    return with_data(matrix, np.arange(1.0, matrix.nnz + 1))


def _places(numbers: Vector, positions: Indices) -> Indices:
    return np.argsort(numbers)[positions]


def _compressed(pattern: sparse.csr_array | sparse.csc_array, values: Vector) -> Compressed:
    return Compressed(pattern.indptr.astype(np.uint32), pattern.indices.astype(np.uint32), values)
