"""Labelled axes, and how two arrays are lined up by their labels."""

from __future__ import annotations

import functools
import sys
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import product
from typing import Any

import numpy as np

from stochsupply.errors import InputError
from stochsupply.program.linear import Indices


class Origin(Enum):
    LIST = auto()
    """Declared with a list. It is aligned with pandas data only."""
    INDEX = auto()
    """Declared with a pandas Index. It is aligned with other declared axes too."""
    PART = auto()
    """Cut from a declared axis. It is aligned with data only, so `x[1:] - x[:-1]` is a shift."""
    DATA = auto()
    """The index or the columns of a Series or a DataFrame."""


@dataclass(frozen=True)
class LabelledAxis:
    labels: tuple[Hashable, ...]
    origin: Origin
    name: Hashable = None
    levels: tuple[Hashable, ...] = ()
    """The names of a MultiIndex's levels."""
    default: bool = False
    """Whether the labels are only the 0, 1, ... that pandas gives to rows without labels."""
    keyed: bool = False
    """Whether a number in brackets is a label, as it is for a Series with this index."""

    @classmethod
    def of(cls, labels: Any, origin: Origin = Origin.INDEX) -> LabelledAxis:
        if not is_pandas(labels):
            return cls(tuple(labels.tolist() if hasattr(labels, "tolist") else labels), Origin.LIST)
        default = type(labels).__name__ == "RangeIndex" and labels.name is None
        default = default and (labels.start, labels.step) == (0, 1)
        levels = tuple(labels.names) if getattr(labels, "nlevels", 1) > 1 else ()
        keyed = origin is Origin.INDEX and labels.dtype.kind in "iu" and not default
        return cls(tuple(labels.tolist()), origin, labels.name, levels, default, keyed)

    @functools.cached_property
    def places(self) -> dict[Hashable, int]:
        return {label: place for place, label in enumerate(self.labels)}

    def place(self, label: Hashable) -> int:
        if label not in self.places:
            raise InputError(f"there is no label {label!r} among {_listed(self.labels)}")
        return self.places[label]

    def part(self, key: Any) -> LabelledAxis | None:
        """What a slice or a list of places leaves; None if it takes a label twice."""
        if isinstance(key, slice):
            labels = self.labels[key]
            return self if labels == self.labels else self._with(labels)
        places = np.arange(len(self.labels))[key].tolist()
        unique = len(set(places)) == len(places)
        return self._with(tuple(self.labels[place] for place in places)) if unique else None

    def _with(self, labels: tuple[Hashable, ...]) -> LabelledAxis:
        return replace(self, labels=labels, origin=Origin.PART)

    def matches(self, other: LabelledAxis) -> bool:
        return len(self.labels) == len(other.labels) and self.places.keys() == other.places.keys()


Axes = tuple[LabelledAxis | None, ...]
"""None stands for an axis that has only a length."""


