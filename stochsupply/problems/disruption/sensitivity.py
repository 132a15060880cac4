"""Figures 4 and 5, which vary the variance and the mean of demand, and the claims about them."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from stochsupply.methods.saa import Estimate
from stochsupply.problems.disruption.generator import DisruptionKeys
from stochsupply.problems.disruption.measures import CALIBRATION_NOTE, ROWS
from stochsupply.study import Finding, Frame, Select
from stochsupply.study.comparison import headed
from stochsupply.study.frames import Values, default_keys, wide
from stochsupply.study.output import Cell, Column, Figure, Panel, Quantity, Series, Table

# The figure, its experiment, the swept key, and the power of that key on the horizontal axis.
_SWEEPS = [("figure_04", "variance", "demand_sd", 2), ("figure_05", "mean", "demand_mean", 1)]
_FEWEST_POINTS = 3


def _curve(runs: Frame, key: str) -> Frame:
    """The optimum at each value of `key` (columns), for the draws solved at all of them (rows)."""
    others = [name for name in (*default_keys(DisruptionKeys), "seed") if name != key]
    return wide(runs, runs.objective.where(runs.proved), others, across=key)


def _infeasible(runs: Frame, key: str) -> list[float]:
    return sorted(set(runs[key][runs.status == "infeasible"]))


def _points(runs: Frame, key: str) -> Iterator[dict[str, Cell]]:
    optima = _curve(runs, key)
    for value in optima.columns if len(optima) else ():
        cost = Estimate.of(optima[value])
        low, high = cost.interval() if len(optima) > 1 else (None, None)
        yield {"value": value, "draws": len(optima), "optimum": cost.mean, "low": low, "high": high}
    for value in _infeasible(runs, key):
        yield {"value": value, "optimum": "infeasible"}


def sensitivity(runs: Frame) -> Iterator[Table | Figure]:
    """Figures 4 and 5, and a table of their points."""
    rows: list[dict[str, Cell]] = []
    for name, moment, key, power in _SWEEPS:
        series, notes = [], ["Each point is a mean over draws. The paper's text gives no values."]
        for scale, own in Select(experiment=moment)(runs).groupby("scale", sort=False):
            means = _curve(own, key).mean().dropna()
            series.append(Series(f"Scale: {scale}", [x**power for x in means.index], list(means)))
            rows += [{"key": key, "scale": scale} | point for point in _points(own, key)]
            if values := _infeasible(own, key):
                notes.append(f"At the scale {scale}, no order is feasible at {_listed(values)}.")
        panel = Panel(f"{moment.title()} of demand", "Expected cost of a unit", series)
        title = f"The objective against the {moment} of demand"
        yield Figure(name, title, [panel], [*notes, CALIBRATION_NOTE])
    columns = [
        *headed("key", ROWS[1], value=",.0f", draws="d", optimum=".3f"),
        Column("low", "95 % from", format=".3f"),
        Column("high", "95 % to", format=".3f"),
    ]
    title = "The mean optima of Figures 4 and 5"
    yield Table("sensitivity", title, columns, rows, notes=[CALIBRATION_NOTE])


def _listed(values: list[float]) -> str:
    return " and ".join(f"{value:,.0f}" for value in values)


def _change(name: str, by_draw: Values) -> tuple[Quantity, str]:
    estimate = Estimate.of(by_draw)
    low, high = estimate.interval()
    spread = f" (95 % interval {low:.3f} to {high:.3f})" * (len(by_draw) > 1)
    return Quantity(name, estimate.mean, low, high), f"{estimate.mean:+.3f}{spread}"


def _too_short(optima: Frame) -> Finding:
    points = optima.shape[1] if len(optima) else 0
    evidence = f"A verdict needs {_FEWEST_POINTS} points of the sweep, and the runs have {points}."
    return Finding(evidence) if points else Finding()


def rises(key: str, runs: Frame) -> Finding:
    """Whether the mean optimum rises at every step of `key`."""
    optima = _curve(runs, key)
    if optima.empty or optima.shape[1] < _FEWEST_POINTS:
        return _too_short(optima)
    steps = list(pairwise(optima.columns))
    falls = [(a, b) for a, b in steps if optima[b].mean() <= optima[a].mean()]
    first, last = optima.columns[0], optima.columns[-1]
    total, spelled = _change("change over the sweep", optima[last] - optima[first])
    sentences = [
        f"The mean optimum of {len(optima)} draws rises at {len(steps) - len(falls)} of "
        f"{len(steps)} steps. From {key} = {first:,.0f} to {last:,.0f} it changes by {spelled}."
    ]
    for a, b in falls:
        _, spelled = _change("", optima[b] - optima[a])
        sentences.append(f"From {a:,.0f} to {b:,.0f} it changes by {spelled}.")
    if values := _infeasible(runs, key):
        sentences.append(f"At {_listed(values)} the suppliers cannot cover the demand.")
    return Finding(" ".join(sentences), not falls, quantities=[total])


def accelerates(runs: Frame) -> Finding:
    """Whether the mean optimum rises ever more steeply with the variance."""
    optima = _curve(runs, "demand_sd")
    if optima.empty or optima.shape[1] < _FEWEST_POINTS:
        return _too_short(optima)
    deviations, increases = optima.columns.to_numpy(float), np.diff(optima.to_numpy())
    slopes = increases / np.diff((deviations / 10_000) ** 2)
    steeper = np.diff(slopes.mean(axis=0)) > 0
    by_deviation = np.diff(increases.mean(axis=0) / np.diff(deviations)) > 0
    change, spelled = _change("last slope minus first", slopes[:, -1] - slopes[:, 0])
    evidence = (
        f"Against the variance, the slope of the mean optimum grows at {steeper.sum()} of "
        f"{len(steeper)} steps. Per 10,000² of variance, the last slope minus the first is "
        f"{spelled}. Against the standard deviation, the slope grows at {by_deviation.sum()} of "
        f"{len(by_deviation)} steps."
    )
    return Finding(evidence, bool(slopes[:, 0].mean() > 0 and steeper.all()), quantities=[change])
