"""The names of a program's rows and second-stage variables, for messages and output."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, cast

import numpy as np

from stochsupply.program.axes import Axes
from stochsupply.program.linear import Mask

Axis = int | Iterable[Hashable]
"""The length of an axis, or a label for each place along it."""


def label_text(label: Hashable) -> str:
    """A label as it stands in a name, where a day has no time."""
    return str(label).removesuffix(" 00:00:00") if isinstance(label, datetime) else str(label)


@dataclass(frozen=True)
class Block:
    """An array of variables, rows or random parameters."""

    name: str
    axes: Axes
    present: Mask

    def labels(self) -> list[Sequence[Hashable]]:
        """The labels along each axis. One that has none is numbered from 1."""
        return [
            range(1, size + 1) if axis is None else axis.labels
            for axis, size in zip(self.axes, self.present.shape, strict=True)
        ]

    def texts(self) -> list[list[str]]:
        """The labels as they stand in names."""
        return [
            [
                ",".join(map(label_text, cast(Any, x) if axis and axis.levels else [x]))
                for x in labels
            ]
            for axis, labels in zip(self.axes, self.labels(), strict=True)
        ]

    def names(self) -> list[str]:
        texts = self.texts()
        return [
            f"{self.name}[{','.join(map(list.__getitem__, texts, place))}]" if texts else self.name
            for place in np.argwhere(self.present).tolist()
        ]


@dataclass
class BlockNames(Sequence[str]):
    """Names such as `flow[mill,2]`. They are spelled out only when one is asked for."""

    blocks: list[Block] = field(default_factory=list)
    _spelled: list[str] | None = None

    def add(self, block: Block) -> None:
        self.blocks.append(block)
        self._spelled = None

    def __len__(self) -> int:
        return len(self._names())

    def __getitem__(self, index: Any) -> Any:
        return self._names()[index]

    def _names(self) -> list[str]:
        if self._spelled is None:
            self._spelled = [name for block in self.blocks for name in block.names()]
        return self._spelled


@dataclass(frozen=True)
class Labels:
    """A row or variable that has no name here is called by its number, counted from one."""

    first_rows: Sequence[str] = ()
    second_columns: Sequence[str] = ()
    second_rows: Sequence[str] = ()
    first_columns: Sequence[str] = ()
    """The builder's arrays of first-stage variables, which know the labels of their axes."""
    parameters: Sequence[Block] = ()

    def first_row(self, index: int) -> str:
        return _name(self.first_rows, index, "first-stage row")

    def second_column(self, index: int) -> str:
        return _name(self.second_columns, index, "second-stage variable")

    def second_row(self, index: int) -> str:
        return _name(self.second_rows, index, "second-stage row")


def _name(names: Sequence[str], index: int, kind: str) -> str:
    return names[index] if index < len(names) else f"{kind} {index + 1}"
