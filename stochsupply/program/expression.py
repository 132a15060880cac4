"""Arrays of linear expressions that index, broadcast and sum like numpy arrays."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple
from numpy.typing import ArrayLike

from stochsupply.errors import InputError
from stochsupply.program.linear import Indices, Vector

NONE = -1


@dataclass(frozen=True, eq=False)
class Expression:
    """Each element is a sum of terms `factor * parameter * variable`, along a hidden last axis.

    A term may lack its random parameter or its variable (`NONE`). Elements with fewer terms
    than others are padded with zero factors.
    """

    factors: Vector
    parameters: Indices
    variables: Indices

    # Makes `array * expression` call __rmul__ instead of looping over the array.
    __array_ufunc__ = None

    @classmethod
    def of(cls, value: Expression | ArrayLike) -> Expression:
        """Turn numbers into a constant expression.

        Args:
            value: A number or an array. An expression is returned as it is.

        Returns:
            An expression of the same shape.
        """
        if isinstance(value, Expression):
            return value
        factors = np.asarray(value, dtype=float)[..., None]
        absent = np.broadcast_to(NONE, factors.shape)
        return cls(factors, absent, absent)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.factors.shape[:-1]

    def __getitem__(self, key: Any) -> Expression:
        flat = np.arange(np.prod(self.shape, dtype=int)).reshape(self.shape)[key]
        size = (np.prod(self.shape, dtype=int), self.factors.shape[-1])
        return Expression(*(part.reshape(size)[flat] for part in self._parts()))

    def broadcast_to(self, shape: tuple[int, ...]) -> Expression:
        """Repeat the elements, as `numpy.broadcast_to` does.

        Args:
            shape: The shape wanted.

        Returns:
            An expression of that shape.
        """
        full = (*shape, self.factors.shape[-1])
        return Expression(*(np.broadcast_to(part, full) for part in self._parts()))

    def sum(self, axis: int | tuple[int, ...] | None = None) -> Expression:
        """Sum the elements, as `numpy.sum` does.

        Args:
            axis: The axis or axes to sum along; by default, all.

        Returns:
            An expression without those axes.
        """
        rank = len(self.shape)
        axes = tuple(range(rank)) if axis is None else normalize_axis_tuple(axis, rank)
        kept = [a for a in range(rank) if a not in axes]
        terms = np.prod([self.factors.shape[a] for a in (*axes, rank)], dtype=int)
        shape = (*(self.shape[a] for a in kept), terms)
        order = (*kept, *axes, rank)
        return Expression(*(part.transpose(order).reshape(shape) for part in self._parts()))

    def sum_by(self, groups: ArrayLike, count: int) -> Expression:
        """Sum the elements along the first axis in groups, such as arcs by their end node.

        Args:
            groups: For each place along the first axis, the number of its group, from 0.
            count: The number of groups.

        Returns:
            An expression whose first axis has one sum for each group.
        """
        group = np.asarray(groups, dtype=np.intp)
        order = np.argsort(group, kind="stable")
        place = np.arange(len(group)) - group[order].searchsorted(group[order])
        members = np.full((count, place.max(initial=-1) + 1), NONE)
        members[group[order], place] = order
        present = (members != NONE).reshape(members.shape + (1,) * (len(self.shape) - 1))
        return (self[members] * present).sum(axis=1)

    def __add__(self, other: Expression | ArrayLike) -> Expression:
        other = Expression.of(other)
        shape = np.broadcast_shapes(self.shape, other.shape)
        left, right = self.broadcast_to(shape)._parts(), other.broadcast_to(shape)._parts()
        return Expression(*(np.concatenate(p, axis=-1) for p in zip(left, right, strict=True)))

    def __mul__(self, other: Expression | ArrayLike) -> Expression:
        other = Expression.of(other)
        shape = np.broadcast_shapes(self.shape, other.shape)
        left = [part[..., :, None] for part in self.broadcast_to(shape)._parts()]
        right = [part[..., None, :] for part in other.broadcast_to(shape)._parts()]
        factors = left[0] * right[0]
        for part, what in ((1, "random parameters"), (2, "variables")):
            if np.any((left[part] != NONE) & (right[part] != NONE) & (factors != 0)):
                raise InputError(f"a product of two {what} is not linear")
        parts = (factors, np.maximum(left[1], right[1]), np.maximum(left[2], right[2]))
        terms = factors.shape[-2] * factors.shape[-1]
        return Expression(*(part.reshape(*shape, terms) for part in parts))

    __radd__ = __add__
    __rmul__ = __mul__

    def __truediv__(self, other: ArrayLike) -> Expression:
        return self * (1 / np.asarray(other, dtype=float))

    def __neg__(self) -> Expression:
        return Expression(-self.factors, self.parameters, self.variables)

    def __sub__(self, other: Expression | ArrayLike) -> Expression:
        return self + -Expression.of(other)

    def __rsub__(self, other: ArrayLike) -> Expression:
        return -self + other

    def __le__(self, other: Expression | ArrayLike) -> Constraint:
        return Constraint(self - other, at_least=False, at_most=True)

    def __ge__(self, other: Expression | ArrayLike) -> Constraint:
        return Constraint(self - other, at_least=True, at_most=False)

    def __eq__(self, other: Expression | ArrayLike) -> Constraint:  # type: ignore[override]
        return Constraint(self - other, at_least=True, at_most=True)

    def _parts(self) -> tuple[Any, Any, Any]:
        return self.factors, self.parameters, self.variables


@dataclass(frozen=True)
class Constraint:
    """An array of expressions, each at least zero, at most zero, or both."""

    body: Expression
    at_least: bool
    at_most: bool

    def __bool__(self) -> bool:
        # Python would silently drop one side of `a <= x <= b`.
        raise InputError("write a two-sided constraint as two constraints")
