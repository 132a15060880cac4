"""Figures 2 to 5. The paper prints no numbers for them, so they show ours alone."""

from collections.abc import Iterator

import numpy as np

from stochsupply.analysis.risk import risk
from stochsupply.problems.contracts import measures
from stochsupply.problems.contracts.measures import MILLION, VARIABILITIES, costs, solutions
from stochsupply.problems.contracts.tables import BINS
from stochsupply.program.result import relative_gap
from stochsupply.study import Frame
from stochsupply.study.output import Figure, Panel, Series

_MONEY = "Millions of dollars"


def figures(all_runs: Frame) -> Iterator[Figure]:
    """The figures of the main setting."""
    runs = measures.main_setting(all_runs)
    notes = ["The paper gives no numbers for this figure.", measures.assumptions(runs)]
    legend = ["This is one instance. The table of mixtures has all.", measures.MIXTURE_LEGEND]
    yield Figure("figure_02", "Acceleration techniques", _acceleration(runs), legend + notes)
    yield Figure("figure_03", "Total cost out of sample", [_histogram(runs)], notes)
    found = [measures.advantage(runs, "mean", level) for level in VARIABILITIES]
    bars = [Series("VSS", VARIABILITIES, [vss.mean if vss else None for vss in found])]
    value = Panel("Variability", _MONEY, bars, "bar", "Value of the stochastic solution")
    panels = [_lines(runs, "mean", "Mean cost"), value, _lines(runs, "maximum", "Worst cost")]
    yield Figure("figure_04", "Mean cost, VSS and worst cost by variability", panels, notes)
    panels = [_lines(runs, "var", "VaR, 95 %"), _lines(runs, "cvar", "CVaR, 95 %")]
    yield Figure("figure_05", "VaR and CVaR by variability", panels, notes)


def _acceleration(runs: Frame) -> list[Panel]:
    own = measures.ACCELERATION(runs)
    own = own[own.instance.isin(own.instance[:1])].drop_duplicates("mixture")
    gaps, bests = [], []
    for name, result in zip(own.mixture, own.result, strict=True):
        found = [point for point in result.trace if point[2] is not None]
        bests.append(Series(name, [p[0] for p in found], [p[2] / MILLION for p in found]))
        # A logarithmic axis has no place for a gap of zero.
        points = [(t, max(100 * relative_gap(c, b), 1e-3)) for t, b, c in found if b is not None]
        gaps.append(Series(name, [t for t, _ in points], [gap for _, gap in points]))
    return [
        Panel("Seconds", "Gap, %", gaps, "step", "Gap", log_x=True, log_y=True),
        Panel("Seconds", _MONEY, bests, "step", "Best solution", log_x=True),
    ]


def _histogram(runs: Frame) -> Panel:
    samples = {name: costs(run) for name, run in solutions(runs, measures.main_level(runs)).items()}
    edges = np.histogram_bin_edges(np.concatenate([[], *samples.values()]), 2 * BINS)
    series = []
    for name, values in samples.items():
        shares = 100 * np.histogram(values, edges)[0] / len(values)
        series.append(Series(name, [edges[0], *edges.tolist()], [0.0, *shares.tolist(), 0.0]))
    return Panel(_MONEY, "Scenarios, %", series, "step")


def _lines(runs: Frame, measure: str, title: str) -> Panel:
    levels, series = [solutions(runs, level) for level in VARIABILITIES], []
    for name in measures.SOLUTIONS:
        values = [getattr(risk(costs(at[name])), measure) if name in at else None for at in levels]
        series.append(Series(name, VARIABILITIES, values))
    return Panel("Variability", _MONEY, series, "line", title)
