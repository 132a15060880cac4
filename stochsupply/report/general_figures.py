"""The figures that any config gets: bounds over time and performance profiles."""

import math
from collections.abc import Iterator
from textwrap import shorten

from stochsupply.experiments.outcome import Outcome
from stochsupply.problems import Figure, Panel, Run, Series
from stochsupply.program import Result, Status
from stochsupply.report.grid import Grid, grids

BOUND = " (bound)"
"""Ends the label of a series that belongs with the one labelled without it."""

_MOST_PANELS = 6
_MOST_METHODS = 10
_SHORTEST = 1e-3  # seconds; less is noise


def figures(outcome: Outcome) -> Iterator[Figure]:
    experiments = sorted(grids(outcome), key=lambda grid: -len(grid.methods))
    if panels := [panel for grid in experiments if (panel := _bounds(grid, outcome))]:
        note = (
            "For each experiment, the slowest instance among those that most methods ran. Solid "
            "lines are the best objective and dashed lines the bound. Early values far from the "
            "final ones are left out."
        )
        yield Figure("bounds_over_time", "Bounds over time", panels[:_MOST_PANELS], [note])
    if panels := [panel for grid in experiments if (panel := _profile(grid, outcome))]:
        note = (
            "The share of instances that a method proved optimal within a factor of the fastest "
            "proof, over the instances that all methods shown ran. Higher is better."
        )
        yield Figure("performance_profiles", "Performance profiles", panels[:_MOST_PANELS], [note])


def _bounds(grid: Grid, outcome: Outcome) -> Panel | None:
    traced: dict[str, dict[str, Result]] = {}
    for method, runs in list(grid.methods.items())[:_MOST_METHODS]:
        for instance, run in runs.items():
            if run.result.trace and run.result.objective is not None:
                traced.setdefault(instance, {})[method] = run.result
    if not traced or not _exact_methods(grid, outcome):
        return None
    instance, results = max(
        traced.items(), key=lambda item: (len(item[1]), sum(r.seconds for r in item[1].values()))
    )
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
    title = shorten(f"{grid.experiment}: {instance}", 110, placeholder=" ...")
    return Panel("Seconds", "Objective and bound", series, "step", title, log_x=True)


def _exact_methods(grid: Grid, outcome: Outcome) -> list[str]:
    """The methods that seek a proof, and that reported a gap or ran out of time first."""

    def sought_proof(run: Run) -> bool:
        if (run.experiment, run.label) in outcome.without_proof:
            return False
        limit = run.options.get("time_limit") or math.inf
        return run.result.gap is not None or run.result.seconds >= limit

    return grid.methods_with(sought_proof)


def _profile(grid: Grid, outcome: Outcome) -> Panel | None:
    """Dolan and Moré's profile."""
    methods = _exact_methods(grid, outcome)[:_MOST_METHODS]
    instances = grid.common(methods)
    ratios: dict[str, list[float]] = {method: [] for method in methods}
    for instance in instances:
        results = {method: grid.methods[method][instance].result for method in methods}
        times = {
            m: max(r.seconds, _SHORTEST) for m, r in results.items() if r.status == Status.OPTIMAL
        }
        for method, seconds in times.items():
            ratios[method].append(seconds / min(times.values()))
    if len(methods) < 2 or not any(ratios.values()):
        return None
    end = 2 * max(ratio for found in ratios.values() for ratio in found)
    series = []
    for method, found in ratios.items():
        shares = [100 * count / len(instances) for count in range(len(found) + 1)]
        series.append(Series(method, [1.0, *sorted(found), end], [*shares, shares[-1]]))
    title = f"{grid.experiment}: {len(instances)} instance{'s' * (len(instances) > 1)}"
    return Panel("Time, over the fastest", "Proved optimal, %", series, "step", title, log_x=True)
