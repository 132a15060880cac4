"""A batch of scenario MIPs in the kernels' form, with all that is known to be whole in them."""

from dataclasses import dataclass

import numpy as np

from stochsupply.methods.recourse.layout import Batch, Layout
from stochsupply.methods.recourse.small_mips.presolve import MARGIN
from stochsupply.program import Mask, Vector
from stochsupply.program.linear import ACCURACY, WHOLE, entry_rows

# The objective's step is sought among the costs' first four decimals.
_DECIMALS = 1e4


@dataclass(frozen=True)
class MipBatch:
    """Each array has a row per scenario. The rows' slacks follow the variables."""

    cost: Vector
    lower: Vector
    upper: Vector
    whole: Mask
    """What is a whole number in some optimal solution."""
    entries: Vector
    """The random matrix entries only."""
    offsets: Vector
    steps: Vector
    """The cost of such a solution is a multiple of this. Zero if no such number is known."""
    doubtful: Mask
    """The scenarios whose bounds alone need a solver's judgement."""


class Batcher:
    """A continuous variable is whole if it has one entry, of ±1, in a row of whole numbers."""

    def __init__(self, layout: Layout) -> None:
        self._layout, model = layout, layout.model
        matrix, row_of = model.matrix, entry_rows(model.matrix)
        alone = ~model.integer & (np.bincount(matrix.indices, minlength=model.columns) == 1)
        alone[layout.entry_columns] = False
        own = alone[matrix.indices] & (np.abs(matrix.data) == 1)
        whole = model.integer[matrix.indices] & _is_whole(matrix.data)
        self._whole_rows = np.bincount(row_of, ~(own | whole), model.rows) == 0
        self._whole_rows[layout.entry_rows[~model.integer[layout.entry_columns]]] = False
        self._own_rows, self._own_columns = row_of[own], matrix.indices[own]

    def batch(self, outcomes: Vector, decision: Vector) -> MipBatch:
        """The MIPs of these scenarios at this first stage."""
        layout, model = self._layout, self._layout.model
        batch, n = layout.batch(outcomes, decision), model.columns
        cost, lower, upper = np.zeros((3, len(outcomes), n + model.rows))
        cost[:, :n] = model.cost
        cost[:, layout.program.randomness.cost.positions] = batch.cost
        lower[:, :n], lower[:, n:] = batch.lower, batch.row_lower
        upper[:, :n], upper[:, n:] = batch.upper, batch.row_upper
        whole = self._whole(batch)
        doubtful = _round_inward(lower, whole, np.ceil) | _round_inward(upper, whole, np.floor)
        doubtful |= ~(lower <= upper).all(axis=1)
        steps = _steps(cost[:, :n], whole[:, :n])
        return MipBatch(cost, lower, upper, whole, batch.entries, batch.offsets, steps, doubtful)

    def _whole(self, batch: Batch) -> Mask:
        model, rows, columns = self._layout.model, self._own_rows, self._own_columns
        whole = np.tile(np.append(model.integer, self._whole_rows), (len(batch.outcomes), 1))
        slacks = whole[:, model.columns :]
        sides = batch.row_lower[:, rows], batch.row_upper[:, rows]
        limits = np.array([*sides, batch.lower[:, columns], batch.upper[:, columns]])
        for places, fits in (
            (rows, _is_whole(limits).all(axis=0)),
            (self._layout.entry_rows, _is_whole(batch.entries)),
        ):
            scenario, at = np.nonzero(~fits)
            slacks[scenario, places[at]] = False
        whole[:, columns] = slacks[:, rows]
        return whole


def _is_whole(values: Vector) -> Mask:
    return np.asarray(values == values.round())


def _round_inward(bounds: Vector, whole: Mask, inward: np.ufunc) -> Mask:
    """Round in place. Returns the scenarios in which a tolerance decides what a bound admits."""
    doubtful = np.zeros(len(bounds), dtype=bool)
    scenario, at = np.nonzero(whole & ~_is_whole(bounds))
    values = bounds[scenario, at]
    off = np.abs(values - values.round())
    bounds[scenario, at] = rounded = np.where(off <= ACCURACY, values.round(), inward(values))
    near = off <= WHOLE + MARGIN * np.abs(values)
    doubtful[scenario[near & (rounded != values.round())]] = True
    return doubtful


def _steps(cost: Vector, whole: Mask) -> Vector:
    """The greatest common divisor of each row of costs, or zero if the objective has no steps."""
    scaled = np.abs(cost) * _DECIMALS
    fits = (np.abs(scaled - scaled.round()) <= 1e-15 * scaled) & (scaled < 1e13)
    stepped = (fits & (whole | (cost == 0))).all(axis=1)
    multiples = np.where(stepped[:, None], scaled.round(), 0.0).astype(np.int64)
    return np.asarray(np.gcd.reduce(multiples, axis=1) / _DECIMALS)
