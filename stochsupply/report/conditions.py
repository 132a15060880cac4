"""The sentence under every table on how its figures came about."""

from collections.abc import Callable
from typing import Any

from stochsupply.experiments.outcome import Outcome
from stochsupply.problems import Runs

PUBLISHED_NOTE = (
    "Published figures are the paper's own, from other instances, hardware and solvers. Our "
    "instances are new draws, so compare averages, ranges and rankings, not single rows. "
    "An empty cell was not run, or has no value."
)
_SOLVERS = {"highs": "HiGHS, with SCIP for lazy cuts", "scip": "SCIP, with HiGHS for LPs"}
_MOST_VALUES = 8


def conditions(outcome: Outcome, runs: Runs) -> str:
    return " ".join(f"{name}: {text}." for name, text in facts(outcome, runs).items())


def facts(outcome: Outcome, runs: Runs) -> dict[str, str]:
    stated = {"Profile": outcome.profile or "default"}
    if outcome.settings:
        stated["Changed by --set"] = ", ".join(outcome.settings)
    if len(outcome.runs) < outcome.planned:
        stated["Partial"] = f"{len(outcome.runs)} of {outcome.planned} runs are done"
    if not runs:
        return stated
    if older := [run.label for run in runs if run.older_code]:
        labels = ", ".join(dict.fromkeys(older))
        stated["Older code"] = f"{len(older)} runs were solved by an older version of {labels}"
    stated["Time limit"] = _option(runs, "time_limit", lambda limit: f"{limit:g} s")
    stated["Gap limit"] = _option(runs, "gap", lambda gap: f"{100 * gap:g} %")
    stated["Solver"] = _option(runs, "solver", lambda name: _SOLVERS.get(name, name))
    if any(run.options.get("sample") for run in runs):
        sizes = _option(runs, "sample", lambda size: f"{size} scenarios")
        stated["Sample"] = f"{sizes}; a sample's figures are not those of the full distribution"
    hardware = dict.fromkeys(environment.hardware for environment in outcome.environments)
    return stated | {"Hardware": "; ".join(hardware) or "not recorded"}


def _option(runs: Runs, name: str, spell: Callable[[Any], str]) -> str:
    """Its value; or each of its values, with the methods that had it."""
    users: dict[Any, dict[str, dict[str, None]]] = {}
    for run in runs:
        experiments = users.setdefault(run.options.get(name), {}).setdefault(run.label, {})
        experiments[run.experiment] = None
    if len(users) > _MOST_VALUES:
        values = sorted(value for value in users if value is not None)
        return f"{spell(values[0])} to {spell(values[-1])}{' or none' * (None in users)} (runs.csv)"
    parts = []
    for value, labels in users.items():
        names = [
            f"{label} in {'/'.join(experiments)}"
            if sum(label in others for others in users.values()) > 1
            else label
            for label, experiments in labels.items()
        ]
        text = "none" if value is None else spell(value)
        parts.append(f"{text} ({', '.join(names)})" if len(users) > 1 else text)
    return ", ".join(parts)
