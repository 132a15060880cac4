"""`runs.csv`: one row for each solve, one column for each thing known about it."""

from collections.abc import Iterable
from typing import Any

from stochsupply.experiments.outcome import Outcome
from stochsupply.problems import Run
from stochsupply.report.text_tables import csv_text

_INSTANCE = ("experiment", "instance")
_METHOD = ("method", "variant", "algorithm", "formulation", "solver", "time_limit", "gap_limit")
_RESULT = ("status", "objective", "bound", "gap", "seconds", "time_to_best", "nodes", "iterations")
_SENSES = {False: "min", True: "max", None: None}
_IN_METHOD = {"formulation", "solver", "time_limit", "gap"}


def runs_csv(outcome: Outcome) -> str:
    runs = outcome.runs
    swept = [name for names in outcome.swept.values() for name in names if name not in _IN_METHOD]
    sampled = ["sample"] * any(run.options.get("sample") for run in runs)
    taken = {*_INSTANCE, *_METHOD, *_RESULT, "sense", "older_code", "message"}
    parameters = _headed((name for run in runs for name in run.parameters), "parameter", taken)
    options = _headed([*swept, *sampled], "option", taken)
    metrics = _headed((name for run in runs for name in run.result.metrics), "metric", taken)

    def row(run: Run) -> list[Any]:
        return [
            run.experiment,
            run.instance,
            *map(run.parameters.get, parameters.values()),
            run.label,
            outcome.variant(run),
            run.method,
            run.formulation,
            *map(run.options.get, ("solver", "time_limit", "gap", *options.values())),
            *(getattr(run.result, name) for name in _RESULT),
            _SENSES[run.result.maximise],
            run.older_code,
            *map(run.result.metrics.get, metrics.values()),
            run.result.message,
        ]

    header = [*_INSTANCE, *parameters, *_METHOD, *options, *_RESULT]
    header += ["sense", "older_code", *metrics, "message"]
    return csv_text(header, map(row, runs))


def _headed(names: Iterable[str], kind: str, taken: set[str]) -> dict[str, str]:
    """Each name under its header, which says the kind where the name alone is taken."""
    headed = {f"{kind}_{name}" if name in taken else name: name for name in dict.fromkeys(names)}
    taken.update(headed)
    return headed
