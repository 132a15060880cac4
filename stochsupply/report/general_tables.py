"""The tables that any config gets, whatever its problem."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from statistics import fmean, stdev

from stochsupply.experiments.outcome import Outcome, spelled
from stochsupply.problems import Claim, Column, Run, Table
from stochsupply.problems.exhibits import Cell
from stochsupply.program import Result, Status
from stochsupply.report.conditions import conditions
from stochsupply.report.grid import Grid, grids

_MOST_METHODS_ACROSS = 8
_OBJECTIVE = ".8g"
_MEANS = (
    Column("mean_objective", "Objective", "Mean", _OBJECTIVE),
    Column("mean_gap_percent", "Gap %", "Mean", ".3f"),
    Column("mean_seconds", "Seconds", "Mean", ".2f"),
)


def claims(found: Sequence[Claim]) -> Table:
    columns = [Column(key, key.title()) for key in ("claim", "verdict", "evidence", "rule")]
    return Table("claims", "The paper's claims", columns, [asdict(claim) for claim in found])


def failures(outcome: Outcome) -> Table:
    columns = [Column(key, key.title()) for key in ("experiment", "instance", "method", "cause")]
    rows = [asdict(failure) | {"method": failure.label} for failure in outcome.failures]
    return Table("failures", "Failed tasks", columns, rows, notes=["The next run retries them."])


def results(outcome: Outcome) -> Iterator[Table]:
    experiments = grids(outcome)
    yield _summary(experiments, outcome)
    for grid in experiments:
        stated = conditions(outcome, grid.runs)
        if len({run.parameters.get("seed") for run in grid.runs} - {None}) > 1:
            yield _over_seeds(grid, stated)
        yield _methods_by_instances(grid, stated)


def _summary(experiments: Sequence[Grid], outcome: Outcome) -> Table:
    failed = Counter((failure.experiment, failure.label) for failure in outcome.failures)
    rows: list[dict[str, Cell]] = []
    for grid in experiments:
        solving = grid.methods_with(lambda run: run.result.objective is not None)
        common = grid.common(solving, lambda result: result.objective is not None)
        for method, runs in grid.methods.items():
            averaged = [runs[instance].result for instance in common] if method in solving else []
            rows.append(
                {
                    "experiment": grid.experiment,
                    "method": method,
                    **_counts([run.result for run in runs.values()]),
                    "failed": failed.pop((grid.experiment, method), 0),
                    "common": len(averaged),
                    **_means(averaged),
                }
            )
    for (experiment, method), count in failed.items():
        rows.append({"experiment": experiment, "method": method, **_counts([]), "failed": count})
    keys = ("experiment", "method", "runs", "optimal", "failed", "common")
    note = (
        "Means are over the common instances: those on which every method of the experiment has "
        "a solution, leaving aside a method that has none at all. A run that reached its time "
        "limit counts with the time it took."
    )
    columns = [*(Column(key, key.title()) for key in keys), *_MEANS]
    notes = [note, conditions(outcome, outcome.runs)]
    return Table("summary", "Summary by method", columns, rows, notes=notes)


def _over_seeds(grid: Grid, stated: str) -> Table:
    keys = dict.fromkeys(key for run in grid.runs for key in run.parameters if key != "seed")
    varied = [key for key in keys if len({str(run.parameters.get(key)) for run in grid.runs}) > 1]
    settings: dict[str, dict[str, list[Result]]] = {}
    for method, runs in grid.methods.items():
        for run in runs.values():
            setting = spelled({key: run.parameters.get(key) for key in varied})
            settings.setdefault(setting, {}).setdefault(method, []).append(run.result)
    rows = [
        {"setting": setting or "all", "method": method, "objective_sd": _deviation(found)}
        | _counts(found)
        | _means(found)
        for setting, methods in settings.items()
        for method, found in methods.items()
    ]
    columns = [
        *(Column(key, key.title()) for key in ("setting", "method", "runs", "optimal")),
        *_MEANS,
        Column("objective_sd", "Objective", "Standard deviation", ".6g"),
    ]
    title = f"Experiment {grid.experiment}: means over seeds"
    notes = ["A mean is empty if a run lacks the figure.", stated]
    return Table(f"seeds_{grid.experiment}", title, columns, rows, notes=notes)


def _methods_by_instances(grid: Grid, stated: str) -> Table:
    columns = [Column("instance", "Instance")]
    rows: dict[tuple[str, str], dict[str, Cell]] = {}
    # A long sweep of options would be too wide, so its methods go down the table.
    across = len(grid.methods) <= _MOST_METHODS_ACROSS
    for method in grid.methods if across else ():
        columns += _result_columns(f"{method}_", method)
    if not across:
        columns += [Column("method", "Method"), *_result_columns("", "")]
    for instance in grid.instances:
        for method, runs in grid.methods.items():
            if instance in runs:
                place = (instance, "" if across else method)
                row = rows.setdefault(place, {"instance": instance, "method": method})
                row |= _result_cells(f"{method}_" if across else "", runs[instance])
    title = f"Experiment {grid.experiment}: methods by instances"
    return Table(f"experiment_{grid.experiment}", title, columns, [*rows.values()], notes=[stated])


def _result_columns(prefix: str, group: str) -> list[Column]:
    return [
        Column(f"{prefix}status", "Status", group),
        Column(f"{prefix}objective", "Objective", group, _OBJECTIVE),
        Column(f"{prefix}gap_percent", "Gap %", group, ".3f"),
        Column(f"{prefix}seconds", "Seconds", group, ".2f"),
    ]


def _result_cells(prefix: str, run: Run) -> dict[str, Cell]:
    result = run.result
    return {
        f"{prefix}status": str(result.status),
        f"{prefix}objective": result.objective,
        f"{prefix}gap_percent": _gap_percent(result),
        f"{prefix}seconds": result.seconds,
    }


def _gap_percent(result: Result) -> float | None:
    return None if result.gap is None else 100 * result.gap


def _counts(found: Sequence[Result]) -> dict[str, Cell]:
    return {"runs": len(found), "optimal": sum(r.status == Status.OPTIMAL for r in found)}


def _means(found: Sequence[Result]) -> dict[str, Cell]:
    return {
        "mean_objective": _mean_of_all([result.objective for result in found]),
        "mean_gap_percent": _mean_of_all([_gap_percent(result) for result in found]),
        "mean_seconds": _mean_of_all([result.seconds for result in found]),
    }


def _mean_of_all(values: Sequence[float | None]) -> float | None:
    """None if any is unknown: a mean of the rest would flatter the method."""
    known = [value for value in values if value is not None]
    return fmean(known) if known and len(known) == len(values) else None


def _deviation(found: Sequence[Result]) -> float | None:
    known = [result.objective for result in found if result.objective is not None]
    return stdev(known) if len(known) == len(found) > 1 else None
