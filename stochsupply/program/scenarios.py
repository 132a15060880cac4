"""Scenarios: vectors of random parameters with probabilities, in a table or drawn on demand."""

from __future__ import annotations

import hashlib
import json
import logging
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence, ValuesView
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stochsupply.errors import InputError
from stochsupply.program.axes import is_pandas
from stochsupply.program.labels import Block
from stochsupply.program.linear import Indices, Vector

Sampler = Callable[[np.random.Generator], Vector]
"""Draws one vector of the random parameters."""

PROBABILITY_TOLERANCE = 0.01
# Rounding alone moves a sum less than this, even in single precision.
_ROUNDING = 5e-7
_BATCH_ENTRIES = 2_000_000

_log = logging.getLogger(__name__)


def keyed_seed(*key: object) -> np.random.SeedSequence:
    """A seed that is the same in every process and on every machine.

    Args:
        key: JSON values, such as a problem's name, its generator keys and the user's seed.

    Returns:
        A seed for `numpy.random.default_rng` that depends on `key` alone.
    """
    digest = hashlib.sha256(json.dumps(key, sort_keys=True).encode()).digest()
    return np.random.SeedSequence(int.from_bytes(digest[:16], "big"))


def checked_probabilities(
    probabilities: Any, count: int, names: Sequence[Hashable] | None = None
) -> Vector:
    """The probabilities of `count` scenarios. A dict or a Series is matched to their `names`."""
    if names is not None and hasattr(probabilities, "keys"):
        given = list(probabilities.keys())
        if len(given) == count and set(given) == set(names) and len(set(given)) == count:
            probabilities = [probabilities[name] for name in names]
        elif isinstance(probabilities, Mapping) or any(isinstance(key, str) for key in given):
            odd = sorted(map(str, set(given) ^ set(names)))
            if odd:
                raise InputError(f"the scenarios and their probabilities differ in '{odd[0]}'")
    if isinstance(probabilities, Mapping):
        raise InputError("these scenarios have no names, so give their probabilities as a list")
    if probabilities is None:
        probabilities = np.full(count, 1 / count)
    try:
        listed = isinstance(probabilities, Iterator | ValuesView)
        weights = np.asarray(list(probabilities) if listed else probabilities, dtype=float)
    except (TypeError, ValueError):
        raise InputError("the probabilities must be numbers") from None
    if weights.shape != (count,):
        raise InputError(f"{count} scenarios have {weights.size} probabilities")
    if not np.all(weights >= 0):
        raise InputError("a probability is negative or not a number")
    if abs(weights.sum() - 1) > PROBABILITY_TOLERANCE + 1e-12:
        raise InputError(f"the probabilities sum to {weights.sum():.6g}, not to 1")
    if abs(weights.sum() - 1) > _ROUNDING:
        _log.warning(
            "the probabilities of the scenarios sum to %.10g; they are used as written. "
            "Divide them by their sum if they are meant to sum to 1",
            weights.sum(),
        )
    return weights


