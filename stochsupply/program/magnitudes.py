"""The sizes of a program's numbers, and whether solvers can be trusted with them as they are."""

from __future__ import annotations

import logging
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import sparse

from stochsupply.program.linear import Indices, LinearModel, Vector
from stochsupply.program.randomness import RandomEntries
from stochsupply.program.scenarios import Scenarios, extreme_scenarios

if TYPE_CHECKING:
    from stochsupply.program.two_stage import TwoStageProgram

# A program is well scaled if its numbers keep to these limits. Solvers' tolerances are absolute,
# from 1e-7 to 1e-6, so outside the limits a tolerance can be worth as much as a real quantity.
COEFFICIENTS = (1e-4, 1e5)
TYPICAL_QUANTITY = (1e-3, 1e6)
LARGEST_QUANTITY = 1e7
SPAN = 1e6
"""Numbers that differ by more than this factor are too far apart for a solver's tolerances."""

_log = logging.getLogger(__name__)

_ARRAYS = ("cost", "lower", "upper", "row_lower", "row_upper", "matrix", "technology")
_MOST_SCENARIOS = 2_000
_BATCH_ENTRIES = 2_000_000


class Number(NamedTuple):
    size: float
    place: str
    """Such as "the cost of 'x'"."""

    def __str__(self) -> str:
        return f"{self.size:.3g} ({self.place})"


class _Array(NamedTuple):
    """The entries of one of the program's arrays, over all scenarios."""

    mean: Vector
    """The expected absolute value, with the sign of the mean."""
    largest: Vector
    place: Callable[[int], str]


class Magnitudes:
    """A survey of a program's numbers. Infinite ones count as zero."""

    def __init__(self, program: TwoStageProgram) -> None:
        first, second = program.first, program.second
        labels, names = program.labels, program.names
        sizes = _random_sizes(program, _surveyed(program.scenarios))
        variable = names.__getitem__
        places = _places(second, labels.second_row, labels.second_column)
        places["technology"] = _entry(program.technology, labels.second_row, variable)
        self.second = {name: _Array(*sizes[name], places[name]) for name in _ARRAYS}
        self.first = {
            name: _Array(base := _finite(_values(first, name)), np.abs(base), place)
            for name, place in _places(first, labels.first_row, variable).items()
        }

    @cached_property
    def well_scaled(self) -> bool:
        return not self._faulty

    @cached_property
    def costs(self) -> Vector:
        """The expected sizes of the costs that are not zero, in ascending order."""
        return _sizes(self.first["cost"], self.second["cost"])

    @property
    def typical_cost(self) -> float:
        """The lower quartile, since penalties may well be most of the costs."""
        return _quantile(self.costs, 0.25)

    @cached_property
    def typical_quantity(self) -> float:
        """The median of the quantities that must be reached or, if there are none, of all."""
        forced = [sign * array.mean for sign, array in self._bounds]
        sizes = np.sort(np.concatenate([values[values > 0] for values in forced]))
        return _quantile(sizes if sizes.size else _sizes(*(a for _, a in self._bounds)), 0.5)

    @cached_property
    def largest_quantity(self) -> float:
        """A limit that is fixed does not count: if it is huge, it usually stands for none."""
        return max(
            a.largest[(sign * a.mean > 0) | (a.largest > 1.001 * np.abs(a.mean))].max(initial=0.0)
            for sign, a in self._bounds
        )

    @property
    def largest_cost(self) -> float:
        return max(stage["cost"].largest.max(initial=0.0) for stage in (self.first, self.second))

    @cached_property
    def coefficient_range(self) -> tuple[float, float]:
        sizes = _sizes(*self._matrices)
        largest = max(array.largest.max(initial=0.0) for array in self._matrices)
        return (float(sizes[0]), float(largest)) if sizes.size else (1.0, 1.0)

    def extremes(self) -> tuple[Number, Number]:
        """The smallest and the largest number, among those of the kinds that are out of range."""
        smallest, largest = Number(np.inf, "none"), Number(0.0, "none")
        for array in self._faulty or [*self._matrices, self.first["cost"], self.second["cost"]]:
            sizes = np.where(array.mean != 0, np.abs(array.mean), np.inf)
            if sizes.min(initial=np.inf) < smallest.size:
                smallest = Number(float(sizes.min()), array.place(int(sizes.argmin())))
            if array.largest.max(initial=0.0) > largest.size:
                at = int(array.largest.argmax())
                largest = Number(float(array.largest[at]), array.place(at))
        return smallest, largest

    @property
    def _matrices(self) -> list[_Array]:
        return [self.first["matrix"], self.second["matrix"], self.second["technology"]]

    @property
    def _bounds(self) -> list[tuple[float, _Array]]:
        """Bounds and right-hand sides, each with the sign at which it rules out zero."""
        signs = {"lower": 1.0, "upper": -1.0, "row_lower": 1.0, "row_upper": -1.0}
        return [(signs[name], stage[name]) for stage in (self.first, self.second) for name in signs]

    @cached_property
    def _faulty(self) -> list[_Array]:
        """The arrays of each kind of number that is out of range."""
        faulty, (first, second) = [], (self.first["cost"], self.second["cost"])
        least, most = self.coefficient_range
        if least < COEFFICIENTS[0] or most > COEFFICIENTS[1]:
            faulty += self._matrices
        # A fixed cost may be far above the costs of single units in the second stage.
        fixed_costs = first.largest.max(initial=0.0) / _quantile(_sizes(first), 0.25)
        if max(fixed_costs, second.largest.max(initial=0.0) / self.typical_cost) > SPAN:
            faulty += [first, second]
        low, high = TYPICAL_QUANTITY
        if self.largest_quantity > LARGEST_QUANTITY or not low <= self.typical_quantity <= high:
            faulty += [*(array for _, array in self._bounds), *self._matrices]
        return faulty


