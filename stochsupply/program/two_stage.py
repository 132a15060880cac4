"""The one data structure that every method works on."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from stochsupply.errors import InputError, UnsupportedError, suggest
from stochsupply.program.hints import Hints
from stochsupply.program.labels import Labels
from stochsupply.program.linear import Indices, LinearModel, Mask, Vector, cost_unit
from stochsupply.program.magnitudes import Magnitudes
from stochsupply.program.randomness import Randomness
from stochsupply.program.scenarios import Sampler, Scenarios


@dataclass(frozen=True)
class TwoStageProgram:
    """Minimise the first stage's cost plus the expected cost of the second.

    A second-stage row reads `row_lower <= technology @ x + second.matrix @ y <= row_upper`.
    All scenarios share `second` and `technology`; `randomness` says what a scenario changes.
    A maximisation is stored with its costs negated, and only results are turned back.
    """

    first: LinearModel
    second: LinearModel
    technology: sparse.csr_array
    randomness: Randomness
    names: Sequence[str]
    """The names of the first-stage variables."""
    listed: Scenarios | None
    """The scenarios, or None where they are too many to list."""
    distribution: Sampler | None = None
    """What fresh scenarios are drawn from, where that is not the list itself."""
    maximise: bool = False
    name: str = "program"
    blocks: Mapping[str, Indices] = field(default_factory=dict)
    """For each named block of variables or rows, its indices in its stage (-1 where absent)."""
    hints: Hints = field(default_factory=Hints)
    labels: Labels = field(default_factory=Labels)
    """The names of the rows and of the second-stage variables."""

    @property
    def scenarios(self) -> Scenarios:
        if self.listed is None:
            raise UnsupportedError(
                f"{self.name} has too many scenarios to list: sample them, with the method 'saa' "
                "or, for one sample of N, the option sample=N"
            )
        return self.listed

    @property
    def sign(self) -> float:
        """Turns a stored cost into the model's own sense, and back."""
        return -1.0 if self.maximise else 1.0

    @property
    def linking(self) -> Mask:
        """The first-stage variables that the second stage sees."""
        seen = self.technology.data != 0
        seen[self.randomness.technology.positions] = True
        return np.bincount(self.technology.indices[seen], minlength=self.first.columns) > 0

    @property
    def integer_recourse(self) -> bool:
        return bool(self.second.integer.any())

    @cached_property
    def magnitudes(self) -> Magnitudes:
        """A survey of the sizes of its numbers, for the methods' own use."""
        return Magnitudes(self)

    def __getstate__(self) -> dict[str, object]:
        # The survey is only a cache, and cannot be pickled.
        return {name: value for name, value in vars(self).items() if name != "magnitudes"}

    def cost_unit(self) -> float:
        """A power of two near the size of a typical cost, or one where costs are ordinary."""
        return cost_unit(self.magnitudes.costs)

    def realise(self, outcome: Vector) -> tuple[LinearModel, sparse.csr_array]:
        """Fill in the random data of one scenario.

        Args:
            outcome: The scenario's random parameters.

        Returns:
            Its second stage and its technology matrix.
        """
        base, random = self.second, self.randomness
        second = LinearModel(
            random.cost.applied(base.cost, outcome),
            random.lower.applied(base.lower, outcome),
            random.upper.applied(base.upper, outcome),
            base.integer,
            random.matrix.applied_to_matrix(base.matrix, outcome),
            random.row_lower.applied(base.row_lower, outcome),
            random.row_upper.applied(base.row_upper, outcome),
            float(random.offset.applied(np.array([base.offset]), outcome)[0]),
        )
        return second, random.technology.applied_to_matrix(self.technology, outcome)

    def recourse_model(self, outcome: Vector, decision: Vector) -> LinearModel:
        """Fix both the scenario and the first stage.

        Args:
            outcome: The scenario's random parameters.
            decision: The values of the first-stage variables, in the order of `names`.

        Returns:
            The second stage, as a model of its own.
        """
        second, technology = self.realise(outcome)
        shift = technology @ decision
        return replace(
            second, row_lower=second.row_lower - shift, row_upper=second.row_upper - shift
        )

    def with_scenarios(self, scenarios: Scenarios) -> TwoStageProgram:
        """Replace the scenarios.

        Args:
            scenarios: The new ones.

        Returns:
            A copy of the program with these scenarios.
        """
        return replace(self, listed=scenarios.matched(self.labels.parameters))

    def sampled(self, count: int, seed: np.random.SeedSequence) -> TwoStageProgram:
        """Replace the scenarios by random draws.

        Args:
            count: The number of draws.
            seed: Their seed, such as `keyed_seed` gives.

        Returns:
            A copy of the program with `count` equally likely scenarios.
        """
        sampler = self.distribution or self.scenarios.sampler()
        return replace(self, listed=Scenarios.drawn(sampler, count, seed), distribution=sampler)

    def named(self, decision: Vector) -> dict[str, float]:
        """Name the values of a decision.

        Args:
            decision: The values of the first-stage variables, in the order of `names`.

        Returns:
            The values by name, as in `Result.first_stage`.
        """
        return dict(zip(self.names, decision.tolist(), strict=True))

    def labelled(self, name: str, values: Any) -> Any:
        """Look up the values of one array of variables, with the labels of its axes.

        Args:
            name: The array's name, without an index.
            values: For first-stage variables, a `Result` or its `first_stage`. For second-stage
                variables, what `evaluate` returns.

        Returns:
            In the first stage: a number for one variable, a DataFrame for two axes, and otherwise
            a Series. In the second stage: a DataFrame with a row for each scenario and a column
            for each element, or a Series for one variable.

        Raises:
            InputError: No variable has the name, or `values` lacks those of its stage.
        """
        from stochsupply.program.labelled_values import labelled_values

        return labelled_values(name, values, self.names, self.labels)

    def decision(self, values: Mapping[str, float]) -> Vector:
        """Turn values by name into a decision vector.

        Args:
            values: A value for each first-stage variable. Other names, such as those of another
                formulation, are ignored.

        Returns:
            The values in the order of `names`.

        Raises:
            InputError: A first-stage variable has no value.
        """
        for name in self.names:
            if name not in values:
                raise InputError(f"the decision lacks '{name}'; {suggest(name, values)}")
        return np.array([values[name] for name in self.names], dtype=float)
