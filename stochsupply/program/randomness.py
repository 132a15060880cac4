"""Which entries of the second stage are random, and how they follow from a scenario."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from stochsupply.program.linear import Indices, Vector


@dataclass(frozen=True)
class RandomEntries:
    """In the scenario with parameters ξ, `array[positions]` grows by `effect @ ξ`.

    Positions are distinct. In a sparse matrix they index its `data`, so a random entry is
    stored there even when its fixed part is zero.
    """

    positions: Indices = field(default_factory=lambda: np.zeros(0, dtype=np.intp))
    effect: sparse.csr_array = field(default_factory=lambda: sparse.csr_array((0, 0)))

    @classmethod
    def from_terms(
        cls, positions: Indices, parameters: Indices, factors: Vector, count: int
    ) -> RandomEntries:
        """Each term adds `factor * ξ[parameter]` at its position; ξ has `count` parameters."""
        distinct, row = np.unique(np.asarray(positions, dtype=np.intp), return_inverse=True)
        where = (row, np.asarray(parameters, dtype=np.intp))
        return cls(distinct, sparse.csr_array((factors, where), shape=(len(distinct), count)))

    def __len__(self) -> int:
        return len(self.positions)

    def values(self, base: Vector, outcome: Vector) -> Vector:
        """The random entries of `base` alone, in this scenario."""
        return base[self.positions] + self.effect @ outcome if len(self) else np.zeros(0)

    def applied(self, base: Vector, outcome: Vector) -> Vector:
        """All of `base` in this scenario; `base` itself if nothing in it is random."""
        if not len(self):
            return base
        array = base.copy()
        array[self.positions] += self.effect @ outcome
        return array

    def applied_to_matrix(self, base: sparse.csr_array, outcome: Vector) -> sparse.csr_array:
        if not len(self):
            return base
        parts = (self.applied(base.data, outcome), base.indices, base.indptr)
        return sparse.csr_array(parts, shape=base.shape)

    def scaled(self, factor: float) -> RandomEntries:
        return replace(self, effect=self.effect * factor)

    def coordinates(self, base: sparse.csr_array) -> tuple[Indices, Indices]:
        """The rows and columns of a matrix's random entries."""
        return base.indptr.searchsorted(self.positions, "right") - 1, base.indices[self.positions]


@dataclass(frozen=True)
class Randomness:
    """The random entries of each array of the second stage."""

    cost: RandomEntries = field(default_factory=RandomEntries)
    lower: RandomEntries = field(default_factory=RandomEntries)
    upper: RandomEntries = field(default_factory=RandomEntries)
    row_lower: RandomEntries = field(default_factory=RandomEntries)
    row_upper: RandomEntries = field(default_factory=RandomEntries)
    matrix: RandomEntries = field(default_factory=RandomEntries)
    technology: RandomEntries = field(default_factory=RandomEntries)
    offset: RandomEntries = field(default_factory=RandomEntries)

    @property
    def only_in_bounds(self) -> bool:
        """At a given first stage, do all scenarios have one matrix and one cost?"""
        return not (len(self.matrix) or len(self.cost))


def random_matrix(
    rows: Indices,
    columns: Indices,
    parameters: Indices,
    factors: Vector,
    shape: tuple[int, int],
    count: int,
) -> tuple[sparse.csr_array, RandomEntries]:
    """Sum terms `factor * ξ[parameter]` into a matrix. A parameter of -1 marks a fixed term."""
    width = max(shape[1], 1)
    cells, position = np.unique(rows.astype(np.int64) * width + columns, return_inverse=True)
    fixed = parameters < 0
    data = np.bincount(position[fixed], factors[fixed], minlength=len(cells)).astype(float)
    starts = (cells // width).searchsorted(np.arange(shape[0] + 1))
    matrix = sparse.csr_array(
        (data, (cells % width).astype(np.int32), starts.astype(np.int32)), shape=shape
    )
    entries = RandomEntries.from_terms(position[~fixed], parameters[~fixed], factors[~fixed], count)
    return matrix, entries
