"""Thousands of tiny LPs, pivoted side by side.

A call to a solver costs more than all the arithmetic of such an LP. Nothing here is taken on
trust: each answer is checked by duality, and one that fails the check goes to the solver.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from stochsupply.errors import SolverError
from stochsupply.program import LinearModel, Mask, Status, Vector
from stochsupply.solvers import Solver

_PIVOT = 1e-9
_TOLERANCE = 1e-9
_PIVOTS_PER_VARIABLE = 3


class Solutions(NamedTuple):
    """One row of each array for each LP."""

    objectives: Vector
    values: Vector
    prices: Vector
    """Of the rows, none negative: the objective is `-prices @ limits`."""
    improving: Mask
    """The closed columns that have a negative reduced cost."""


def solve_all(
    cost: Vector, matrix: Vector, limits: Vector, opened: Mask, solver: Solver
) -> Solutions:
    """Minimise each `cost @ y` with `matrix @ y <= limits`, y ≥ 0, and y = 0 unless `opened`."""
    values, prices = _pivoted(cost, matrix, limits, opened)
    objectives = np.einsum("sn,sn->s", cost, values)
    reduced = cost + np.einsum("sm,smn->sn", prices, matrix)
    noise = _TOLERANCE * np.abs(cost).max(axis=1)
    size = np.abs(limits).max(axis=1)
    excess = (np.einsum("smn,sn->sm", matrix, values) - limits).max(axis=1)
    proved = (
        (excess <= _TOLERANCE * size)
        & ((reduced * opened).min(axis=1) >= -noise)
        & (np.abs(objectives + np.einsum("sm,sm->s", prices, limits)) <= noise * size)
    )
    for s in np.flatnonzero(~proved):
        values[s], prices[s] = _by_solver(cost[s], matrix[s], limits[s], opened[s], solver)
        objectives[s], reduced[s] = cost[s] @ values[s], cost[s] + prices[s] @ matrix[s]
    return Solutions(objectives, values, prices, ~opened & (reduced < -noise[:, None]))


def _pivoted(cost: Vector, matrix: Vector, limits: Vector, opened: Mask) -> tuple[Vector, Vector]:
    """Primal and dual values by the primal simplex method from y = 0; zeros where it cycles."""
    count, rows, columns = matrix.shape
    # The LPs lie along the last axis, so that every operation runs over long contiguous rows.
    tableau = np.zeros((rows + 1, columns + 1, count))
    tableau[:-1, :-1] = matrix.transpose(1, 2, 0) * opened.T
    tableau[:-1, -1] = limits.T
    tableau[-1, :-1] = (cost * opened).T
    # Variables are numbered with the columns first, then the rows' slacks.
    nonbasic = np.repeat(np.arange(columns)[:, None], count, axis=1)
    basic = np.repeat(columns + np.arange(rows)[:, None], count, axis=1)
    primal, dual = np.zeros((2, count, columns + rows))
    live, noise = np.arange(count), 0.1 * _TOLERANCE * np.abs(cost).max(axis=1)

    for _ in range(_PIVOTS_PER_VARIABLE * (rows + columns)):
        done = tableau[-1, :-1].min(axis=0) >= -noise[live]
        if done.any():
            primal[live[done], basic[:, done]] = tableau[:-1, -1, done]
            dual[live[done], nonbasic[:, done]] = tableau[-1, :-1, done].T
            tableau, basic, nonbasic, live = (
                array.compress(~done, axis=-1) for array in (tableau, basic, nonbasic, live)
            )
            if not live.size:
                break
        each, entering = np.arange(live.size), tableau[-1, :-1].argmin(axis=0)
        leaving = _pivot(tableau, entering)
        basic[leaving, each], nonbasic[entering, each] = (
            nonbasic[entering, each],
            basic[leaving, each],
        )
    return np.maximum(primal[:, :columns], 0.0), np.maximum(dual[:, columns:], 0.0)


def _pivot(tableau: Vector, entering: np.ndarray) -> np.ndarray:
    """Exchange each entering column with the row that the ratio test gives; return those rows."""
    each = np.arange(tableau.shape[-1])
    column = np.ascontiguousarray(tableau[:, entering, each])
    # The margin sends a degenerate tie to the largest pivot.
    speed = column[:-1] / (np.maximum(tableau[:-1, -1], 0.0) + 1e-14)
    leaving = (speed * (column[:-1] > _PIVOT)).argmax(axis=0)
    pivot = column[leaving, each]
    if pivot.min() <= _PIVOT:
        raise SolverError("the hint 'fixed_charges' gave an LP that is unbounded")
    row = np.ascontiguousarray(tableau[leaving, :, each].T) / pivot
    row[entering, each] = 1 / pivot
    tableau[:, entering, each] = 0.0
    for line, factor in zip(tableau, column, strict=True):
        line -= factor * row
    tableau[leaving, :, each] = row.T
    return leaving


def _by_solver(
    cost: Vector, matrix: Vector, limits: Vector, opened: Mask, solver: Solver
) -> tuple[Vector, Vector]:
    model = LinearModel(
        cost,
        np.zeros(len(cost)),
        np.where(opened, np.inf, 0.0),
        np.zeros(len(cost), dtype=bool),
        sparse.csr_array(matrix),
        np.full(len(limits), -np.inf),
        limits,
    )
    lp = solver.load_lp(model)
    if (status := lp.solve()) is not Status.OPTIMAL:
        raise SolverError(f"the hint 'fixed_charges' gave an LP that is {status}")
    return lp.values(), np.maximum(-lp.row_duals(), 0.0)
