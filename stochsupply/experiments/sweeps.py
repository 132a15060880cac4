"""Lists, ranges and grids of values, and exclusions from them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import product
from typing import Any

from pydantic import Field

from stochsupply.formats.syntax import Fault, folded
from stochsupply.formats.validation import validated
from stochsupply.methods import Schema

MAX_RUNS = 200_000


class Range(Schema):
    first: Decimal = Field(alias="from")
    to: Decimal
    step: Decimal = Field(Decimal(1), gt=0)


def choices(name: str, value: Any) -> Sequence[Any]:
    """What a key takes in turn: a list's items, a range's steps, or the one value."""
    if isinstance(value, list):
        if not value:
            raise Fault((name,), "the list is empty")
        return value
    if not (isinstance(value, Mapping) and {"from", "to"} & set(map(folded, value))):
        return [value]
    try:
        span = validated(Range, value)
    except Fault as fault:
        raise Fault((name, *fault.path), fault.cause) from None
    if span.to < span.first:
        raise Fault((name,), "the range ends before it starts")
    if float(span.to) - float(span.first) > MAX_RUNS * float(span.step):
        raise Fault((name,), f"the range has more values than the limit of {MAX_RUNS:,} runs")
    # In decimals, so that three steps of 0.1 give 0.3.
    steps = (
        span.first + at * span.step for at in range(int((span.to - span.first) / span.step) + 1)
    )
    return [int(step) if step == int(step) else float(step) for step in steps]


class Grid:
    """Every combination of some keys' values. Its size is known before any is made."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._axes: dict[str, Sequence[Any]] = {}
        self.size = 1
        for name, value in values.items():
            self._axes[name] = choices(name, value)
            self.size *= len(self._axes[name])
            if self.size > MAX_RUNS:
                raise Fault((name,), f"the grid is larger than the limit of {MAX_RUNS:,} runs")

    @property
    def swept(self) -> list[str]:
        return [name for name, axis in self._axes.items() if len(axis) > 1]

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return (
            dict(zip(self._axes, point, strict=True)) for point in product(*self._axes.values())
        )


class Exclusion:
    """Matches the runs that have, for each of its keys, one of its values."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._unwanted = {
            folded(name): set(map(_plain, choices(name, value))) for name, value in values.items()
        }

    def matches(self, run: Mapping[str, Any]) -> bool:
        """`run` has its keys in lower case."""
        return bool(self._unwanted) and all(
            name in run and _plain(run[name]) in values for name, values in self._unwanted.items()
        )


def _plain(value: Any) -> float | str:
    """The same for 5, 5.0 and "5", and in any letter case."""
    try:
        number = float(value)
    except (TypeError, ValueError):
        return folded(value)
    return folded(value) if math.isnan(number) or isinstance(value, bool) else number
