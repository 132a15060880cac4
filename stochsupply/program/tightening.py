"""Shrink big-M coefficients to what the bounds of the other variables make necessary.

These are the bound and coefficient strengthenings of Achterberg, Bixby, Gu, Rothberg and Weninger
(2020), "Presolve reductions in mixed integer programming". The tightened model admits no new
integer solution, and keeps an optimal one.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from stochsupply.program.extensive import extensive_form
from stochsupply.program.linear import Indices, LinearModel, Vector, entry_rows
from stochsupply.program.randomness import RandomEntries
from stochsupply.program.scaling import with_data
from stochsupply.program.two_stage import TwoStageProgram

_ROUNDS = 8
# Implied bounds are moved outwards by this share of their terms, to allow for rounding.
_MARGIN = 1e-13
# A coefficient is left alone unless it shrinks by at least this factor.
_WORTHWHILE = 16.0


def tightened_model(model: LinearModel, cutoff: float = np.inf) -> LinearModel:
    """`model` with smaller big-M coefficients, if its optimum is at most `cutoff`."""
    return _reduced(model, _reductions(model, cutoff))


def tightened(program: TwoStageProgram) -> TwoStageProgram:
    """`program` with each fixed big-M coefficient as small as all its scenarios allow."""
    first, second, count = program.first, program.second, len(program.scenarios)
    if not (first.binary.any() or second.binary.any()):
        return program
    whole = extensive_form(program)
    found = with_data(whole.matrix, _reductions(whole, np.inf))

    def agreed(matrix: sparse.csr_array, random: RandomEntries, start: int, step: int) -> Vector:
        """The least reduction among the scenarios' copies of each entry."""
        if not matrix.nnz:
            return np.zeros(0)
        copy = np.arange(count)[:, None]
        rows = first.rows + copy * second.rows + entry_rows(matrix)
        columns = start + copy * step + matrix.indices
        least = found[rows.ravel(), columns.ravel()].reshape(count, -1).min(axis=0)
        least[random.positions] = 0.0
        return least

    random, own = program.randomness, first.matrix
    in_first = found[entry_rows(own), own.indices] if own.nnz else np.zeros(0)
    links = replace(second, matrix=program.technology)
    links = _reduced(links, agreed(program.technology, random.technology, 0, 0))
    in_second = agreed(second.matrix, random.matrix, first.columns, second.columns)
    return replace(
        program,
        first=_reduced(first, in_first),
        second=_reduced(replace(links, matrix=second.matrix), in_second),
        technology=links.matrix,
    )


def _reduced(model: LinearModel, reductions: Vector) -> LinearModel:
    """Move each coefficient of a binary towards zero by its reduction."""
    change, row = np.sign(model.matrix.data) * reductions, entry_rows(model.matrix)
    # The row must stay as it is at that value of the binary at which it binds.
    falls = np.bincount(row, np.maximum(change, 0.0), minlength=model.rows)
    rises = np.bincount(row, np.maximum(-change, 0.0), minlength=model.rows)
    return replace(
        model,
        matrix=with_data(model.matrix, model.matrix.data - change),
        row_lower=model.row_lower + rises,
        row_upper=model.row_upper - falls,
    )