@dataclass(frozen=True)
class Scenarios:
    """A finite distribution. Probabilities are used as given, even if their sum is slightly off."""

    probabilities: Vector
    outcome: Callable[[int], Vector]
    """The random parameters of the scenario with this index."""
    names: Sequence[Hashable] | None = None
    """What their table calls the scenarios, if it names them."""
    _match: Callable[[Sequence[Block]], Callable[[int], Vector]] | None = None
    """For a table with named columns: the outcomes in the order of a model's parameters."""
    _extremes: Callable[[], Indices] | None = None
    """Finds what `extreme_scenarios` returns, where that needs no look at every scenario."""

    @classmethod
    def table(cls, values: ArrayLike, probabilities: ArrayLike | str | None = None) -> Scenarios:
        """Scenarios from a table.

        Args:
            values: One row for each scenario. A row holds the model's `random` arrays, each
                flattened, in the order in which they were declared. Or a DataFrame, wide or long,
                whose columns are matched by name if the model names its random parameters. Its
                columns `scenario` and `probability` are not parameters.
            probabilities: One for each row; equal by default. If their sum is within 1 % of one
                but is not one, they are used as given and a warning is logged. For a DataFrame,
                this may be the name of a column.

        Returns:
            The scenarios, for `Builder.build`.

        Raises:
            InputError: There is no row, a value is NaN, or the probabilities are negative, are
                not one for each row, or have a sum more than 1 % away from one.
        """
        if is_pandas(values) and hasattr(values, "columns"):
            from stochsupply.program.scenario_table import frame_scenarios

            return frame_scenarios(values, probabilities)
        if isinstance(probabilities, str):
            raise InputError(f"only a DataFrame can have a column '{probabilities}'")
        rows = np.asarray(values, dtype=float)
        if rows.ndim == 0 or not len(rows):
            raise InputError("a program needs at least one scenario")
        rows = rows.reshape(len(rows), rows.size // len(rows))
        if np.isnan(rows).any():
            raise InputError(f"scenario {np.isnan(rows).any(axis=1).argmax() + 1} holds a NaN")
        return cls(checked_probabilities(probabilities, len(rows)), rows.__getitem__)

    @classmethod
    def drawn(cls, sampler: Sampler, count: int, seed: np.random.SeedSequence) -> Scenarios:
        """Equally likely scenarios that are drawn when needed, and never stored.

        Args:
            sampler: Draws one scenario from a `numpy.random.Generator`.
            count: The number of scenarios.
            seed: With the same seed, a larger sample starts with the scenarios of a smaller one.

        Returns:
            The scenarios, for `Builder.build`.
        """

        def outcome(index: int) -> Vector:
            own = np.random.SeedSequence(seed.entropy, spawn_key=(*seed.spawn_key, int(index)))
            return np.asarray(sampler(np.random.default_rng(own)), dtype=float)

        return cls(np.full(count, 1 / count), outcome)

    def __len__(self) -> int:
        return len(self.probabilities)

    def matched(self, parameters: Sequence[Block]) -> Scenarios:
        """The scenarios with their table's columns matched to a model's random parameters."""
        return (
            Scenarios(self.probabilities, self._match(parameters), self.names)
            if self._match
            else self
        )

    def values(self, indices: Iterable[int] | None = None) -> Vector:
        """List the random parameters of some scenarios.

        Args:
            indices: The scenarios' numbers, from 0; by default, all.

        Returns:
            One row for each scenario.
        """
        chosen = range(len(self)) if indices is None else indices
        return np.array([self.outcome(index) for index in chosen], dtype=float)

    def mean(self) -> Vector:
        """The expected value of each random parameter."""
        weights = self.probabilities / self.probabilities.sum()
        return np.asarray(sum(weights[s] * self.outcome(int(s)) for s in np.flatnonzero(weights)))

    def subset(self, indices: Indices, probabilities: Vector | None = None) -> Scenarios:
        """Keep some of the scenarios.

        Args:
            indices: Their numbers, from 0.
            probabilities: New probabilities. By default they keep their own, which are not
                rescaled.

        Returns:
            Those scenarios, in that order.
        """
        weights = self.probabilities[indices] if probabilities is None else probabilities
        names = None if self.names is None else [self.names[index] for index in indices]

        def kept(outcome: Callable[[int], Vector]) -> Callable[[int], Vector]:
            return lambda index: outcome(int(indices[index]))

        match = self._match
        rematch = None if match is None else lambda parameters: kept(match(parameters))
        return Scenarios(weights, kept(self.outcome), names, rematch)

    def sampler(self) -> Sampler:
        """Draws from these scenarios by their probabilities."""
        steps = np.cumsum(self.probabilities)
        return lambda rng: self.outcome(int(steps.searchsorted(rng.random() * steps[-1], "right")))


def extreme_rows(table: Vector) -> Indices:
    """Rows among which each column has its least and its greatest finite value."""
    finite = np.isfinite(table)
    least = np.where(finite, table, np.inf).argmin(axis=0)
    return np.union1d(least, np.where(finite, table, -np.inf).argmax(axis=0))


def extreme_scenarios(scenarios: Scenarios) -> Indices:
    """Scenarios among which each random parameter has its least and its greatest finite value."""
    if scenarios._extremes:
        return scenarios._extremes()
    step = max(_BATCH_ENTRIES // max(len(scenarios.outcome(0)), 1), 1)
    kept, rows = np.zeros(1, dtype=np.intp), scenarios.values([0])
    for start in range(1, len(scenarios), step):
        batch = range(start, min(start + step, len(scenarios)))
        kept, rows = np.append(kept, batch), np.vstack([rows, scenarios.values(batch)])
        chosen = extreme_rows(rows)
        kept, rows = kept[chosen], rows[chosen]
    return kept
