"""Change the units of a program's rows and continuous variables, so that its numbers are near one.

All factors are powers of two. The scaled program is therefore exactly equivalent to the original,
and its costs are in the same unit of money.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import lsqr

from stochsupply.program.hints import Hints
from stochsupply.program.linear import Indices, LinearModel, Vector, entry_rows
from stochsupply.program.randomness import RandomEntries
from stochsupply.program.two_stage import TwoStageProgram

# Demands and capacities are brought to about two to this power.
_QUANTITY = 4.0


@dataclass(frozen=True)
class Scaled:
    program: TwoStageProgram
    units: Vector
    """A first stage of the scaled program, times this, is one of the original."""
    second_units: Vector | float = 1.0
    """The same for a second stage."""
    row_factors: Vector | float = 1.0
    """The second-stage rows were multiplied by these."""


def scaled(program: TwoStageProgram) -> Scaled:
    """The program in better units. One that is well scaled is returned as it is."""
    first, second = program.first, program.second
    if program.magnitudes.well_scaled:
        return Scaled(program, np.ones(first.columns))
    rows, columns = _factors(_typical_model(program))
    (first_rows, rows), (units, columns) = (
        np.split(rows, [first.rows]),
        np.split(columns, [first.columns]),
    )
    by_array = {
        "cost": columns,
        "lower": 1 / columns,
        "upper": 1 / columns,
        "row_lower": rows,
        "row_upper": rows,
        "matrix": _entry_factors(second.matrix, rows, columns),
        "technology": _entry_factors(program.technology, rows, units),
    }
    random = {
        name: _scaled_entries(getattr(program.randomness, name), factors)
        for name, factors in by_array.items()
    }
    result = replace(
        program,
        first=_scaled_model(first, first_rows, units),
        second=_scaled_model(second, rows, columns),
        technology=with_data(program.technology, program.technology.data * by_array["technology"]),
        randomness=replace(program.randomness, **random),
        hints=_scaled_hints(program.hints, units),
    )
    return Scaled(result, units, columns, rows)


def with_data(matrix: sparse.csr_array, data: Vector) -> sparse.csr_array:
    """The same pattern with other values. Stored zeros keep their positions."""
    return sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)


def _typical_model(program: TwoStageProgram) -> LinearModel:
    """Both stages as one model, in which each number is its expected size and infinity is zero."""
    first, second = program.magnitudes.first, program.magnitudes.second
    matrix = sparse.block_array(
        [
            [with_data(program.first.matrix, first["matrix"].mean), None],
            [
                with_data(program.technology, second["technology"].mean),
                with_data(program.second.matrix, second["matrix"].mean),
            ],
        ],
        format="csr",
    )
    matrix.eliminate_zeros()
    vectors = {
        name: np.concatenate([first[name].mean, second[name].mean])
        for name in ("cost", "lower", "upper", "row_lower", "row_upper")
    }
    integer = np.concatenate([program.first.integer, program.second.integer])
    return LinearModel(matrix=matrix, integer=integer, offset=0.0, **vectors)


def _factors(model: LinearModel) -> tuple[Vector, Vector]:
    """Factors for the rows and the columns. Integer columns keep their units.

    The coefficients of continuous columns are brought near one by least squares on their
    logarithms (Curtis and Reid, 1972). That leaves one degree of freedom for each connected part
    of the matrix, which is the unit of its quantities.
    """
    count = model.rows + model.columns
    row, column = entry_rows(model.matrix), model.rows + model.matrix.indices
    logs, whole = np.log2(np.abs(model.matrix.data)), model.integer[model.matrix.indices]
    ends = np.column_stack([row, column])[~whole]
    incidence = sparse.csr_array(
        (np.ones(ends.size), ends.ravel(), np.arange(0, ends.size + 1, 2)), shape=(len(ends), count)
    )
    # Dividing each unknown by the root of its number of equations makes this converge quickly.
    damping = 1 / np.sqrt(np.maximum(np.bincount(ends.ravel(), minlength=count), 1))
    exponents = np.zeros(count)
    if logs[~whole].any():
        exponents = damping * lsqr(incidence * damping, -logs[~whole], atol=1e-4, btol=1e-4)[0]

    direction = np.repeat([1.0, -1.0], [model.rows, model.columns])
    lower = np.concatenate([model.row_lower, model.lower])
    upper = np.concatenate([model.row_upper, model.upper])
    # The quantities are bounds, right-hand sides and the coefficients of integer columns.
    places = np.concatenate([np.arange(count), np.arange(count), row[whole]])
    values = np.concatenate([lower, upper, model.matrix.data[whole]])
    forced = np.concatenate([lower > 0, upper < 0, np.zeros(whole.sum(), dtype=bool)])
    used = values != 0
    places, forced = places[used], forced[used]
    sizes = np.log2(np.abs(values[used])) + (direction * exponents)[places]
    parts, part = connected_components(incidence.T @ incidence, directed=False)
    # What must be reached is a real quantity, whereas many a limit is a big M.
    demands = _quantiles(part[places][forced], sizes[forced], parts, 0.5)
    typical = np.where(np.isnan(demands), _quantiles(part[places], sizes, parts, 0.25), demands)
    exponents += direction * np.nan_to_num(_QUANTITY - typical)[part]
    exponents[model.rows :][model.integer] = 0.0
    rows, columns = np.split(2.0 ** np.round(exponents), [model.rows])
    return rows, columns


def _quantiles(groups: Indices, values: Vector, count: int, share: float) -> Vector:
    """The quantile of each group's values; NaN for a group that has none."""
    members = np.bincount(groups, minlength=count)
    at = members.cumsum() - members + (share * (members - 1)).astype(int)
    ordered = np.append(values[np.lexsort((values, groups))], np.nan)
    return np.where(members > 0, ordered[at], np.nan)


def _entry_factors(matrix: sparse.csr_array, rows: Vector, columns: Vector) -> Vector:
    return rows[entry_rows(matrix)] * columns[matrix.indices]


def _scaled_entries(entries: RandomEntries, factors: Vector) -> RandomEntries:
    own = factors[entries.positions][entry_rows(entries.effect)]
    return replace(entries, effect=with_data(entries.effect, entries.effect.data * own))


def _scaled_model(model: LinearModel, rows: Vector, columns: Vector) -> LinearModel:
    entries = model.matrix.data * _entry_factors(model.matrix, rows, columns)
    return replace(
        model,
        cost=model.cost * columns,
        lower=model.lower / columns,
        upper=model.upper / columns,
        matrix=with_data(model.matrix, entries),
        row_lower=model.row_lower * rows,
        row_upper=model.row_upper * rows,
    )


def _scaled_hints(hints: Hints, units: Vector) -> Hints:
    """Hints that propose decisions are translated. Those that give costs or cuts are dropped."""
    rounding, heuristic = hints.rounding, hints.heuristic

    def proposed(point: Vector, seconds: float) -> Vector | None:
        found = heuristic(point * units, seconds) if heuristic else None
        return None if found is None else found / units

    return Hints(
        priorities=hints.priorities,
        rounding=(lambda point: rounding(point * units) / units) if rounding else None,
        heuristic=proposed if heuristic else None,
    )
