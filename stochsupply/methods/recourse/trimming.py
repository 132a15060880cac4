"""A subproblem without the variables that the first stage has switched off."""

from dataclasses import dataclass, replace

import numpy as np

from stochsupply.methods.recourse.layout import Batch
from stochsupply.program import LinearModel, Mask

# Loading a smaller LP and starting it cold pays if it is this small a share, for this many solves.
_MOST_LEFT, _LEAST_SCENARIOS = 0.6, 8


@dataclass(frozen=True)
class Trimmed:
    model: LinearModel
    batch: Batch
    rows: Mask
    """Those that are left. The others have a dual of zero."""


def trimmed(model: LinearModel, batch: Batch) -> Trimmed | None:
    """For a second stage without random costs or entries. None if little would go."""
    if len(batch.outcomes) < _LEAST_SCENARIOS:
        return None
    columns = np.any((batch.lower != 0) | (batch.upper != 0), axis=0)
    if columns.sum() > _MOST_LEFT * model.columns:
        return None
    # An empty row stays if it is violated, to make its scenario infeasible.
    violated = np.any((batch.row_lower > 0) | (batch.row_upper < 0), axis=0)
    rows = (abs(model.matrix) @ columns > 0) | violated
    smaller = replace(
        batch,
        lower=batch.lower[:, columns],
        upper=batch.upper[:, columns],
        row_lower=batch.row_lower[:, rows],
        row_upper=batch.row_upper[:, rows],
    )
    return Trimmed(model.part(rows, columns), smaller, rows)