def _reductions(model: LinearModel, cutoff: float) -> Vector:
    """For each entry, by how much the row is slack at one value of that entry's binary."""
    data, row, column = model.matrix.data, entry_rows(model.matrix), model.matrix.indices
    one_sided = np.isfinite(model.row_lower) != np.isfinite(model.row_upper)
    binary = model.integer & (model.lower == 0) & (model.upper == 1)
    if not (candidate := one_sided[row] & binary[column] & (data != 0)).any():
        return np.zeros(len(data))
    lower, upper = _implied_bounds(model, cutoff)
    # Several reductions in one row are valid together only if no binary counts as fixed.
    lower[binary], upper[binary] = 0.0, 1.0
    # Each row is read as `entries @ v <= side`.
    sign = np.where(np.isfinite(model.row_upper), 1.0, -1.0)
    entries, side = sign[row] * data, np.where(sign > 0, model.row_upper, -model.row_lower)[row]
    others = -_least_of_others(row, -entries, lower[column], upper[column], model.rows)
    with np.errstate(invalid="ignore"):
        # The size that the coefficient needs, for the row to be redundant at the slack value.
        needed = others - side + np.maximum(entries, 0.0) + _MARGIN * np.abs(side)
    smallest = np.full(model.rows, np.inf)
    np.minimum.at(smallest, row[data != 0], np.abs(data[data != 0]))
    needed = np.maximum(np.where(candidate, needed, np.inf), smallest[row])
    worthwhile = _WORTHWHILE * needed < np.abs(data)
    # A reduction with few binary digits leaves the new coefficient and side free of rounding.
    needed = np.where(worthwhile, needed, 1.0)
    step = 2.0 ** (np.floor(np.log2(needed)) - 4)
    return np.where(worthwhile, np.floor((np.abs(data) - needed) / step) * step, 0.0)


def _implied_bounds(model: LinearModel, cutoff: float) -> tuple[Vector, Vector]:
    """Bounds within which some optimal solution lies, provided that it costs at most `cutoff`."""
    matrix = sparse.vstack([model.matrix, -model.matrix, model.cost[None, :]], format="csr")
    budget = cutoff - model.offset + 1e-9 * (abs(cutoff) + abs(model.offset))
    sides = np.concatenate([model.row_upper, -model.row_lower, [budget]])
    matrix, sides = matrix[np.isfinite(sides)], sides[np.isfinite(sides)]
    matrix.eliminate_zeros()
    entries, row, column = matrix.data, entry_rows(matrix), matrix.indices
    side, positive = sides[row], entries > 0
    lower, upper = model.lower.copy(), model.upper.copy()

    def extreme(pick: np.ufunc, start: Vector, chosen: np.ndarray, values: Vector) -> Vector:
        result = start.copy()
        pick.at(result, column[chosen], values[chosen])
        return result

    for _ in range(_ROUNDS):
        before = np.concatenate([lower, upper])
        # No feasible solution passes the value at which a row is violated whatever the others do.
        least = _least_of_others(row, entries, lower[column], upper[column], len(sides))
        limit = (side + _MARGIN * np.abs(side) - least) / entries
        upper = extreme(np.minimum, upper, positive, limit)
        lower = extreme(np.maximum, lower, ~positive, limit)
        upper = np.where(model.integer, np.floor(upper + 1e-6), upper)
        lower = np.where(model.integer, np.ceil(lower - 1e-6), lower)
        if np.any(lower > upper):
            return model.lower.copy(), model.upper.copy()
        # Nor need a variable go on in its costly direction once all the rows that it helps hold.
        most = -_least_of_others(row, -entries, lower[column], upper[column], len(sides))
        enough = (side - _MARGIN * np.abs(side) - most) / entries
        high = extreme(np.maximum, lower, ~positive, enough)
        low = extreme(np.minimum, upper, positive, enough)
        high, low = (
            np.where(model.integer, np.ceil(high), high),
            np.where(model.integer, np.floor(low), low),
        )
        upper = np.where((model.cost >= 0) & np.isfinite(high), np.minimum(upper, high), upper)
        raised = np.minimum(np.maximum(lower, low), upper)
        lower = np.where((model.cost <= 0) & np.isfinite(low), raised, lower)
        if np.array_equal(before, np.concatenate([lower, upper])):
            break
    return lower, upper


def _least_of_others(
    row: Indices, entries: Vector, lower: Vector, upper: Vector, rows: int
) -> Vector:
    """For each entry, a lower limit on the sum of the other terms of its row."""
    terms = entries * np.where(entries > 0, lower, np.where(entries < 0, upper, 0.0))
    infinite = np.isinf(terms)
    terms = np.where(infinite, 0.0, terms)
    total = np.bincount(row, terms, rows) - _MARGIN * np.bincount(row, np.abs(terms), rows)
    return np.where(np.bincount(row, infinite, rows)[row] > infinite, -np.inf, total[row] - terms)
