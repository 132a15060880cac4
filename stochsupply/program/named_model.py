"""A deterministic model with its user's names, as a file or a modelling library gives it."""

from dataclasses import dataclass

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
