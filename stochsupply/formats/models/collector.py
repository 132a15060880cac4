"""A model that is collected one column and one row at a time."""

from collections.abc import Iterable

import numpy as np

from stochsupply.program.named_model import NamedModel


class Collector:
    """None stands for a missing bound."""

    def __init__(self) -> None:
        self._columns: list[str] = []
        self._domains: list[tuple[float, float, bool]] = []
        self._rows: list[str] = []
        self._sides: list[tuple[float, float]] = []
        self._ends = [0]
        self._indices: list[int] = []
        self._values: list[float] = []

    def column(self, name: str, lower: float | None, upper: float | None, integer: bool) -> int:
        self._columns.append(name)
        self._domains.append((*_limits(lower, upper), integer))
        return len(self._columns) - 1

    def row(
        self,
        name: str,
        lower: float | None,
        upper: float | None,
        constant: float,
        columns: Iterable[int],
        values: Iterable[float],
    ) -> None:
        """Add `lower <= constant + values @ columns <= upper`."""
        lower, upper = _limits(lower, upper)
        self._rows.append(name)
        self._sides.append((lower - constant, upper - constant))
        self._indices += columns
        self._values += values
        self._ends.append(len(self._values))

    def model(self, costs: dict[int, float], offset: float, maximise: bool) -> NamedModel:
        cost = np.zeros(len(self._columns))
        cost[list(costs)] = list(costs.values())
        lower, upper, integer = np.array(self._domains, dtype=float).reshape(-1, 3).T
        row_lower, row_upper = np.array(self._sides, dtype=float).reshape(-1, 2).T
        return NamedModel(
            *(self._columns, cost, lower, upper, integer > 0, self._rows, row_lower, row_upper),
            entry_rows=np.repeat(np.arange(len(self._rows)), np.diff(self._ends)),
            entry_columns=np.array(self._indices, dtype=np.intp),
            entry_values=np.array(self._values, dtype=float),
            offset=float(offset),
            maximise=maximise,
        )


def _limits(lower: float | None, upper: float | None) -> tuple[float, float]:
    return -np.inf if lower is None else lower, np.inf if upper is None else upper
