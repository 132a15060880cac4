"""The terms of a program's rows, bounds and costs, as flat arrays."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from stochsupply.errors import InputError
from stochsupply.program.expression import NONE, Expression
from stochsupply.program.linear import Indices, Mask, Vector
from stochsupply.program.randomness import RandomEntries


class Terms(NamedTuple):
    """Terms `factor * parameter * variable`, each in a row or other numbered place.

    A variable is numbered `2 * column + stage`, with stages 0 and 1.
    """

    places: Indices
    parameters: Indices
    variables: Indices
    factors: Vector

    @classmethod
    def of(cls, name: str, expression: Expression | ArrayLike, places: Indices) -> Terms:
        spread = Expression.of(expression).broadcast_to(places.shape)
        place = np.broadcast_to(places[..., None], spread.factors.shape)
        used = (spread.factors != 0) & (place != NONE)
        if np.isnan(spread.factors[used]).any():
            raise InputError(f"'{name}' holds a NaN")
        return cls(
            place[used], spread.parameters[used], spread.variables[used], spread.factors[used]
        )

    @classmethod
    def joined(cls, parts: Sequence[Terms]) -> Terms:
        empty = cls.of("", 0.0, np.zeros(0, dtype=np.intp))
        return cls(*(np.concatenate(arrays) for arrays in zip(empty, *parts, strict=True)))

    def where(self, chosen: Mask) -> Terms:
        places, parameters, variables, factors = self
        return Terms(places[chosen], parameters[chosen], variables[chosen], factors[chosen])

    def of_stage(self, stage: int) -> Terms:
        """The terms with a variable of this stage, which they then name by column."""
        terms = self.where((self.variables != NONE) & (self.variables % 2 == stage))
        return terms._replace(variables=terms.variables // 2)

    def vector(self, size: int, parameters: int) -> tuple[Vector, RandomEntries]:
        fixed, random = self.where(self.parameters == NONE), self.where(self.parameters != NONE)
        return (
            np.bincount(fixed.places, fixed.factors, minlength=size).astype(float),
            RandomEntries.from_terms(random.places, random.parameters, random.factors, parameters),
        )
