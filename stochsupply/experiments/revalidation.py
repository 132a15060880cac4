"""Finds the stored results whose model, or whose method's code, has changed since."""

import logging
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from time import monotonic
from typing import Any

from stochsupply.errors import InputError
from stochsupply.experiments.provenance import Model
from stochsupply.experiments.solving import subject_of, without_warnings
from stochsupply.experiments.sources import current_sources, is_users
from stochsupply.experiments.store import Store
from stochsupply.experiments.store_files import DamagedError
from stochsupply.experiments.task import Provenance, Record
from stochsupply.problems import Problem
from stochsupply.problems.solving import find_method

ProblemFinder = Callable[[str | None], Problem[Any, Any] | None]

# A user's model may also depend on what cannot be watched, such as a database. So some of its
# instances are built again even if no file has changed, and all of them if one of those differs.
_SPOT_CHECK_SECONDS = 0.5
_NOTICE_SECONDS = 5
_UNBUILDABLE = Provenance(model="", code="", sources="")

_log = logging.getLogger(__name__)


def revalidate(
    store: Store,
    keys: Iterable[str],
    problem_of: ProblemFinder,
    notify: Callable[[str], None] = lambda text: None,
) -> None:
    """Tell the store, in memory, what the present code would make of each of its results.

    An instance is built again only if a source file has changed, and then once for all its
    results in a formulation.

    Args:
        store: Afterwards it withholds the results of changed models, and marks older code.
        keys: The tasks to look at. Those without a result are passed over.
        problem_of: Finds a problem from the name that a task gives it.
        notify: Is given a sentence for the user if this takes long.
    """
    sources, problem_of = cache(current_sources), cache(problem_of)
    instances: dict[str, list[Record]] = {}
    for record in filter(None, map(store.any_record, keys)):
        instances.setdefault(record.task.instance_key, []).append(record)

    def untouched(record: Record) -> bool:
        latest = store.latest(record)
        return latest is not None and latest.sources == sources(latest.files)

    def models(records: Iterable[Record]) -> list[str]:
        return [latest.model for latest in map(store.latest, records) if latest]

    began, trusting, notified = monotonic(), True, False
    spot_checked = 0.0
    for records in instances.values():
        problem, started = records[0].task.problem, monotonic()
        trusted = trusting and all(map(untouched, records))
        if trusted and (spot_checked > _SPOT_CHECK_SECONDS or not is_users(problem)):
            continue
        if not notified and started > began + _NOTICE_SECONDS:
            notify("Building the instances again, to see whether their models have changed.")
            notified = True
        before = models(records)
        _rebuild(store, records, problem_of(problem))
        spot_checked += (monotonic() - started) * trusted
        if trusted and models(records) != before:
            trusting = False
            _log.warning(
                "the model of '%s' has changed, although none of its files has. If you changed "
                "no other input, make it repeatable: seed its random numbers, and sort any set "
                "before you use its order",
                problem,
            )


def _rebuild(store: Store, records: Sequence[Record], problem: Problem[Any, Any] | None) -> None:
    """`records` are of one instance."""
    task = records[0].task
    subject = cache(lambda: subject_of(task, store.files(task), problem))
    model = cache(lambda formulation: Model(subject(), formulation))
    for record in records:
        try:
            method = find_method(problem, record.task.method)
        except InputError:
            continue
        try:
            with without_warnings():
                built = model(record.task.formulation)
                now = built.provenance(record.task, method)
        except DamagedError:
            return
        except Exception:
            # Solving the task again will report the fault.
            if store.latest(record) is not None:
                store.note(record, _UNBUILDABLE)
        else:
            # Of the model behind a result without a provenance, only the sense is known.
            store.note(record, now, {built.maximise, record.result.maximise} != {True, False})
