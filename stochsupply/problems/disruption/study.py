"""The runs as the tables and the claims see them: by problem, by draw and by method."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any

from stochsupply.problems.disruption.generator import DisruptionKeys
from stochsupply.problems.runs import Run, Runs
from stochsupply.problems.tabulation import percent_above
from stochsupply.program import Result, Status

# The experiments of the config that do not feed Table 9.
SIDE_STUDIES = ("variance", "mean", "readings", "sample_size")
_PROVED_GAP = 1.001e-4
_DEFAULTS = DisruptionKeys().model_dump(mode="json")

Draw = dict[str, Result]
"""One instance's results, by label."""


@dataclass
class Case:
    """One setting of the generator's keys, with its draws."""

    size: int
    changes: str = ""
    """The other keys that are not at their defaults. If none, it is a problem of Table 8."""
    draws: dict[str, Draw] = field(default_factory=dict)

    def results(self, label: str) -> list[Result]:
        return [draw[label] for draw in self.draws.values() if label in draw]

    def pairs(self, label: str, other: str) -> Iterator[tuple[Result, Result]]:
        for draw in self.draws.values():
            if label in draw and other in draw:
                yield draw[label], draw[other]

    def optima(self) -> list[float]:
        return [value for draw in self.draws.values() if (value := optimum(draw)) is not None]

    def excesses(self, label: str) -> list[float]:
        """Per cent above the optimum, on each draw where both are known."""
        found = (
            percent_above(draw[label].objective, optimum(draw))
            for draw in self.draws.values()
            if label in draw
        )
        return [excess for excess in found if excess is not None]


def optimum(draw: Draw) -> float | None:
    """A run that was allowed a wider gap proves too little to measure others by."""
    proved = (
        result.objective
        for result in draw.values()
        if result.status == Status.OPTIMAL and (result.gap or 0.0) <= _PROVED_GAP
    )
    return min((value for value in proved if value is not None), default=None)


def _changes(run: Run) -> str:
    def plain(value: Any) -> Any:
        return list(value) if isinstance(value, tuple) else value

    return ", ".join(
        f"{key}={value:g}" if isinstance(value, float) else f"{key}={value}"
        for key, value in run.parameters.items()
        if key not in ("size", "seed") and plain(value) != _DEFAULTS.get(key)
    )


def cases(runs: Runs, experiment: str | None = None) -> list[Case]:
    """Those of one experiment, or by default of all that compare methods. Files have none."""
    found: dict[tuple[int, str], Case] = {}
    for run in runs:
        wanted = run.experiment == experiment if experiment else run.experiment not in SIDE_STUDIES
        if wanted and run.parameters:
            key = (run["size"], _changes(run))
            draws = found.setdefault(key, Case(*key)).draws
            draws.setdefault(run.instance, {})[run.label] = run.result
    return [found[key] for key in sorted(found)]


def problems(runs: Runs) -> list[Case]:
    """The problems of Table 8 that were run as it gives them."""
    return [case for case in cases(runs) if not case.changes]


def curve(runs: Runs, experiment: str, key: str) -> tuple[dict[float, float], int]:
    """The mean optimum at each value of `key`, over the draws solved at all, and their number."""
    solved: dict[float, dict[str, float]] = {}
    for run in runs.where(experiment=experiment):
        if run.parameters and run.result.status == Status.OPTIMAL:
            assert run.result.objective is not None
            draw = repr(sorted({**run.parameters, key: None}.items()))
            solved.setdefault(run[key], {})[draw] = run.result.objective
    shared = set.intersection(*map(set, solved.values())) if solved else set()
    means = {x: fmean(solved[x][draw] for draw in sorted(shared)) for x in sorted(solved) if shared}
    return means, len(shared)


def rule_sizes(runs: Runs, size: int | None = None) -> list[float]:
    """What rule (25) asked for on each pilot, of this problem or of all."""
    return [
        run.result.metrics["demand_samples"]
        for run in runs.where(method="sample_size")
        if "demand_samples" in run.result.metrics and size in (None, run["size"])
    ]
