"""Figures 2 to 5. The paper prints no numbers for them, so they show ours alone."""

from collections.abc import Iterator

import numpy as np

from stochsupply.analysis.risk import risk
from stochsupply.problems.contracts.study import (
    MILLION,
    VARIABILITIES,
    Setting,
    advantage,
    costs,
    main_setting,
)
from stochsupply.problems.contracts.tables import BINS
from stochsupply.problems.contracts.timing import mixtures
from stochsupply.problems.exhibits import Figure, Panel, Series
from stochsupply.problems.runs import Run, Runs
from stochsupply.program.result import relative_gap

_MONEY = "Millions of dollars"
_OURS = "Ours alone: the paper prints no numbers for this figure."


def figures(runs: Runs) -> Iterator[Figure]:
    setting = main_setting(runs)
    notes = [_OURS, setting.note]
    key = "VI: (20) and (21); tr: trust region; k: knapsack cuts. (17)-(19) prove no bound."
    yield Figure("figure_02", "Acceleration techniques", _acceleration(setting), [key, *notes])
    yield Figure("figure_03", "Total cost out of sample", [_histogram(setting)], notes)
    mean, worst, var, cvar = (
        _by_variability(setting, measure, title)
        for measure, title in (
            ("mean", "Mean cost"),
            ("maximum", "Worst cost"),
            ("var", "VaR, 95 %"),
            ("cvar", "CVaR, 95 %"),
        )
    )
    panels = [mean, _stochastic_value(setting), worst]
    yield Figure("figure_04", "Mean cost, VSS and worst cost by variability", panels, notes)
    yield Figure("figure_05", "VaR and CVaR by variability", [var, cvar], notes)


def _acceleration(setting: Setting) -> list[Panel]:
    """Each mixture on the first instance."""
    by_mixture = mixtures(setting)
    instance = next((run.instance for runs in by_mixture.values() for run in runs), None)
    gaps, bests = [], []
    for name, runs in by_mixture.items():
        if (result := runs.result(instance=instance)) is None:
            continue
        found = [
            (seconds, bound, cost) for seconds, bound, cost in result.trace if cost is not None
        ]
        if found:
            bests.append(Series(name, [p[0] for p in found], [p[2] / MILLION for p in found]))
        # A logarithmic axis has no place for a gap of zero.
        points = [(t, max(100 * relative_gap(c, b), 1e-3)) for t, b, c in found if b is not None]
        if points:
            gaps.append(Series(name, [t for t, _ in points], [gap for _, gap in points]))
    return [
        Panel("Seconds", "Gap, %", gaps, "step", "Gap", log_x=True, log_y=True),
        Panel("Seconds", _MONEY, bests, "step", "Best solution", log_x=True),
    ]


def _solutions(setting: Setting, level: str) -> dict[str, Run | None]:
    return {"Stochastic": setting.stochastic(level), "Mean value": setting.mean_value(level)}


def _histogram(setting: Setting) -> Panel:
    runs = _solutions(setting, setting.variability)
    samples = {name: costs(run) for name, run in runs.items() if run}
    edges = np.histogram_bin_edges(np.concatenate([[], *samples.values()]), 2 * BINS)
    series = []
    for name, values in samples.items():
        shares = 100 * np.histogram(values, edges)[0] / len(values)
        series.append(Series(name, [edges[0], *edges.tolist()], [0.0, *shares.tolist(), 0.0]))
    return Panel(_MONEY, "Scenarios, %", series, "step")


def _by_variability(setting: Setting, measure: str, title: str) -> Panel:
    points: dict[str, dict[str, float]] = {}
    for level in VARIABILITIES:
        for name, run in _solutions(setting, level).items():
            if run:
                points.setdefault(name, {})[level] = getattr(risk(costs(run)), measure)
    series = [
        Series(name, VARIABILITIES, [own.get(level) for level in VARIABILITIES])
        for name, own in points.items()
    ]
    return Panel("Variability", _MONEY, series, "line", title)


def _stochastic_value(setting: Setting) -> Panel:
    found = [advantage(setting, "mean", level) for level in VARIABILITIES]
    series = Series("VSS", VARIABILITIES, [each.mean if each else None for each in found])
    title = "Value of the stochastic solution"
    return Panel("Variability", _MONEY, [series] if any(found) else [], "bar", title)
