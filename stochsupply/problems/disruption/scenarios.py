"""The scenarios: every state of supply with every demand, put together when asked for."""

import numpy as np

from stochsupply.problems.disruption.data import Data
from stochsupply.program import Builder, Expression, Indices, Scenarios, Vector
from stochsupply.program.scenarios import extreme_rows

DEMAND_PARAMETER = 1
"""The place, in a scenario, of one over its demand."""


class Parameters:
    """Declares a model's random parameters. Each depends on the state, and may be per demand."""

    def __init__(self, model: Builder, data: Data) -> None:
        self._model, self._data = model, data
        self._table = np.zeros((len(data.probability), 0))
        self._per_demand = np.zeros(0, dtype=bool)
        # These two come first, and tell which scenario a vector of parameters is.
        self.by_state(np.arange(len(data.probability)))
        self.per_unit = self.per_demand(np.ones(len(data.probability)))
        """One over demand."""

    def by_state(self, values: np.ndarray) -> Expression:
        """The parameters with these values in each state, which is the first axis."""
        return self._declared(values, per_demand=False)

    def per_demand(self, values: np.ndarray) -> Expression:
        """The same, divided by the scenario's demand."""
        return self._declared(values, per_demand=True)

    def _declared(self, values: np.ndarray, per_demand: bool) -> Expression:
        flat = values.reshape(len(values), -1)
        self._table = np.hstack([self._table, flat])
        self._per_demand = np.append(self._per_demand, np.full(flat.shape[1], per_demand))
        return self._model.random(*values.shape[1:])

    def scenarios(self) -> Scenarios:
        """Those of one demand are neighbours, so equal runs of them are the paper's clusters."""
        table, demands = self._table, self._data.demands
        scales = list(self._scales(1 / demands))

        def outcome(index: int) -> Vector:
            demand, state = divmod(index, len(table))
            return table[state] * scales[demand]

        def extremes() -> Indices:
            return np.add.outer(
                extreme_rows(demands[:, None]) * len(table), extreme_rows(table)
            ).ravel()

        probabilities = np.tile(self._data.probability / len(demands), len(demands))
        return Scenarios(probabilities, outcome, _extremes=extremes)

    def identify(self, outcomes: Vector) -> tuple[Indices, Vector] | None:
        """Each scenario's state and one over its demand; None if one is a blend of states."""
        states, per_unit = outcomes[:, 0].astype(np.intp), outcomes[:, DEMAND_PARAMETER]
        same = np.array_equal(outcomes, self._table[states] * self._scales(per_unit))
        return (states, per_unit) if same else None

    def _scales(self, per_unit: Vector) -> Vector:
        return np.where(self._per_demand, per_unit[:, None], 1.0)
