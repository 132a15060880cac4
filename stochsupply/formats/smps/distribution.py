"""The joint distribution of a stoch file: independent blocks, each discrete or continuous."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stochsupply.program import Indices, Scenarios, Vector
from stochsupply.program.scenarios import extreme_rows

MOST_COMBINATIONS = 100_000
"""Independent blocks with more combinations than this are sampled, never listed."""


class Discrete(NamedTuple):
    """Some parameters that vary together: `values` has a row for each outcome."""

    parameters: Indices
    values: Vector
    probabilities: Vector


class Continuous(NamedTuple):
    """A parameter that is `shift + scale * draw`, for a standard normal or a uniform in [0, 1)."""

    parameter: int
    normal: bool
    shift: float
    scale: float
    draw: int
    """Parameters with the same number here share their draw."""


@dataclass(frozen=True)
class Summary:
    """For each parameter."""

    least: Vector
    mean: Vector
    greatest: Vector


class Distribution:
    """A vector of `size` parameters, each of which belongs to one block."""

    def __init__(self, size: int, discrete: list[Discrete], continuous: list[Continuous]) -> None:
        self.size, self._discrete, self._continuous = size, discrete, continuous
        self._outcomes = [len(block.probabilities) for block in discrete]
        widths = [len(block.parameters) for block in discrete]
        # All tables lie end to end, so that one look-up serves any choice of outcomes.
        self._values = _joined([block.values.ravel() for block in discrete], float)
        self._parameters = _joined([block.parameters for block in discrete], int)
        self._block = np.repeat(np.arange(len(discrete)), widths)
        self._width = np.array(widths, dtype=int)[self._block]
        starts = np.cumsum([0, *(block.values.size for block in discrete)])
        self._first = starts[self._block] + _joined([np.arange(width) for width in widths], int)
        # Block k's cumulative probabilities run from k to k + 1.
        steps = [np.cumsum(block.probabilities) for block in discrete]
        self._steps = _joined([k + own / own[-1] for k, own in enumerate(steps)], float)
        self._edges = np.cumsum([0, *self._outcomes])

        self._drawn = np.array([law.parameter for law in continuous], dtype=int)
        self._normal = np.array([law.normal for law in continuous], dtype=bool)
        self._shift = np.array([law.shift for law in continuous], dtype=float)
        self._scale = np.array([law.scale for law in continuous], dtype=float)
        self._draw = np.array([law.draw for law in continuous], dtype=int)

    def scenarios(self) -> Scenarios | None:
        """Every combination of outcomes, made on demand; None if they are too many."""
        count = math.prod(self._outcomes)
        if self._continuous or count > max([MOST_COMBINATIONS, *self._outcomes]):
            return None
        probabilities: Vector = np.ones(1)
        for block in self._discrete:
            probabilities = np.outer(probabilities, block.probabilities).ravel()
        return Scenarios(probabilities, self._combination, _extremes=self._extremes)

    def _extremes(self) -> Indices:
        """Each block's extreme outcomes, combined with the first outcome of every other block."""
        found = [
            extreme_rows(block.values) * math.prod(self._outcomes[k + 1 :])
            for k, block in enumerate(self._discrete)
        ]
        return _joined(found, int)

    def _combination(self, index: int) -> Vector:
        choices = []
        for outcomes in reversed(self._outcomes):
            index, choice = divmod(index, outcomes)
            choices.append(choice)
        return self._chosen(np.array(choices[::-1], dtype=int))

    def _chosen(self, choices: Indices) -> Vector:
        outcome = np.empty(self.size)
        outcome[self._parameters] = self._values[self._first + choices[self._block] * self._width]
        return outcome

    def sample(self, rng: np.random.Generator) -> Vector:
        blocks = len(self._discrete)
        found = self._steps.searchsorted(np.arange(blocks) + rng.random(blocks), "right")
        outcome = self._chosen(np.minimum(found, self._edges[1:] - 1) - self._edges[:-1])
        if count := len(self._continuous):
            draws = np.where(self._normal, rng.standard_normal(count), rng.random(count))
            outcome[self._drawn] = self._shift + self._scale * draws[self._draw]
        return outcome

    def summary(self) -> Summary:
        least, mean, greatest = np.empty((3, self.size))
        for parameters, values, probabilities in self._discrete:
            least[parameters], greatest[parameters] = values.min(axis=0), values.max(axis=0)
            with np.errstate(invalid="ignore"):  # a bound may be infinite
                mean[parameters] = np.average(values, axis=0, weights=probabilities)
        for parameter, normal, shift, scale, _ in self._continuous:
            ends = (-np.inf, np.inf) if normal and scale else (shift, shift + scale)
            least[parameter], greatest[parameter] = min(ends), max(ends)
            mean[parameter] = shift if normal else shift + scale / 2
        return Summary(least, mean, greatest)


def _joined(parts: list[np.ndarray], kind: type) -> np.ndarray:
    return np.concatenate([np.zeros(0, dtype=kind), *parts])
