"""The usual table: instances down, methods across, and the published figures beside ours."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal

from pydantic import BaseModel

from stochsupply.study.frames import (
    Frame,
    Select,
    Values,
    each,
    group_numbers,
    records,
    shared,
    varied_keys,
)
from stochsupply.study.measures import Measure, complete_mean, mean, numbers
from stochsupply.study.output import AVERAGE, Cell, Column, Table
from stochsupply.study.published import PREFIX, Published, join


def file_stem(title: str) -> str:
    """Return `table_05` for "Table 5: ...", and `table_a_1` for "Table A.1: ..."."""
    numbered = re.match(r"Table ([\w.]+):", title)
    return f"table_{numbered[1].lower().replace('.', '_').zfill(2)}" if numbered else title


def headed(*keys: str | Column, **formats: str) -> list[Column]:
    """Return columns that are headed by their keys: first `keys`, then those with a format."""

    def named(key: str, spec: str = "") -> Column:
        title = key.replace("_", " ").capitalize()
        return Column(key, title, format=spec, published=key.startswith("published"))

    plain = [named(key) if isinstance(key, str) else key for key in keys]
    return plain + [named(key, spec) for key, spec in formats.items()]


@dataclass(frozen=True)
class Comparison:
    """A declared table. Calling it on the runs gives a `Table`.

    Attributes:
        title: Its caption, such as "Table 5: Times". That one's files are named `table_05`.
        name: The stem of its files, if the title has no number.
        runs: Selects its runs. A `Select` also selects the published rows.
        rows: The columns that name a row.
        columns: For each label, the measures to show. The label "" stands for any run, and so
            does a plain list of measures.
        titles: The heading above each label's columns; by default the label itself.
        published: The paper's figures.
        show: A row for each instance, a row of means for each value of `rows`, or both.
        shared: Keep only the instances that these labels share. One with no run is ignored.
        footer: Rows at the foot: each column's mean, its mean over the rows that have all
            methods, and its maximum.
        notes: A text or several, or functions that make one from all the runs.
        side_by_side: Put each published column next to ours, as the report does in any case.
        other_keys: The generator's keys. Any other that a user has changed gets a column too.
        arrange: Sorts or amends the finished rows. By default they are sorted by `rows`.
        across: The column of the runs whose values `columns` names.
        unit: The columns that, with `rows`, identify an instance.
    """

    title: str
    _: KW_ONLY
    name: str = ""
    runs: Callable[[Frame], Frame]
    rows: Sequence[str | Column]
    columns: Mapping[str, Sequence[Measure]] | Sequence[Measure]
    titles: Mapping[str, str] = field(default_factory=dict)
    published: Published | None = None
    show: Literal["instances", "means", "both"] = "instances"
    shared: Sequence[str] = ()
    footer: Sequence[Literal["mean", "shared mean", "max"]] = ()
    notes: str | Sequence[str | Callable[[Frame], str]] = ()
    side_by_side: bool = False
    other_keys: type[BaseModel] | None = None
    arrange: Callable[[Frame], Frame] | None = None
    across: str = "label"
    unit: Sequence[str] = ("instance",)

    def __call__(self, all_runs: Frame) -> Table:
        import pandas as pd

        runs = self.runs(all_runs)
        runs = shared(runs, self.shared) if self.shared else runs
        named = headed(*self.rows)
        fixed = [*(key.key for key in named), self.across, *self._conditions()]
        keys = named + (varied_keys(self.other_keys, runs, fixed) if self.other_keys else [])
        names = [key.key for key in keys]
        instances, cells = self._instances(runs, names)
        rows = (
            instances.join(pd.DataFrame(cells))
            if self.show == "instances"
            else self._means(instances, cells, names)
        )
        theirs = self._published_rows()
        if theirs is not None:
            rows = join(rows, theirs, names)
        if self.show == "both":
            keys.append(Column("instance", "Instance"))
            singles = instances.join(pd.DataFrame(cells)).assign(
                instance=each("seed {}".format, instances.seed)
            )
            rows = pd.concat([singles, rows.assign(instance=AVERAGE)], ignore_index=True)
        for _, measure, ours in self._measures():
            if measure.if_not_run is not None:
                rows[ours.key] = rows[ours.key].where(rows[ours.key].notna(), measure.if_not_run)
        order = names[: len(named)]
        rows = self.arrange(rows) if self.arrange else rows.sort_values(order, kind="stable")
        figures = self._figure_columns(theirs)
        rows = rows.reindex(columns=[each.key for each in (*keys, *figures)])
        notes = list(self._notes(all_runs))
        footer = list(self._footer(rows, names[0], figures))
        return Table(
            self.name or file_stem(self.title),
            self.title,
            [*keys, *figures],
            records(rows),
            footer,
            notes,
            [key.key for key in keys],
        )

    @property
    def _by_label(self) -> Mapping[str, Sequence[Measure]]:
        return self.columns if isinstance(self.columns, Mapping) else {"": self.columns}

    def _measures(self) -> Iterator[tuple[str, Measure, Column]]:
        for label, measures in self._by_label.items():
            for measure in measures:
                group = self.titles.get(label, label)
                key = measure.key.format(label)
                yield (
                    label,
                    measure,
                    Column(key, measure.title, group, measure.format, key.startswith(PREFIX)),
                )

    def _instances(self, runs: Frame, names: list[str]) -> tuple[Frame, dict[str, Values]]:
        """Return the keys of each instance, and each column's cells where its method ran."""
        number = group_numbers(runs, [*self.unit, *names])
        values: dict[Measure, Values] = {}
        cells = {}
        for label, measure, ours in self._measures():
            if measure not in values:
                found = measure(runs).astype(object)
                if measure.if_missing is not None:
                    found = found.where(found.notna(), measure.if_missing)
                values[measure] = found
            # If a label was run with several options, its first run counts.
            own = (number[runs[self.across] == label] if label else number).drop_duplicates()
            cells[ours.key] = values[measure].reindex(own.index).set_axis(own)
        kept = list(dict.fromkeys([*names, *self.unit, "seed"]))
        instances = runs.reindex(columns=kept).astype(object).set_axis(number)
        instances = instances[~instances.index.duplicated()]
        return instances, cells

    def _means(self, instances: Frame, cells: Mapping[str, Values], names: list[str]) -> Frame:
        import pandas as pd

        row = group_numbers(instances, names)
        means = {}
        for _, measure, ours in self._measures():
            groups = cells[ours.key].groupby(row.reindex(cells[ours.key].index))
            found = {at: measure.summary(values) for at, values in groups}
            found = {at: measure.if_missing if x is None else x for at, x in found.items()}
            means[ours.key] = pd.Series(found, dtype=object)
        first = row.drop_duplicates()
        return instances.loc[first.index, names].set_axis(first).join(pd.DataFrame(means))

    def _conditions(self) -> Mapping[str, Any]:
        return self.runs.conditions if isinstance(self.runs, Select) else {}

    def _notes(self, runs: Frame) -> Iterator[str]:
        for note in [self.notes] if isinstance(self.notes, str) else self.notes:
            yield note if isinstance(note, str) else note(runs)
        if self.show != "instances":
            yield "Our figures for a group of instances are means over those that each method ran."
            if any(measure.summary is complete_mean for _, measure, _ in self._measures()):
                yield "A mean of gaps, objectives or times is empty if a run lacks the figure."
        if self.shared and set(self.shared) <= set(self.runs(runs).label):
            names = " and ".join(self.titles.get(label, label) for label in self.shared)
            yield f"Only the instances that {names} share are counted."
        if self.show == "both" and self.published:
            yield "A published figure is the mean over the paper's instances of that row."

    def _published_rows(self) -> Frame | None:
        if self.published is None:
            return None
        rows = self.published.read()
        rows = Select(**{k: v for k, v in self._conditions().items() if k in rows})(rows)
        return rows if len(rows) else None

    def _figure_columns(self, theirs: Frame | None) -> list[Column]:
        ours = [column for _, _, column in self._measures()]
        if self.published is None or theirs is None:
            return ours
        given = [("", column) for column in self.published.columns]
        given = given or [(label, c) for label, _, c in self._measures() if c.key in theirs]
        columns = [*ours, *(self.published.counterpart(c, label) for label, c in given)]
        if self.side_by_side:
            places = {column.key: at for at, column in enumerate(ours)}
            columns.sort(key=lambda c: places.get(c.key.removeprefix(PREFIX), len(ours)))
        return columns

    def _footer(self, rows: Frame, first: str, figures: list[Column]) -> Iterator[dict[str, Cell]]:
        counts = {c.key for _, measure, c in self._measures() if measure.summary in (len, sum)}
        keys = [column.key for column in figures if column.key not in counts]
        if "mean" in self.footer:
            yield {first: "avg"} | {key: mean(rows[key]) for key in keys}
        if "shared mean" in self.footer:
            cells = [
                rows[[m.key.format(label) for m in own]] for label, own in self._by_label.items()
            ]
            common = rows
            for ran in (own.map(lambda cell: bool(numbers([cell]))).any(axis=1) for own in cells):
                common = common[ran[common.index]] if ran.any() else common
            if 0 < len(common) < len(rows):
                label = f"avg of the {len(common)} with all methods"
                yield {first: label} | {key: mean(common[key]) for key in keys}
        if "max" in self.footer:
            yield {first: "max"} | {key: max(numbers(rows[key]), default=None) for key in keys}