def warn_of_range(program: TwoStageProgram) -> None:
    """Log one warning if the program's numbers span too many orders of magnitude."""
    if program.listed is None or program.magnitudes.well_scaled:
        return
    smallest, largest = program.magnitudes.extremes()
    if largest.size >= SPAN * smallest.size:
        _log.warning(
            "the numbers of this program range from %s to %s. That is too wide for a solver's "
            "tolerances, so the answer is checked with extra care, which can take longer",
            *(smallest, largest),
        )


def _surveyed(scenarios: Scenarios) -> Indices:
    """Of a long list: the extreme, least likely and likeliest scenarios, and an even spread."""
    probabilities, most = scenarios.probabilities, _MOST_SCENARIOS
    if len(probabilities) <= most:
        return np.arange(len(probabilities))
    spread = np.linspace(0, len(probabilities) - 1, most // 2).astype(int)
    order = np.argsort(probabilities, kind="stable")
    parts = [spread, order[: most // 2], order[-1:], extreme_scenarios(scenarios)]
    return np.unique(np.concatenate(parts))


def _random_sizes(program: TwoStageProgram, chosen: Indices) -> dict[str, tuple[Vector, Vector]]:
    """For each array of the second stage, the fields `mean` and `largest` of an `_Array`."""
    bases = {name: _values(program.second, name) for name in _ARRAYS if name != "technology"}
    bases["technology"] = program.technology.data
    random: dict[str, RandomEntries] = {
        name: entries for name in _ARRAYS if len(entries := getattr(program.randomness, name))
    }
    weights = program.scenarios.probabilities[chosen]
    weights = weights / weights.sum() if weights.any() else np.full(len(chosen), 1 / len(chosen))
    # For each random entry: its expectation, that of its absolute value, its largest absolute
    # value, and the probability that it is not zero.
    sums = {name: np.zeros((4, len(entries))) for name, entries in random.items()}
    step = max(_BATCH_ENTRIES // max([1, *map(len, random.values())]), 1)
    for start in range(0, len(chosen) if random else 0, step):
        batch = slice(start, start + step)
        outcomes = program.scenarios.values(chosen[batch])
        for name, entries in random.items():
            values = _finite(bases[name][entries.positions, None] + entries.effect @ outcomes.T)
            sums[name][0] += values @ weights[batch]
            sums[name][1] += np.abs(values) @ weights[batch]
            sums[name][2] = np.maximum(sums[name][2], np.abs(values).max(axis=1))
            sums[name][3] += (values != 0) @ weights[batch]
    sizes = {}
    for name, base in bases.items():
        mean = _finite(base)
        largest = np.abs(mean)
        if name in random:
            signed, size, most, present = sums[name]
            if name in ("matrix", "technology"):
                # A coefficient that is seldom there is not therefore small.
                size = size / np.where(present > 0, present, 1.0)
            mean[random[name].positions] = np.copysign(size, signed)
            largest[random[name].positions] = most
        sizes[name] = mean, largest
    return sizes


def _values(model: LinearModel, name: str) -> Vector:
    return model.matrix.data if name == "matrix" else getattr(model, name)


def _finite(values: Vector) -> Vector:
    return np.where(np.isfinite(values), values, 0.0)


def _sizes(*arrays: _Array) -> Vector:
    sizes = np.abs(np.concatenate([array.mean for array in arrays]))
    return np.sort(sizes[sizes > 0])


def _quantile(ascending: Vector, share: float) -> float:
    return float(ascending[int(share * (len(ascending) - 1))]) if ascending.size else 1.0


def _places(
    model: LinearModel, row: Callable[[int], str], column: Callable[[int], str]
) -> dict[str, Callable[[int], str]]:
    return {
        "cost": lambda at: f"the cost of '{column(at)}'",
        "matrix": _entry(model.matrix, row, column),
        **dict.fromkeys(("lower", "upper"), lambda at: f"a bound of '{column(at)}'"),
        **dict.fromkeys(
            ("row_lower", "row_upper"), lambda at: f"the right-hand side of '{row(at)}'"
        ),
    }


def _entry(
    matrix: sparse.csr_array, row: Callable[[int], str], column: Callable[[int], str]
) -> Callable[[int], str]:
    def place(at: int) -> str:
        within = row(int(matrix.indptr.searchsorted(at, "right")) - 1)
        return f"the coefficient of '{column(int(matrix.indices[at]))}' in '{within}'"

    return place
