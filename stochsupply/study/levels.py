"""Claims that a figure lies in a range: in every case, or on average."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from stochsupply.methods.saa import Estimate
from stochsupply.study.claims import Criterion, Finding
from stochsupply.study.frames import Frame, Select, Values
from stochsupply.study.measures import Measure, numbers
from stochsupply.study.output import Quantity


@dataclass(frozen=True)
class Range:
    """The values that a claim allows. The ends belong to it unless it is `strict`."""

    low: float = -math.inf
    high: float = math.inf
    strict: bool = False

    def __call__(self, value: float) -> bool:
        """Test a value, so that a range can be a condition of a `Select`."""
        return self.low < value < self.high if self.strict else self.low <= value <= self.high

    def __str__(self) -> str:
        if math.isinf(self.low):
            return f"{'below' if self.strict else 'at most'} {self.high:g}"
        if math.isinf(self.high):
            return f"{'above' if self.strict else 'at least'} {self.low:g}"
        return f"between {self.low:g} and {self.high:g}"

    def holds(self, low: float, high: float) -> bool | None:
        """Return whether an interval lies inside (True), outside (False) or across an end."""
        if self(low) and self(high):
            return True
        apart = not self(low) and not self(high) and (high <= self.low or low >= self.high)
        return False if apart else None


def above(value: float) -> Range:
    """The values greater than `value`.

    Args:
        value: The end of the range, which does not belong to it.

    Returns:
        The range.
    """
    return Range(low=value, strict=True)


def below(value: float) -> Range:
    """The values smaller than `value`.

    Args:
        value: The end of the range, which does not belong to it.

    Returns:
        The range.
    """
    return Range(high=value, strict=True)


def at_least(value: float) -> Range:
    """The values from `value` up.

    Args:
        value: The end of the range, which belongs to it.

    Returns:
        The range.
    """
    return Range(low=value)


def at_most(value: float) -> Range:
    """The values up to `value`.

    Args:
        value: The end of the range, which belongs to it.

    Returns:
        The range.
    """
    return Range(high=value)


@dataclass(frozen=True)
class _Measured(Criterion):
    measure: Measure

    @property
    def spec(self) -> str:
        """The format of figures in the evidence. A mean of counts need not be whole."""
        return "z" + self.measure.format.replace("d", ".3g")

    def select(self, selection: Callable[[Frame], Frame], runs: Frame) -> Frame:
        """Keep the other methods' runs too, since a measure may need them, as for the optimum."""
        if not isinstance(selection, Select) or "label" not in selection.conditions:
            return selection(runs).assign(judged=True)
        own = selection(runs).drop_duplicates(["instance", "label"])
        runs = selection.where(label=lambda label: True)(runs)
        return runs.assign(judged=runs.index.isin(own.index))

    def values(self, measure: Measure, runs: Frame) -> Values:
        """Return the measure for the runs that are judged."""
        values = measure(runs)
        return values if runs.judged.all() else values.reindex(runs.index[runs.judged])


@dataclass(frozen=True)
class Every(_Measured):
    """A claim that every value of a measure lies in a range.

    Attributes:
        measure: The figure to test.
        within: The range that the claim allows.
        least: The number of values that a verdict needs.
    """

    within: Range
    _: KW_ONLY
    least: int = 1

    def full_rule(self) -> str:
        return f"{self.rule} {self.measure.title} must be {self.within} in every case."

    def stated(self) -> str:
        return f"We take it to mean: {self.measure.title} is {self.within} in every case."

    def find(self, runs: Frame) -> Finding:
        if runs.empty or not (values := numbers(self.values(self.measure, runs))):
            return Finding()
        passed, spec = sum(map(self.within, values)), self.spec
        evidence = (
            f"{self.measure.title} ranges from {min(values):{spec}} to {max(values):{spec}}. "
            f"It is {self.within} in {passed} of {len(values)} cases."
        )
        if len(values) < self.least:
            return Finding(f"{evidence} A verdict needs {self.least} cases.")
        return Finding(evidence, passed == len(values))


