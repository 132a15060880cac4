"""The tables that any config gets, whatever its problem."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace

from stochsupply.experiments.outcome import Outcome, spelled
from stochsupply.problems import Claim, Column, Runs, Table
from stochsupply.report import verdicts
from stochsupply.report.cells import listed
from stochsupply.report.conditions import conditions
from stochsupply.study import GAP, OBJECTIVE, PROVED, RUNS, SECONDS, Comparison, Frame, Measure
from stochsupply.study.frames import Select, Values, each, shared, to_frame
from stochsupply.study.measures import complete_mean
from stochsupply.study.output import Cell

_MOST_METHODS_ACROSS = 8
_MOST_BRIEF_RUNS = 150
_RESULT = (
    Measure("Status", "status", "{}_status"),
    OBJECTIVE.but(format=".8g"),
    GAP.but(key="{}_gap_percent", format=".3f"),
    SECONDS.but(key="{}_seconds", format=".2f"),
)
_COUNTS = (RUNS.but(key="runs"), PROVED.but(key="optimal", title="Optimal"))
_MEANS = [m.but(key=m.key.format("mean"), title=f"Mean {m.title.lower()}") for m in _RESULT[1:]]


def claims(found: Sequence[Claim]) -> Table:
    keys = ("claim", "verdict", "evidence", "rule", "scope", "cause", "published", "ours")
    rows = [
        vars(claim)
        | {"evidence": f"{claim.evidence} {claim.explanation}".strip()}
        | {"published": verdicts.published(claim), "ours": verdicts.ours(claim)}
        for claim in found
    ]
    return Table("claims", "The paper's claims", [Column(key, key.title()) for key in keys], rows)


def failures(outcome: Outcome) -> Table:
    columns = [Column(key, key.title()) for key in ("experiment", "instance", "method", "cause")]
    rows = [asdict(failure) | {"method": failure.label} for failure in outcome.failures]
    return Table("failures", "Failed tasks", columns, rows, notes=["The next run retries them."])


def experiments(outcome: Outcome) -> dict[str, Frame]:
    """Each experiment's runs. A label includes the values of its swept options."""
    runs = to_frame(outcome.runs)
    labels = each(lambda run: f"{run.label} {outcome.variant(run)}".strip(), runs.run)
    runs = runs.assign(label=labels, method=labels)
    return dict(list(runs.groupby("experiment", sort=False)))


def results(outcome: Outcome, brief: bool = False) -> Iterator[Table]:
    by_experiment = experiments(outcome)
    long = [name for name, runs in by_experiment.items() if brief and len(runs) > _MOST_BRIEF_RUNS]
    yield _summary(by_experiment, outcome, long)
    for name, runs in by_experiment.items():
        stated = conditions(outcome, Runs(runs.run))
        if len({run.parameters.get("seed") for run in runs.run} - {None}) > 1:
            yield _over_seeds(name, runs, stated)
        if name not in long:
            yield _methods_by_instances(name, runs, stated)


def _summary(by_experiment: dict[str, Frame], outcome: Outcome, long: Sequence[str]) -> Table:
    failed = Counter((failure.experiment, failure.label) for failure in outcome.failures)
    rows: list[dict[str, Cell]] = []
    for name, runs in by_experiment.items():
        solved = runs[runs.objective.notna()]
        common = shared(solved, set(solved.label))
        for label, own in runs.groupby("label", sort=False):
            averaged = common[common.label == label]
            rows.append(
                {"experiment": name, "method": label, "failed": failed.pop((name, label), 0)}
                | {"runs": len(own), "optimal": int(own.proved.sum()), "common": len(averaged)}
                | {mean.key: complete_mean(mean(averaged)) for mean in _MEANS}
            )
    for (name, label), count in failed.items():
        rows.append({"experiment": name, "method": label, "runs": 0, "optimal": 0, "failed": count})
    keys = ("experiment", "method", "runs", "optimal", "failed", "common")
    columns = [Column(key, key.title()) for key in keys]
    columns += [Column(mean.key, mean.title, format=mean.format) for mean in _MEANS]
    note = (
        "Means are over the common instances, on which every method of the experiment has a "
        "solution. A method with no solution at all is ignored. For a run that was stopped by its "
        "time limit, the mean uses the time until it stopped."
    )
    left_out = f"For the single runs of {listed(long)}, see runs.csv."
    notes = [note, *[left_out] * bool(long), conditions(outcome, outcome.runs)]
    return Table("summary", "Summary by method", columns, rows, notes=notes)


def _over_seeds(name: str, runs: Frame, stated: str) -> Table:
    keys = dict.fromkeys(key for run in runs.run for key in run.parameters if key != "seed")
    varied = [key for key in keys if len({str(run.parameters.get(key)) for run in runs.run}) > 1]
    runs = _in_order_of(runs, "label")
    settings = each(lambda run: spelled({k: run.parameters.get(k) for k in varied}), runs.run)
    deviation = Measure(
        "Standard deviation of the objective", "objective", "objective_sd", ".6g", _deviation
    )
    return Comparison(
        f"Experiment {name}: means over seeds",
        name=f"seeds_{name}",
        runs=Select(),
        rows=["setting", "method"],
        show="means",
        columns={"": [*_COUNTS, *_MEANS, deviation]},
        arrange=lambda rows: _in_order_of(rows, "setting"),
        notes=[stated],
    )(runs.assign(setting=settings.replace("", "all")))


def _methods_by_instances(name: str, runs: Frame, stated: str) -> Table:
    table = Comparison(
        f"Experiment {name}: methods by instances",
        name=f"experiment_{name}",
        runs=Select(),
        rows=["instance"],
        columns=dict.fromkeys(runs.label, _RESULT),
        arrange=lambda rows: _in_order_of(rows, "instance"),
        notes=[stated],
    )
    if len(table.columns) > _MOST_METHODS_ACROSS:
        # A long sweep of options would be too wide, so its methods go down the table.
        plain = [measure.but(key=measure.key.removeprefix("{}_")) for measure in _RESULT]
        table = replace(table, rows=["instance", "method"], columns={"": plain})
    return table(runs)


def _in_order_of(rows: Frame, name: str) -> Frame:
    """Bring together the rows with the same value, in order of first appearance."""
    return rows.iloc[rows[name].factorize()[0].argsort(kind="stable")]


def _deviation(values: Values) -> float | None:
    return float(values.astype(float).std(skipna=False))
