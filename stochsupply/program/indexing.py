"""Keys of labelled arrays: labels become places, and the labels that remain are found."""

from dataclasses import replace
from typing import Any

import numpy as np

from stochsupply.errors import InputError
from stochsupply.program.axes import Axes, LabelledAxis, Origin, data_axes, order


def resolved(key: Any, axes: Axes, by_label: bool) -> tuple[Any, Axes]:
    """The key as numpy takes it, and the axes of the result; none if they cannot be told.

    Text is always a label. A number is a place, unless `by_label` is set or the axis was
    declared with a pandas Index of numbers.
    """
    parts = key if isinstance(key, tuple) else (key,)
    if len(axes) == 1 and len(parts) > 1 and not any(p is None or p is ... for p in parts):
        parts, by_label = (key,), True  # one label of a MultiIndex
    if any(_is_nested(part) for part in parts):
        return key, ()
    spare = len(axes) - sum(part is not None and part is not ... for part in parts)
    dots = next((k for k, part in enumerate(parts) if part is ...), len(parts))
    if spare < 0:
        return key, ()
    places: list[Any] = []
    left: list[LabelledAxis | None] = []
    remaining = iter(axes)
    for part in (*parts[:dots], *[slice(None)] * spare, *parts[dots + 1 :]):
        axis = None if part is None else next(remaining)
        place = _places(part, axis, by_label)
        places.append(place)
        if part is None or isinstance(place, slice) or np.ndim(place):
            left.append(_left(part, place, axis))
    picks = [p for p in places if p is not None and not isinstance(p, slice)]
    ranks = [np.ndim(pick) for pick in picks]
    # With several picks and an array among them, numpy merges and moves axes.
    plain = sum(ranks) == 0 or ranks == [1] or (sum(ranks) == 1 and len(left) == 1)
    return tuple(places), tuple(left) if plain else ()


def _is_nested(part: Any) -> bool:
    inner = part[0] if isinstance(part, list) and part else None
    return getattr(part, "ndim", 0) > 1 or isinstance(inner, list | np.ndarray)


def _places(part: Any, axis: LabelledAxis | None, by_label: bool) -> Any:
    if part is None or isinstance(part, slice):
        if by_label and part != slice(None):
            raise InputError("a range of labels is not supported: list the labels, or use places")
        return part
    many = isinstance(part, list | range) or getattr(part, "ndim", 0) == 1
    if many and not isinstance(part, np.ndarray) and all(isinstance(p, tuple | str) for p in part):
        kind = "O" if len(part) else "i"
    else:
        kind = "O" if isinstance(part, tuple) else np.asarray(part).dtype.kind
    if kind == "b":
        moved = order(own[0], axis) if (own := data_axes(part)) else None
        return np.asarray(part) if moved is None else np.asarray(part)[moved]
    if kind in "iu" and not (by_label or (axis and axis.keyed)):
        return part if not many or len(part) else np.zeros(0, dtype=np.intp)
    if axis is None:
        raise InputError(f"this axis has no labels, so {part!r} cannot be looked up")
    return np.array([axis.place(p) for p in part], dtype=np.intp) if many else axis.place(part)


def _left(part: Any, place: Any, axis: LabelledAxis | None) -> LabelledAxis | None:
    own = data_axes(part)
    if own and own[0] and place is not None and np.asarray(place).dtype != bool:
        # `opened[arcs.origin]` has an element for each arc.
        return replace(own[0], origin=Origin.INDEX)
    if axis is None:
        return None
    left = axis.part(place)
    # A choice by label is no shift, so it is aligned as the whole axis would be.
    chosen = left and place is not part and not isinstance(place, slice)
    return replace(left, origin=axis.origin) if left and chosen else left