@dataclass(frozen=True)
class Level(_Measured):
    """A claim about a mean, judged by its 95 % confidence interval.

    Attributes:
        measure: The figure to average. If it gives a DataFrame, each column is a group.
        within: The range that the claim allows. By default, `published` give or take `tolerance`.
        published: The paper's figure, or its figure for each group.
        tolerance: A share of the published figure.
        by: Columns that divide the runs into groups. The claim must hold in every group, and
            there must be one for each value that a `Select` lists for these columns.
        least: The number of values that each group needs.
        upper: If open gaps leave the figure uncertain, its upper limit; `measure` is the lower.
        geometric: Use the geometric mean, as for ratios.

    Raises:
        ValueError: If neither `within` nor `published` is given.
    """

    within: Range | None = None
    _: KW_ONLY
    published: float | Mapping[str, float] | None = None
    tolerance: float = 1 / 3
    by: Sequence[str] = ()
    least: int = 3
    upper: Measure | None = None
    geometric: bool = False

    def __post_init__(self) -> None:
        if self.within is None and self.published is None:
            raise ValueError("a `Level` needs `within` or `published`")

    def full_rule(self) -> str:
        allowed = self.within or f"within {100 * self.tolerance:.0f} % of the published figure"
        widened = " The interval is widened by the gaps that the solves left open."
        every, some = (" in every group", " in some group") if self.by else ("", "")
        return (
            f"{self.rule} {self.measure.title} is averaged over the cases. The claim is reproduced "
            f"if the whole 95 % confidence interval of that mean is {allowed}{every}. It is not "
            f"reproduced if{some} no part of the interval is.{widened * bool(self.upper)}"
        )

    def stated(self) -> str:
        if self.published is None:
            return f"We take it to mean: {self.measure.title} is {self.within} on average."
        groups = self.published if isinstance(self.published, Mapping) else {"": self.published}
        parts = (f"{x:g}" + f" for {name}" * bool(name) for name, x in groups.items())
        return f"{self.measure.title} averages {'; '.join(parts)}."

    def find(self, runs: Frame) -> Finding:
        if runs.empty or not (lows := self._groups(self.measure, runs)):
            return Finding()
        highs = self._groups(self.upper, runs) if self.upper else lows
        found = [self._quantity(name, lows[name], highs[name]) for name in lows]
        parts = [self._spelled(each, len(lows[each.name])) for each in found]
        evidence = f"{self.measure.title} averages {'; '.join(parts)}."
        groups = self._groups_needed(runs)
        if len(lows) < groups or min(map(len, lows.values())) < self.least:
            in_each = f" in each of {groups} groups" * (groups > 1)
            return Finding(
                f"{evidence} A verdict needs {self.least} cases{in_each}.", quantities=found
            )
        inside = [self._inside(each) for each in found]
        holds = False if False in inside else None if None in inside else True
        return Finding(evidence, holds, quantities=found)

    def _groups(self, measure: Measure, runs: Frame) -> dict[str, list[float]]:
        values = self.values(measure, runs)
        groups: dict[str, Values] = dict(values.items()) if values.ndim > 1 else {"": values}
        if self.by:
            parts = values.groupby([runs.loc[values.index, name] for name in self.by])
            groups = {self._name(key): own for key, own in parts}
        return {name: found for name, own in groups.items() if (found := numbers(own))}

    def _groups_needed(self, runs: Frame) -> int:
        # Smaller instances have sizes of their own.
        if not isinstance(self.runs, Select) or self.runs(runs).empty:
            return 1
        listed = [self.runs.conditions.get(name) for name in self.by]
        return math.prod(len(values) for values in listed if isinstance(values, list | tuple))

    def _name(self, key: Sequence[Any]) -> str:
        pairs = zip(self.by, key, strict=True)
        return " with ".join(x if isinstance(x, str) else f"{name} = {x}" for name, x in pairs)

    def _quantity(self, name: str, lows: list[float], highs: list[float]) -> Quantity:
        low, high = (Estimate.of(np.log(x) if self.geometric else x) for x in (lows, highs))
        figures = np.array([(low.mean + high.mean) / 2, low.interval()[0], high.interval()[1]])
        ours, least, most = (np.exp(figures) if self.geometric else figures).tolist()
        theirs = self.published.get(name) if isinstance(self.published, Mapping) else self.published
        return Quantity(name, ours, least, most, theirs)

    def _spelled(self, found: Quantity, count: int) -> str:
        spec = self.spec
        text = f"{found.ours:{spec}}" + (f" for {found.name}" if found.name else "")
        spread = f"{count} cases, 95 % interval {found.low:{spec}} to {found.high:{spec}}"
        paper = "" if found.published is None else f", published {found.published:g}"
        return f"{text} ({spread if count > 1 else 'one case'}{paper})"

    def _inside(self, found: Quantity) -> bool | None:
        allowed = self.within
        if allowed is None and found.published is not None:
            margin = self.tolerance * abs(found.published)
            allowed = Range(found.published - margin, found.published + margin)
        return allowed.holds(found.low, found.high) if allowed else None