def is_pandas(value: object) -> bool:
    """Whether it is an Index, a Series or a DataFrame. pandas is not imported to find out."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.Index | pandas.Series | pandas.DataFrame)


def declared(axes: Sequence[Any]) -> tuple[tuple[int, ...], Axes]:
    """The shape and the labels of axes that are each given as a length or as labels."""
    found = tuple(LabelledAxis.of(axis) if _has_labels(axis) else None for axis in axes)
    pairs = zip(axes, found, strict=True)
    return tuple(len(own.labels) if own else int(axis) for axis, own in pairs), found


def _has_labels(axis: Any) -> bool:
    return hasattr(axis, "__iter__") and getattr(axis, "ndim", 1) > 0


def data_axes(value: Any) -> Axes:
    """The axes of a Series or a DataFrame; none for anything else."""
    indexes = getattr(value, "axes", ()) if is_pandas(value) else ()
    return tuple(LabelledAxis.of(index, Origin.DATA) for index in indexes)


def _by_label(one: LabelledAxis | None, other: LabelledAxis | None) -> bool:
    if one is None or other is None:
        return False
    origins = {one.origin, other.origin}
    if Origin.DATA not in origins and (Origin.INDEX not in origins or Origin.PART in origins):
        return False
    return not (one.default or other.default) or one.matches(other)


def alignment(shape: tuple[int, ...], own: Axes, target: Axes) -> tuple[Indices, Axes] | None:
    """How to line up an array with `target`: its flat places, rearranged, and their labels.

    None means that it is in line already.
    """
    if not (own and len(own) <= len(target) and any(target)):
        return None
    if not any(_by_label(axis, other) for axis in own for other in target):
        return None
    places, own = _unstacked(np.arange(np.prod(shape, dtype=int)).reshape(shape), own, target)
    labels: list[LabelledAxis | None] = [None] * len(target)
    ends = _positions(own, target)
    for k, (axis, end) in enumerate(zip(own, ends, strict=True)):
        labels[end] = axis
        if axis and (other := target[end]) and (moved := order(axis, other)) is not None:
            places, labels[end] = places.take(moved, k), replace(axis, labels=other.labels)
    padded = places.reshape(places.shape + (1,) * (len(target) - len(own)))
    return np.moveaxis(padded, range(len(own)), ends), tuple(labels)


def _unstacked(places: Indices, own: Axes, target: Axes) -> tuple[Indices, Axes]:
    """Spread a Series with a MultiIndex over one axis for each level, if `target` has those."""
    index = own[0]
    if len(own) > 1 or not index or not 1 < len(index.levels) <= len(target):
        return places, own
    if any(axis and isinstance(next(iter(axis.labels), None), tuple) for axis in target):
        return places, own
    levels = tuple(
        LabelledAxis(tuple(dict.fromkeys(labels)), Origin.DATA, name)
        for name, labels in zip(index.levels, zip(*index.labels, strict=True), strict=True)
    )
    moved = order(index, replace(index, labels=tuple(product(*(a.labels for a in levels)))))
    shape = [len(level.labels) for level in levels]
    return (places if moved is None else moved).reshape(shape), levels


def _positions(own: Axes, target: Axes) -> list[int]:
    """The axis of `target` that each of `own` goes with.

    These are the last ones, as in numpy, unless names or labels point to others.
    """
    last = list(range(len(target) - len(own), len(target)))
    chosen: list[int] = []
    for axis, usual in zip(own, last, strict=True):
        names_agree = {
            place: axis.name is not None and axis.name == other.name
            for place, other in enumerate(target)
            if axis and other and place not in chosen and not axis.default
            if _by_label(axis, other) and axis.matches(other)
        }
        fitting = [place for place in names_agree if names_agree[place]] or list(names_agree)
        chosen.append(fitting[0] if fitting and usual not in fitting else usual)
    return chosen if len(set(chosen)) == len(chosen) else last


def order(own: LabelledAxis | None, target: LabelledAxis | None) -> Indices | None:
    """The places along `own` of the labels of `target`; None if it is to stay as it is."""
    if not (own and target and _by_label(own, target)) or own.labels == target.labels:
        return None
    for axis in (own, target):
        if len(axis.places) < len(axis.labels):
            twice = next(x for k, x in enumerate(axis.labels) if axis.places[x] != k)
            raise InputError(f"the label {twice!r} is there twice, so labels cannot be aligned")
    if not own.matches(target):
        odd = [label for label in target.labels if label not in own.places]
        odd += [label for label in own.labels if label not in target.places]
        raise InputError(
            f"the labels do not match: only one side has {_listed(odd)}. Select or reindex the "
            "data, or use its .to_numpy() to go by position"
        )
    return np.array([own.places[label] for label in target.labels], dtype=np.intp)


def joined(one: LabelledAxis | None, other: LabelledAxis | None) -> LabelledAxis | None:
    """The labels of a sum or a product, of two axes that are lined up and equally long."""
    if one and other:
        one, other = sorted((one, other), key=lambda a: (a.origin is Origin.DATA, a.default))
        return one if other.default or one.labels == other.labels else None
    only = one or other
    return replace(only, origin=Origin.LIST) if only and only.origin is Origin.DATA else only


def _listed(labels: Sequence[Hashable]) -> str:
    return ", ".join(map(repr, labels[:5])) + (", ..." if len(labels) > 5 else "")


@functools.cache
def defer_dot(pandas: Any, kind: Any) -> None:
    """Make `series @ x` call `x.__rmatmul__` if `x` is of this kind.

    pandas gives way to `__pandas_priority__` in every other operator. In this one it turns `x` into
    a numpy array, and offers no hook through which the labels could be aligned.
    """

    def deferring(dot: Any) -> Any:
        @functools.wraps(dot)
        def method(self: Any, other: Any) -> Any:
            return other.__rmatmul__(self) if type(other) is kind else dot(self, other)

        return method

    for table in (pandas.Series, pandas.DataFrame):
        table.dot = deferring(table.dot)
