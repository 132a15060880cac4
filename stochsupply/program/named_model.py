"""A deterministic model with its user's names, as a file or a modelling library gives it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from stochsupply.program.linear import Indices, Mask, Vector


@dataclass(frozen=True)
class NamedModel:
    """Costs are in the model's own sense. The matrix is a list of entries, each in its own cell."""

    columns: list[str]
    cost: Vector
    lower: Vector
    upper: Vector
    integer: Mask
    rows: list[str]
    row_lower: Vector
    row_upper: Vector
    entry_rows: Indices
    entry_columns: Indices
    entry_values: Vector
    offset: float
    maximise: bool
    omits_columns: bool = False
    """Whether its source leaves out a variable whose coefficients are all zero."""
    omits_rows: bool = False
    """Whether its source leaves out a row that limits nothing."""

    def part(self, rows: Mask, columns: Mask | None = None) -> NamedModel:
        """The model on some of its rows and columns."""
        if columns is None:
            columns = np.ones(len(self.columns), dtype=bool)
        kept = rows[self.entry_rows] & columns[self.entry_columns]
        return replace(
            self,
            columns=list(compress(self.columns, columns)),
            cost=self.cost[columns],
            lower=self.lower[columns],
            upper=self.upper[columns],
            integer=self.integer[columns],
            rows=list(compress(self.rows, rows)),
            row_lower=self.row_lower[rows],
            row_upper=self.row_upper[rows],
            entry_rows=(rows.cumsum() - 1)[self.entry_rows[kept]],
            entry_columns=(columns.cumsum() - 1)[self.entry_columns[kept]],
            entry_values=self.entry_values[kept],
        )
