"""Which runs are the timed ones, and the ratios of their times."""

import math
from statistics import fmean
from typing import Any

from stochsupply.problems.contracts.study import Setting
from stochsupply.problems.runs import Run, Runs
from stochsupply.program import Status

TIMED = {
    "benders": "Accelerated Benders",
    "extensive": "Extensive form",
    "extensive_strong": "Extensive form, strong",
    "auto": "auto",
}
"""Table 5's columns, by the labels of the experiment `times`."""

BEST_MIXTURE = "multi-cut + VI + k"


def timed(setting: Setting) -> Runs:
    return setting.runs.where(experiment="times", variability=setting.variability)


def mixtures(setting: Setting) -> dict[str, Runs]:
    """The runs of the experiment `acceleration`, by the switches that are on."""
    found: dict[str, list[Run]] = {}
    for run in setting.runs.where(experiment="acceleration", method="accelerated"):
        parts = {
            "multi-cut" if run["multicut"] else "single cut": True,
            "VI": run["valid_inequalities"],
            "(17)-(19)": run["cover_demand"],
            "tr": run["trust_region"],
            "k": run["knapsack"],
        }
        found.setdefault(" + ".join(name for name, on in parts.items() if on), []).append(run)
    return {name: Runs(runs) for name, runs in found.items()}


def proved(run: Run) -> bool:
    return run.result.status is Status.OPTIMAL


def log_ratios(slow: Runs, fast: Runs, stopped: bool) -> dict[int, float]:
    """By N, the mean log of `slow`'s time over `fast`'s on the same instances.

    With `stopped`, a run that met its time limit counts with the time it had. Without, an N
    with such a run is left out.
    """
    pairs: dict[Any, list[tuple[Run, Run]]] = {}
    for run in slow:
        for other in fast.where(instance=run.instance):
            pairs.setdefault(run["scenarios"], []).append((run, other))
    return {
        count: fmean(math.log(a.result.seconds / b.result.seconds) for a, b in own)
        for count, own in sorted(pairs.items())
        if stopped or all(proved(a) and proved(b) for a, b in own)
    }
