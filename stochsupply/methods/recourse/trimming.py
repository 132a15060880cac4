"""A subproblem without the variables that the first stage has switched off."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from stochsupply.methods.recourse.layout import Batch, distinct
from stochsupply.program import LinearModel, Mask

# Loading a smaller LP and starting it cold pays if it is this small a share, for this many solves.
_MOST_LEFT, _LEAST_SCENARIOS = 0.6, 8


@dataclass(frozen=True)
class Trimmed:
    model: LinearModel
    batch: Batch
    rows: Mask
    """The rows that remain. The others have a dual of zero."""


def in_use(pattern: sparse.csr_array, batch: Batch) -> tuple[Mask, Mask]:
    """The rows and columns that matter in some scenario. `pattern` is the matrix without signs."""
    columns = distinct(batch.lower).any(axis=0) | distinct(batch.upper).any(axis=0)
    # An empty row stays if it is violated, to make its scenario infeasible.
    violated = (distinct(batch.row_lower) > 0) | (distinct(batch.row_upper) < 0)
    return (pattern @ columns > 0) | violated.any(axis=0), np.asarray(columns)


def trimmed(model: LinearModel, batch: Batch) -> Trimmed | None:
    """Trim a second stage without random costs or entries. None if that removes little."""
    if len(batch.outcomes) < _LEAST_SCENARIOS:
        return None
    rows, columns = in_use(abs(model.matrix), batch)
    if columns.sum() > _MOST_LEFT * model.columns:
        return None
    smaller = replace(
        batch,
        lower=batch.lower[:, columns],
        upper=batch.upper[:, columns],
        row_lower=batch.row_lower[:, rows],
        row_upper=batch.row_upper[:, rows],
    )
    return Trimmed(model.part(rows, columns), smaller, rows)
