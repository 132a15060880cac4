"""From a store to the outcome that a report shows."""

from collections import Counter
from contextlib import suppress
from typing import Any

from stochsupply.errors import InputError
from stochsupply.experiments.outcome import Environment, Failure, Outcome
from stochsupply.experiments.provenance import watched_problem
from stochsupply.experiments.store import Store
from stochsupply.experiments.task import Entry, Manifest, Record
from stochsupply.problems import Problem, Run, Runs
from stochsupply.problems.registry import installed_problem
from stochsupply.problems.solving import find_method


def stored_problem(reference: str | None, own: str | None) -> Problem[Any, Any] | None:
    """The problem that a store names.

    Args:
        reference: The problem's name or import path, as the store has it.
        own: The import path that the user gave. Only this one is ever imported.

    Raises:
        InputError: `reference` is an import path and `own` is None, or the problem is not found.
    """
    if reference is None:
        return None
    if ":" not in reference:
        return watched_problem(reference)
    if own is None:
        raise InputError(
            f"these results are of the problem {reference!r}. A module is imported only if you "
            f"name it yourself: if you trust this one, add --problem {reference}"
        )
    return watched_problem(own)


def collect(store: Store, manifest: Manifest, problem: Problem[Any, Any] | None) -> Outcome:
    """The runs and failures of the manifest's tasks, as far as the store has them."""
    runs, failures, methods = [], [], set()
    environments: list[Environment] = []
    for entry in manifest.entries:
        if record := store.record(entry.key):
            runs.append(as_run(entry, record, store.older_code(record)))
            methods.add((entry.experiment, entry.label, record.task.problem, record.task.method))
            if record.environment not in environments:
                environments.append(record.environment)
            continue
        failed = store.failure(entry.key)
        if cause := store.damaged.get(entry.key) or (failed and failed.cause):
            failures.append(Failure(entry.experiment, entry.instance, entry.method, cause))
    return Outcome(
        name=manifest.name,
        problem=problem,
        runs=Runs(runs),
        failures=failures,
        planned=len(manifest.entries),
        planned_by_experiment=Counter(entry.experiment for entry in manifest.entries),
        profile=manifest.profile,
        settings=manifest.settings,
        environments=environments,
        swept={(e.experiment, e.label): tuple(e.variant) for e in manifest.entries if e.variant},
        without_proof=frozenset(
            (experiment, label)
            for experiment, label, reference, method in methods
            if _seeks_no_proof(method, reference, problem)
        ),
    )


def _seeks_no_proof(method: str, reference: str | None, problem: Problem[Any, Any] | None) -> bool:
    # An instance file may be of another problem than its config, and a method may be gone since.
    with suppress(InputError):
        owner = installed_problem(reference) if reference and ":" not in reference else problem
        return find_method(owner, method).seeks_proof is False
    return False


def as_run(entry: Entry, record: Record, older_code: bool = False) -> Run:
    task = record.task
    return Run(
        experiment=entry.experiment,
        instance=entry.instance,
        parameters=task.parameters,
        label=entry.label,
        method=task.method,
        formulation=task.formulation,
        # A swept option keeps the value that names its column, also where CPUs were too few.
        options={key: value for key, value in entry.variant.items() if key != "formulation"}
        | task.options
        | {"jobs": entry.variant.get("jobs", record.jobs)},
        result=record.result,
        older_code=older_code,
        boot_id=record.boot_id,
    )
