"""A paper's own figures, and how they are joined to ours."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

from stochsupply.study.frames import Frame, Select, each, group_numbers
from stochsupply.study.measures import mean
from stochsupply.study.output import Cell, Column

PREFIX = "published_"
# Ends the name of a row that runs a paper's method on the strong formulation.
ON_STRONG = " on strong"


@dataclass(frozen=True)
class Published:
    """A CSV file of published figures. A line that starts with `#` is a comment.

    Attributes:
        path: The file. Its headers are the keys of our table's columns.
        prepare: Selects or reshapes the file's rows.
        constants: Further columns that all rows share. Only our rows with these values are joined.
        columns: The figures to show. By default, each of ours that the file has too.
        titles: The paper's own name for a method's label, or its heading for a column's key.
    """

    path: Path
    prepare: Callable[[Frame], Frame] = field(default_factory=Select)
    constants: Mapping[str, Cell] = field(default_factory=dict)
    columns: Sequence[Column] = ()
    titles: Mapping[str, str] = field(default_factory=dict)

    def read(self) -> Frame:
        """Return the prepared rows, with each number as it is printed: 5 stays whole."""
        return self.prepare(_read(self.path)).assign(**self.constants).astype(object)

    def counterpart(self, ours: Column, label: str = "") -> Column:
        """Return the published column that belongs to one of ours."""
        title, group = self.titles.get(ours.key, ours.title), self.titles.get(label, ours.group)
        return replace(ours, key=PREFIX + ours.key, title=title, group=group, published=True)


@cache
def _read(path: Path) -> Frame:
    import pandas as pd

    text = pd.read_csv(path, comment="#", dtype=object, keep_default_na=False)
    return pd.DataFrame({name: each(_number, text[name]) for name in text})


def _number(text: str | None) -> Cell:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text or "")
    return text or None


def join(ours: Frame, theirs: Frame, keys: Sequence[str]) -> Frame:
    """Give each of our rows its published figures, and add the published rows that we lack.

    Args:
        ours: Our rows.
        theirs: The published rows. Several with the same keys are averaged.
        keys: The columns that name a row. Those that the paper does not give are ignored.

    Returns:
        The joined rows, with the published columns named `published_KEY`.
    """
    import pandas as pd

    on = [key for key in keys if key in theirs]
    row = group_numbers(pd.concat([ours[on], theirs[on]], ignore_index=True), on).to_numpy()
    our_row, theirs = row[: len(ours)], theirs.set_axis(row[len(ours) :])
    figures = theirs.drop(columns=on).add_prefix(PREFIX)
    if figures.index.has_duplicates:
        figures = figures.groupby(level=0).agg(mean)
    lacking = theirs[on][~theirs.index.duplicated() & ~theirs.index.isin(our_row)]
    return pd.concat([ours.set_axis(our_row), lacking]).join(figures).reset_index(drop=True)
