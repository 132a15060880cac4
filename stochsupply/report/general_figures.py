"""The figures that any config gets: bounds over time and performance profiles."""

import math
from collections.abc import Iterator
from textwrap import shorten

from stochsupply.experiments.outcome import Outcome
from stochsupply.problems import Figure, Panel, Run, Series
from stochsupply.report.general_tables import experiments
from stochsupply.study.frames import Frame, shared

BOUND = " (bound)"
"""Ends the label of a series that belongs with the one labelled without it."""

_MOST_PANELS = 6
_MOST_METHODS = 10
_SHORTEST = 1e-3  # seconds; less is noise


def figures(outcome: Outcome) -> Iterator[Figure]:
    ranked = sorted(experiments(outcome).values(), key=lambda runs: -runs.label.nunique())
    if panels := [panel for runs in ranked if (panel := _bounds(runs, outcome))]:
        note = (
            "Each panel shows one experiment, on the slowest of the instances that the most "
            "methods ran. Solid lines are the best objective, and dashed lines are the bound. "
            "Early values that are far from the final ones are left out."
        )
        yield Figure("bounds_over_time", "Bounds over time", panels[:_MOST_PANELS], [note])
    if panels := [panel for runs in ranked if (panel := _profile(runs, outcome))]:
        note = (
            "Each curve shows the share of instances that a method proved optimal within a given "
            "multiple of the fastest method's time. Only instances that all these methods ran are "
            "counted. Higher is better."
        )
        yield Figure("performance_profiles", "Performance profiles", panels[:_MOST_PANELS], [note])


def _bounds(runs: Frame, outcome: Outcome) -> Panel | None:
    traced = runs[runs.label.isin(runs.label.unique()[:_MOST_METHODS]) & runs.objective.notna()]
    traced = traced.loc[[at for at, result in traced.result.items() if result.trace]]
    if traced.empty or not _exact_methods(runs, outcome):
        return None
    efforts = traced.groupby("instance", sort=False).seconds.agg(["size", "sum"])
    instance = efforts.sort_values(["size", "sum"], ascending=False).index[0]
    results = traced[traced.instance == instance].set_index("label").result.to_dict()
    finals = [x for r in results.values() for x in (r.objective, r.bound) if x is not None]
    margin = max(max(finals) - min(finals), 0.25 * max(map(abs, finals))) or math.inf
    low, high = min(finals) - margin, max(finals) + margin
    series = []
    for method, result in results.items():
        points = [*result.trace, (result.seconds, result.bound, result.objective)]
        times = [max(seconds, _SHORTEST) for seconds, _, _ in points]
        objectives = [x if x is not None and low <= x <= high else None for _, _, x in points]
        bounds = [x if x is not None and low <= x <= high else None for _, x, _ in points]
        series += [Series(method, times, objectives), Series(method + BOUND, times, bounds)]
    title = shorten(f"{runs.experiment.iloc[0]}: {instance}", 110, placeholder=" ...")
    return Panel("Seconds", "Objective and bound", series, "step", title, log_x=True)


def _exact_methods(runs: Frame, outcome: Outcome) -> list[str]:
    """The methods that seek a proof, and that reported a gap or ran out of time first."""

    def sought_proof(run: Run) -> bool:
        if (run.experiment, run.label) in outcome.without_proof:
            return False
        limit = run.options.get("time_limit") or math.inf
        return run.result.gap is not None or run.result.seconds >= limit

    return list(runs.label[runs.run.map(sought_proof).astype(bool)].unique())


def _profile(runs: Frame, outcome: Outcome) -> Panel | None:
    methods = _exact_methods(runs, outcome)[:_MOST_METHODS]
    common = shared(runs[runs.label.isin(methods)], methods)
    proofs, count = common[common.proved], common.instance.nunique()
    if len(methods) < 2 or proofs.empty:
        return None
    seconds = proofs.seconds.clip(lower=_SHORTEST)
    ratios = seconds / seconds.groupby(proofs.instance).transform("min")
    title = f"{runs.experiment.iloc[0]}: {count} instance{'s' * (count > 1)}"
    return profile_panel({m: list(ratios[proofs.label == m]) for m in methods}, count, title)


def profile_panel(ratios: dict[str, list[float]], count: int, title: str = "") -> Panel:
    """Dolan and Moré's profile, from each method's times as multiples of the fastest proof."""
    end = 2 * max(ratio for own in ratios.values() for ratio in own)
    series = []
    for method, own in ratios.items():
        shares = [100 * proved / count for proved in range(len(own) + 1)]
        series.append(Series(method, [1.0, *sorted(own), end], [*shares, shares[-1]]))
    x_label = "Time, as a multiple of the fastest"
    return Panel(x_label, "Proved optimal, %", series, "step", title, log_x=True)
