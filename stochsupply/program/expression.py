"""Arrays of linear expressions that index, broadcast and sum like numpy arrays."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple
from numpy.typing import ArrayLike

from stochsupply.errors import InputError, suggest
from stochsupply.program import axes as labelled
from stochsupply.program.axes import Axes
from stochsupply.program.indexing import resolved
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
    _labels: Axes = ()
    """The labels along each axis, if any axis has some."""

    # Makes `array * expression` call __rmul__ instead of looping over the array.
    __array_ufunc__ = None
    # The same for a Series or a DataFrame, whose priorities are 3000 and 4000.
    __pandas_priority__ = 5000

    def __post_init__(self) -> None:
        if hasattr(pandas := sys.modules.get("pandas"), "DataFrame"):
            labelled.defer_dot(pandas, Expression)

    @classmethod
    def of(cls, value: Expression | ArrayLike) -> Expression:
        """Turn numbers into a constant expression.

        Args:
            value: A number, an array, a Series or a DataFrame. An expression is returned as it is.

        Returns:
            An expression of the same shape.

        Raises:
            InputError: A Series or a DataFrame holds something other than numbers.
        """
        if isinstance(value, Expression):
            return value
        factors = _numbers(value)[..., None]
        absent = np.broadcast_to(NONE, factors.shape)
        return cls(factors, absent, absent, labelled.data_axes(value))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.factors.shape[:-1]

    @property
    def loc(self) -> _ByLabel:
        """Selects by label alone, and never by position: `x.loc[2025]`, `x.loc[:, "bread"]`."""
        return _ByLabel(self)

    @property
    def T(self) -> Expression:
        """The expression with its axes in reverse order."""
        return self._gathered(self._places().T, self._labels[::-1])

    @property
    def _axes(self) -> Axes:
        return self._labels or (None,) * len(self.shape)

    def __iter__(self) -> Iterator[Expression]:
        places = self._places()
        return (
            (self._gathered(part, self._labels[1:]) for part in places) if self.shape else iter(())
        )

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        # numpy's own `dot` would take the whole expression for one number.
        if function is np.dot and len(arguments) == 2:
            left, right = map(Expression.of, arguments)
            return left @ right if left.shape and right.shape else left * right
        return function.__wrapped__(*arguments, **options)

    def __getitem__(self, key: Any) -> Expression:
        if len(labelled.data_axes(key)) == 2:
            key = Expression.of(key)._aligned(self._labels).factors[..., 0] != 0
        return (
            self._taken(*resolved(key, self._labels, False)) if self._labels else self._taken(key)
        )

    def _places(self) -> Indices:
        return np.arange(np.prod(self.shape, dtype=int)).reshape(self.shape)

    def _taken(self, key: Any, labels: Axes = ()) -> Expression:
        return self._gathered(self._places()[key], labels)

    def _gathered(self, places: Indices, labels: Axes) -> Expression:
        size = (np.prod(self.shape, dtype=int), self.factors.shape[-1])
        return _made((part.reshape(size)[places] for part in self._parts()), labels)

    def _aligned(self, target: Axes) -> Expression:
        """The elements in the order of these axes, ready to be broadcast against them."""
        found = labelled.alignment(self.shape, self._labels, target)
        return self if found is None else self._gathered(*found)

    def _paired(self, other: Expression | ArrayLike) -> tuple[Expression, Expression, Axes]:
        """Both operands, aligned and of one shape, and the labels of a result."""
        left, right = self, Expression.of(other)
        if len(left.shape) >= len(right.shape):
            right = right._aligned(left._labels)
        else:
            left = left._aligned(right._labels)
        shape = np.broadcast_shapes(left.shape, right.shape)
        left, right = left.broadcast_to(shape), right.broadcast_to(shape)
        if not (left._labels or right._labels):
            return left, right, ()
        return left, right, tuple(map(labelled.joined, left._axes, right._axes))

    def broadcast_to(self, shape: tuple[int, ...]) -> Expression:
        """Repeat the elements, as `numpy.broadcast_to` does.

        Args:
            shape: The shape wanted.

        Returns:
            An expression of that shape.
        """
        full = (*shape, self.factors.shape[-1])
        factors, parameters, variables = (np.broadcast_to(part, full) for part in self._parts())
        padded = (None,) * (len(shape) - len(self.shape)) + self._labels if self._labels else ()
        labels = (
            a if a and len(a.labels) == n else None for a, n in zip(padded, shape, strict=False)
        )
        return Expression(factors, parameters, variables, tuple(labels))

    def sum(
        self, axis: int | str | tuple[int | str, ...] | None = None, out: None = None
    ) -> Expression:
        """Sum the elements, as `numpy.sum` does.

        Args:
            axis: The axis or axes to sum along; by default, all. An axis that was declared with
                a named pandas Index may be given by that name.
            out: Not used. `numpy.sum` passes it.

        Returns:
            An expression without those axes.

        Raises:
            InputError: No axis has the name.
        """
        rank = len(self.shape)
        given = range(rank) if axis is None else axis if isinstance(axis, tuple | list) else [axis]
        axes = normalize_axis_tuple([self._axis_number(a) for a in given], rank)
        kept = [a for a in range(rank) if a not in axes]
        terms = np.prod([self.factors.shape[a] for a in (*axes, rank)], dtype=int)
        shape = (*(self.shape[a] for a in kept), terms)
        order = (*kept, *axes, rank)
        parts = (part.transpose(order).reshape(shape) for part in self._parts())
        return _made(parts, tuple(self._axes[a] for a in kept))

    def _axis_number(self, axis: int | str) -> int:
        names = [own and own.name for own in self._labels]
        if isinstance(axis, str) and axis not in names:
            known = [str(name) for name in names if name]
            raise InputError(f"no axis is named '{axis}'; {suggest(axis, known)}")
        return names.index(axis) if isinstance(axis, str) else axis

    def sum_by(self, groups: ArrayLike, count: int) -> Expression:
        """Sum the elements along the first axis in groups, such as arcs by their end node.

        Args:
            groups: For each place along the first axis, the number of its group, from 0.
            count: The number of groups.

        Returns:
            An expression whose first axis has one sum for each group.
        """
        group = Expression.of(groups)._aligned(self._labels[:1]).factors[..., 0].astype(np.intp)
        order = np.argsort(group, kind="stable")
        place = np.arange(len(group)) - group[order].searchsorted(group[order])
        members = np.full((count, place.max(initial=-1) + 1), NONE)
        members[group[order], place] = order
        present = (members != NONE).reshape(members.shape + (1,) * (len(self.shape) - 1))
        return (self._taken(members, (None, None, *self._axes[1:])) * present).sum(axis=1)

    def __add__(self, other: Expression | ArrayLike) -> Expression:
        left, right, labels = self._paired(other)
        pairs = zip(left._parts(), right._parts(), strict=True)
        return _made((np.concatenate(pair, axis=-1) for pair in pairs), labels)

    def __mul__(self, other: Expression | ArrayLike) -> Expression:
        one, two, labels = self._paired(other)
        left = [part[..., :, None] for part in one._parts()]
        right = [part[..., None, :] for part in two._parts()]
        factors = left[0] * right[0]
        for part, what in ((1, "random parameters"), (2, "variables")):
            if np.any((left[part] != NONE) & (right[part] != NONE) & (factors != 0)):
                raise InputError(f"a product of two {what} is not linear")
        parts = (factors, np.maximum(left[1], right[1]), np.maximum(left[2], right[2]))
        terms = factors.shape[-2] * factors.shape[-1]
        return _made((part.reshape(*one.shape, terms) for part in parts), labels)

    def __matmul__(self, other: Expression | ArrayLike) -> Expression:
        left, right = self, Expression.of(other)
        if not (left.shape and 1 <= len(right.shape) <= 2):
            raise InputError("@ needs vectors or matrices; to multiply by a number, use *")
        moved = labelled.order(right._axes[0], left._axes[-1])
        if left.shape[-1] != right.shape[0]:
            raise InputError(f"the shapes {left.shape} and {right.shape} do not fit for @")
        labels = left._axes[:-1] + right._axes[1:]
        left = left._taken((..., None) if len(right.shape) == 2 else ...)
        terms = left * right._taken(... if moved is None else moved)
        kept = tuple(labelled.joined(axis, None) for axis in labels)
        return _made(terms.sum(axis=len(self.shape) - 1)._parts(), kept)

    def __rmatmul__(self, other: ArrayLike) -> Expression:
        return Expression.of(other) @ self

    __radd__ = __add__
    __rmul__ = __mul__

    def __truediv__(self, other: ArrayLike) -> Expression:
        divisor = Expression.of(_numbers(other))
        return self * replace(
            divisor, factors=1 / divisor.factors, _labels=labelled.data_axes(other)
        )

    def __neg__(self) -> Expression:
        return Expression(-self.factors, self.parameters, self.variables, self._labels)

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


def _numbers(value: Any) -> Vector:
    try:
        return np.asarray(value, dtype=float)
    except (TypeError, ValueError) as error:
        if not labelled.is_pandas(value):
            raise
        raise InputError(f"this {type(value).__name__} must hold only numbers ({error})") from None


def _made(parts: Iterable[Any], labels: Axes) -> Expression:
    factors, parameters, variables = parts
    return Expression(factors, parameters, variables, labels if any(labels) else ())


class _ByLabel:
    def __init__(self, expression: Expression) -> None:
        self._expression = expression

    def __getitem__(self, key: Any) -> Expression:
        return self._expression._taken(*resolved(key, self._expression._axes, True))


@dataclass(frozen=True)
class Constraint:
    """An array of expressions, each at least zero, at most zero, or both."""

    body: Expression
    at_least: bool
    at_most: bool

    def __bool__(self) -> bool:
        # Python would silently drop one side of `a <= x <= b`.
        raise InputError("write a two-sided constraint as two constraints")
