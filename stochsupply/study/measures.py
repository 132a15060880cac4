"""The figures that tables show and claims judge, and how they are averaged."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import isnan
from numbers import Real
from statistics import fmean
from typing import Any

import numpy as np

from stochsupply.analysis.value import evpi, vss
from stochsupply.methods.saa import Estimate
from stochsupply.program import Vector
from stochsupply.study.frames import Frame, Values, column, each, rival
from stochsupply.study.output import Cell

_BATCHES = 10


def numbers(cells: Iterable[Any]) -> list[float]:
    """Return the cells that hold a number."""
    return [float(cell) for cell in cells if isinstance(cell, Real) and not isnan(cell)]


def mean(cells: Iterable[Any]) -> float | None:
    """Return the mean of the cells that hold a number, or None if none does."""
    return fmean(found) if (found := numbers(cells)) else None


def complete_mean(cells: Values) -> float | None:
    """Return the mean, or None if a cell is empty: a mean of the rest would flatter the method."""
    return mean(cells) if len(numbers(cells)) == len(cells) else None


def percent_above(values: Any, reference: Any) -> Values:
    """Return how far each value lies above its reference, in per cent of the reference."""
    values, reference = values.astype(float), reference.astype(float)
    return 100 * (values - reference) / reference.abs().where(reference != 0)


def optimum(runs: Frame, name: str = "objective", widest_gap: float = 1.0) -> Values:
    """Return, for each run, the column `name` of the best proved run on the same instance.

    A run that was proved only to a gap above `widest_gap` does not count.
    """
    proved = runs[runs.proved & ~(runs.gap > widest_gap)]
    best = proved.assign(cost=proved.objective * _sense(proved)).sort_values("cost", kind="stable")
    best = best.drop_duplicates("instance").set_index("instance")
    return best[name].reindex(runs.instance).set_axis(runs.index)


def worth(runs: Frame, name: str, end: str, stochastic: Values, maximise: bool = False) -> Values:
    """Return VSS or EVPI for each run's instance, in the units of the objective.

    Args:
        runs: They include those labelled `expected_value` (for VSS) or `wait_and_see` (for EVPI).
        name: "vss" or "evpi".
        end: "low" or "high": which end of the interval that the solves' gaps leave.
        stochastic: For each run, the `Result` of the stochastic program.
        maximise: Whether the objective is a profit.
    """
    measure, label = {"vss": (vss, "expected_value"), "evpi": (evpi, "wait_and_see")}[name]
    intervals = each(partial(measure, maximise=maximise), stochastic, rival(runs, label))
    return each(lambda interval: getattr(interval, end, None), intervals).astype(float)


def _sense(runs: Frame) -> Values:
    return runs.result.map(lambda result: -1 if result.maximise else 1).astype(float)


def paired_estimate(statistic: Callable[..., float], samples: Sequence[Vector]) -> Estimate | None:
    """Estimate a statistic of several samples that were drawn on the same scenarios.

    Args:
        statistic: Takes one array for each sample.
        samples: The observations. Longer samples are cut to the length of the shortest.

    Returns:
        Its value, with the standard error of its mean over ten batches; None if there are fewer
        than two observations for each batch.
    """
    if (count := min(map(len, samples))) < 2 * _BATCHES:
        return None
    table = np.array([sample[:count] for sample in samples])
    batches = Estimate.of([statistic(*part) for part in np.array_split(table, _BATCHES, axis=1)])
    return Estimate(statistic(*table), batches.error, batches.freedom)


@dataclass(frozen=True)
class Measure:
    """A figure that each run has, such as its gap or its time.

    Attributes:
        title: The column's heading, and the figure's name in the evidence for a claim.
        value: A column of the runs, or a function from the runs to one value for each.
        key: The column's header in CSV. `{}` stands for the method's label.
        format: As in `format(value, ".2f")`.
        summary: Turns the values of several instances into one cell.
        if_missing: The cell of a run that lacks the figure, such as "no solution".
        if_not_run: The cell where there is no run.
    """

    title: str
    value: str | Callable[[Frame], Values]
    key: str = "{}"
    format: str = ".2f"
    summary: Callable[[Values], Cell] = complete_mean
    if_missing: Cell = None
    if_not_run: Cell = None

    def __call__(self, runs: Frame) -> Values:
        return column(runs, self.value) if isinstance(self.value, str) else self.value(runs)

    def but(self, **changes: Any) -> Measure:
        """Derive another measure.

        Args:
            changes: New values of its attributes.

        Returns:
            A copy with those values.
        """
        return replace(self, **changes)


OBJECTIVE = Measure("Objective", "objective", "{}_objective", ",.2f")
"""The objective of each run."""
GAP = Measure("Gap %", lambda runs: 100 * runs.gap, "{}_gap")
"""The gap of each run, in per cent."""
SECONDS = Measure("Seconds", "seconds", "{}_t", ",.1f")
"""The time of each run."""
EXCESS = Measure(
    "The distance from the optimum in %",
    lambda runs: percent_above(runs.objective, optimum(runs)) * _sense(runs),
    "{}_excess",
)
"""How much worse a run's objective is than the best proved one on its instance, in per cent."""
RUNS = Measure("Runs", lambda runs: runs.seconds.notna().astype(int), "{}_runs", "d", len)
"""The number of runs behind a row."""
PROVED = Measure("Proved", lambda runs: runs.proved.astype(int), "{}_proved", "d", sum)
"""The number of runs that were proved optimal."""
