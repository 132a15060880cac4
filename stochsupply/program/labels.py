"""The names of a program's rows and second-stage variables, for messages and output."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from stochsupply.program.linear import Mask

Axis = int | Sequence[str]
"""The length of an axis, or a label for each place along it."""


@dataclass
class BlockNames(Sequence[str]):
    """Names such as `flow[mill,2]`. They are spelled out only when one is asked for."""

    _blocks: list[tuple[str, Sequence[Axis], Mask]] = field(default_factory=list)
    _spelled: list[str] = field(default_factory=list)

    def add(self, name: str, axes: Sequence[Axis], present: Mask) -> None:
        """Append the names of an array's elements, as far as they are `present`."""
        self._blocks.append((name, axes, present))

    def __len__(self) -> int:
        return len(self._names())

    def __getitem__(self, index: Any) -> Any:
        return self._names()[index]

    def _names(self) -> list[str]:
        while self._blocks:
            name, axes, present = self._blocks.pop(0)
            labels = [axis if isinstance(axis, Sequence) else range(1, axis + 1) for axis in axes]
            for place in np.argwhere(present):
                index = ",".join(str(axis[i]) for axis, i in zip(labels, place, strict=True))
                self._spelled.append(f"{name}[{index}]" if axes else name)
        return self._spelled


@dataclass(frozen=True)
class Labels:
    """A row or variable that has no name here is called by its number, counted from one."""

    first_rows: Sequence[str] = ()
    second_columns: Sequence[str] = ()
    second_rows: Sequence[str] = ()

    def first_row(self, index: int) -> str:
        return _name(self.first_rows, index, "first-stage row")

    def second_column(self, index: int) -> str:
        return _name(self.second_columns, index, "second-stage variable")

    def second_row(self, index: int) -> str:
        return _name(self.second_rows, index, "second-stage row")


def _name(names: Sequence[str], index: int, kind: str) -> str:
    return names[index] if index < len(names) else f"{kind} {index + 1}"
