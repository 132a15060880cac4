"""The one data structure that every method works on."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from stochsupply.errors import InputError, UnsupportedError, suggest
from stochsupply.program.hints import Hints
from stochsupply.program.linear import Indices, LinearModel, Mask, Vector, cost_unit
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
    """Of the first-stage variables."""
    listed: Scenarios | None
    """The scenarios, or None where they are too many to list."""
    distribution: Sampler | None = None
    """What fresh scenarios are drawn from, where that is not the list itself."""
    maximise: bool = False
    name: str = "program"
    blocks: Mapping[str, Indices] = field(default_factory=dict)
    """For each named block of variables or rows, its indices in its stage (-1 where absent)."""
    hints: Hints = field(default_factory=Hints)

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

    def cost_unit(self) -> float:
        """The size of a typical cost, as `linear.cost_unit` gives it."""
        outcome = self.scenarios.outcome(0)
        recourse = self.randomness.cost.applied(self.second.cost, outcome)
        return cost_unit(np.concatenate([self.first.cost, recourse]))

    def realise(self, outcome: Vector) -> tuple[LinearModel, sparse.csr_array]:
        """The second stage and the technology matrix of the scenario with these parameters."""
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
        """One scenario's second stage, given the first."""
        second, technology = self.realise(outcome)
        shift = technology @ decision
        return replace(
            second, row_lower=second.row_lower - shift, row_upper=second.row_upper - shift
        )

    def with_scenarios(self, scenarios: Scenarios) -> TwoStageProgram:
        return replace(self, listed=scenarios)

    def sampled(self, count: int, seed: np.random.SeedSequence) -> TwoStageProgram:
        """The same program on `count` fresh, equally likely scenarios."""
        sampler = self.distribution or self.scenarios.sampler()
        return replace(self, listed=Scenarios.drawn(sampler, count, seed), distribution=sampler)

    def named(self, decision: Vector) -> dict[str, float]:
        return dict(zip(self.names, decision.tolist(), strict=True))

    def decision(self, values: Mapping[str, float]) -> Vector:
        """The first stage from values by name. Names of other formulations are ignored."""
        for name in self.names:
            if name not in values:
                raise InputError(f"the decision lacks '{name}'; {suggest(name, values)}")
        return np.array([values[name] for name in self.names], dtype=float)
