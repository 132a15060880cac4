"""An LP in the form of the sparse simplex method, and that method's state.

The LP minimises `cost @ x` with `matrix @ x = sides`, whose last columns are the rows' slacks.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from stochsupply.methods.recourse.dual_simplex import Compressed
from stochsupply.program import Indices, Vector

BASIC, AT_LOWER, AT_UPPER, FREE, FIXED = range(5)
"""Where a variable is. Each of the two lowest bits is a direction in which it can move."""
FAILED, OPTIMAL, ROUGH, INFEASIBLE = range(4)
"""The verdicts. `ROUGH` is optimal, but with bounds missed by up to a solver's tolerance."""

# A kernel is compiled once for each type of argument, and a literal is a type of its own.
signed: Callable[[Any], int] = np.intp  # type: ignore[assignment]
# Unsigned, an index needs no test for being negative.
unsigned: Callable[[Any], int] = np.uint32  # type: ignore[assignment]


class SparseLP(NamedTuple):
    columns: Compressed
    rows: Compressed
    cost: Vector
    lower: Vector
    upper: Vector
    sides: Vector
    perturbation: Vector
    """The direction in which the costs are moved at first, against stalling."""


class Simplex(NamedTuple):
    """The state of the method. `side` and `norms` are all that a later solve needs of it."""

    side: Indices
    norms: Vector
    """For each basic variable, the squared norm of its row of the inverse."""
    x: Vector
    reduced: Vector
    low: Vector
    """The bounds in force: the LP's own, or the box."""
    high: Vector
    row: Vector
    """The pivot row of the tableau."""
    candidates: Indices
    basic: Indices
    """The variable that belongs to each row."""
    duals: Vector
    column: Vector
    spare: Vector
    merits: Indices
    """How much each row needs a pivot, as a number whose last bits are the row."""
    row_pattern: Indices
    duals_pattern: Indices
    column_pattern: Indices


def empty_state(rows: int, columns: int) -> Simplex:
    return Simplex(
        side=np.zeros(columns, np.uint8),
        **{name: np.zeros(columns) for name in ("norms", "x", "reduced", "low", "high", "row")},
        **{name: np.zeros(rows) for name in ("duals", "column", "spare")},
        basic=np.zeros(rows, np.uint32),
        merits=np.zeros(rows, np.int64),
        # A list is written one place past its end.
        candidates=np.zeros(columns + 1, np.uint32),
        row_pattern=np.zeros(columns + 1, np.uint32),
        duals_pattern=np.zeros(rows + 1, np.uint32),
        column_pattern=np.zeros(rows + 1, np.uint32),
    )


def start_from(state: Simplex, basis: tuple[Indices, Vector] | None) -> None:
    """Take these sides, with the norms of the basic variables. With None, all slacks are basic."""
    if basis is None:
        state.side[:], state.norms[:] = AT_LOWER, 1.0
        state.side[-len(state.basic) :] = BASIC
    else:
        state.side[:], state.norms[basis[0] == BASIC] = basis
