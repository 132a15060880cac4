"""Tables, figures and verdicts as plain data. The report package renders them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Literal

Cell = float | int | str | None
"""None, or NaN, is a cell that was not run: it is shown empty."""
AVERAGE = "Average"
"""In the column `instance`, it marks a row of means. The report folds the other rows away."""


@dataclass(frozen=True)
class Column:
    """One column of a `Table`."""

    key: str
    """Its key in a row and its header in CSV, such as `sph_t` or `published_sph_t`."""
    title: str
    group: str = ""
    """The heading above neighbouring columns, such as a method's name."""
    format: str = ""
    """For numbers, as in `format(value, ".2f")`. CSV keeps more digits."""
    published: bool = False
    """The figures are the paper's, and are labelled so."""
    beside: str = ""
    """For a published column, the key of ours that it belongs to. `published_KEY` implies `KEY`."""


@dataclass(frozen=True)
class Table:
    """A table of the report. Each row maps its columns' keys to its cells."""

    name: str
    """The file's stem, numbered as in the paper: `table_05`, `table_6_1`, `table_a_1`."""
    title: str
    columns: Sequence[Column]
    rows: Sequence[Mapping[str, Cell]]
    footer: Sequence[Mapping[str, Cell]] = ()
    """Rows such as averages. They are not sorted, and a page shows them before the others."""
    notes: Sequence[str] = ()
    """Plain text. The report adds the profile, limits, solver and hardware."""
    keys: Sequence[str] = ()
    """The leading columns that name a row. By default, those without a group or a format."""


@dataclass(frozen=True)
class Series:
    """One line, or one set of bars or points, in a `Panel`."""

    label: str
    x: Sequence[float] | Sequence[str]
    y: Sequence[float | None]
    published: bool = False


@dataclass(frozen=True)
class Panel:
    """One pair of axes in a `Figure`."""

    x_label: str
    y_label: str
    series: Sequence[Series]
    kind: Literal["line", "step", "bar", "scatter"] = "line"
    title: str = ""
    log_x: bool = False
    log_y: bool = False


@dataclass(frozen=True)
class Figure:
    """A figure of the report, made of one or more panels."""

    name: str
    """The file's stem, such as `figure_03`."""
    title: str
    panels: Sequence[Panel]
    notes: Sequence[str] = ()


class Verdict(StrEnum):
    """Whether our runs bear a claim out."""

    REPRODUCED = "reproduced"
    NOT_REPRODUCED = "not reproduced"
    NOT_COMPARABLE = "not comparable"

    @classmethod
    def of(cls, holds: bool | None) -> "Verdict":
        """Turn the outcome of a test into a verdict.

        Args:
            holds: Whether the claim holds, or None if the runs cannot tell.

        Returns:
            Reproduced, not reproduced or, for None, not comparable.
        """
        if holds is None:
            return cls.NOT_COMPARABLE
        return cls.REPRODUCED if holds else cls.NOT_REPRODUCED


class Scope(StrEnum):
    """The instances on which a claim was judged."""

    PAPERS_SIZE = "paper's size"
    REDUCED_SIZE = "reduced size"
    ASSUMED_DATA = "assumed data"


class Cause(StrEnum):
    """Why a claim is undecided."""

    TOO_FEW_RUNS = "too few runs"
    MISSING_DATA = "missing data"
    HARDWARE = "hardware"


@dataclass(frozen=True)
class Quantity:
    """A figure of ours behind a verdict, with its 95 % interval and its published counterpart."""

    name: str
    ours: float
    low: float
    high: float
    published: float | None = None


@dataclass(frozen=True)
class Claim:
    """One claim of a paper, with its verdict on our runs."""

    claim: str
    """What the paper says, in our words, and where."""
    rule: str
    """How the verdict follows from the results."""
    evidence: str
    """Our figures and the number of instances behind them, or why there are none."""
    verdict: Verdict
    scope: Scope | None = None
    cause: Cause | None = None
    """Set only where the verdict is "not comparable"."""
    quantities: Sequence[Quantity] = ()
    explanation: str = ""
    """For a claim that is not reproduced: why our result differs, or what was ruled out."""
    published: str = ""
    """What the paper reports, as a figure or a range."""
