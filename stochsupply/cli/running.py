"""What `stochsupply run` does and prints once it has a plan."""

import logging
import math
import shlex
import signal
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from time import monotonic
from typing import Any

import click

from stochsupply.cli.run_log import RunLog
from stochsupply.cli.times import duration
from stochsupply.errors import StochSupplyError
from stochsupply.experiments.activity import Heartbeat, put_shard
from stochsupply.experiments.code_version import this_code
from stochsupply.experiments.collecting import collect, stored_problem
from stochsupply.experiments.config import Config
from stochsupply.experiments.events import Event
from stochsupply.experiments.execution import Backend, Execution, LocalBackend
from stochsupply.experiments.plan import Plan, Planned
from stochsupply.experiments.revalidation import revalidate
from stochsupply.experiments.store import Store
from stochsupply.experiments.walltime import check_walltime
from stochsupply.problems import Problem
from stochsupply.report import write_report

_SHOWN_FAILURES = 10
_FIRST_TABLES_SECONDS = 5
# Tables are rewritten no sooner than this many times what the last rewrite took.
_REST_FACTOR = 20

_log = logging.getLogger(__name__)


@contextmanager
def signals_as_interrupts() -> Iterator[None]:
    """A batch system's SIGTERM ends a run as Ctrl-C does."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if in_main_thread else ()
    before = {number: signal.signal(number, signal.default_int_handler) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def review_results(plan: Plan, store: Store, rerun: Iterable[str]) -> None:
    """Find which stored results are to be solved again. Nothing is written."""

    def problem_of(reference: str | None) -> Problem[Any, Any] | None:
        return stored_problem(reference, plan.manifest.problem)

    keys = (planned.task.key for planned in plan.tasks)
    revalidate(store, keys, problem_of, lambda text: click.echo(text, err=True))
    for key in rerun:
        store.ask_rerun(key)


def list_tasks(
    tasks: Sequence[Planned], store: Store, config: Config, cpus: int, scheduler: str | None
) -> None:
    cluster = None if scheduler else config.cluster
    widest = cluster.cores if cluster else cpus
    total = cluster.cores * cluster.workers if cluster else cpus
    lines, waiting = [], []
    for planned in tasks:
        task = planned.task
        state = _task_state(store, task.key)
        limit = f"{task.time_limit:g} s" if task.time_limit else "no limit"
        lines.append(f"{state:7}  {limit:>9}  {planned.entry}")
        waiting += [task] * (not store.done(task.key))
    click.echo("\n".join(lines))
    click.echo(f"{len(tasks)} tasks: {len(tasks) - len(waiting)} done, {len(waiting)} to do.")
    _tell_outdated(tasks, store)
    _tell_older(tasks, store)
    if unlimited := sum(task.time_limit is None for task in waiting):
        click.echo(f"{unlimited} of them have no time limit, so the total time has no bound.")
    if limited := [(task.time_limit, task.cpus(widest)) for task in waiting if task.time_limit]:
        work = math.fsum(seconds * width for seconds, width in limited)
        wall = max(work / total, *(seconds for seconds, _ in limited))
        click.echo(
            f"At their time limits, {len(limited)} tasks take at most {duration(work)} of CPU "
            f"time: about {duration(wall)} on {total} CPUs."
        )
    if cluster:
        from stochsupply.experiments.batch import job_script

        missing = [planned for planned in tasks if not store.done(planned.task.key)]
        check_walltime(missing, cluster, config.limits)
        click.echo(f"\nEach of {cluster.workers} batch jobs would run:\n\n{job_script(cluster)}")


def _task_state(store: Store, key: str) -> str:
    if record := store.record(key):
        return "rerun" if not store.done(key) else "older" if store.older_code(record) else "done"
    return "failed" if store.failure(key) else "changed" if store.outdated(key) else "to do"


def _tell_outdated(tasks: Sequence[Planned], store: Store) -> None:
    if count := sum(store.outdated(planned.task.key) for planned in tasks):
        click.echo(f"The model or generator has changed for {_results(count)}, to be solved again.")


def _tell_older(tasks: Sequence[Planned], store: Store) -> None:
    if older := [p.entry.label for p in tasks if _task_state(store, p.task.key) == "older"]:
        flags = " ".join(f"--rerun {shlex.quote(label)}" for label in dict.fromkeys(older))
        click.echo(
            f"Kept {_results(len(older))} from older method code, marked in runs.csv and the "
            f"report. To solve again, add: {flags}"
        )


def _results(count: int) -> str:
    return f"{count} stored result{'s' * (count != 1)}"


def run_tasks(
    plan: Plan,
    tasks: Sequence[Planned],
    store: Store,
    config: Config,
    cpus: int,
    scheduler: str | None,
    rerun: Iterable[str] = (),
) -> bool:
    """Solve the tasks that need it and write the report. Returns whether none of them failed."""

    def write_tables(figures: bool = False) -> None:
        write_report(collect(store, plan.manifest, plan.problem), store.folder, figures)

    with store.writing():
        for name, path in plan.files.items():
            store.put_file(name, path.read_bytes())
        store.put_manifest(plan.manifest)
        own = [planned.task.key for planned in tasks]
        put_shard(store.folder, own if len(own) < len(plan.tasks) else None)
        try:
            review_results(plan, store, rerun)
        finally:
            store.save_reviews()
        _tell_outdated(tasks, store)
        missing = [planned for planned in tasks if not store.done(planned.task.key)]
        for cause in dict.fromkeys(store.damaged.values()):
            _log.warning("%s; solving again", cause)
        if missing:
            backend = _backend(missing, config, cpus, scheduler, store)
            try:
                _execute(tasks, store, backend, write_tables)
            except KeyboardInterrupt:
                kept = sum(store.done(planned.task.key) for planned in tasks)
                again = "run again, without --rerun," if rerun else "run again"
                click.echo(f"{kept} of {len(tasks)} tasks are stored; {again} to go on.", err=True)
                write_tables()
                raise
            except StochSupplyError as error:
                hint = "The results stored so far are safe; run again to go on."
                raise type(error)(f"{error}. {hint}") from None
        write_tables(figures=True)
    failed = [planned for planned in missing if not store.done(planned.task.key)]
    for planned in failed[:_SHOWN_FAILURES]:
        failure = store.failure(planned.task.key)
        click.echo(f"Failed: {planned.entry}: {failure.cause if failure else 'not run'}", err=True)
    click.echo(
        f"{len(tasks)} tasks: {len(missing) - len(failed)} solved, "
        f"{len(tasks) - len(missing)} already done, {len(failed)} failed.\n"
        f"Tables are in {store.folder / 'tables'}, the report in {store.folder / 'report.html'}."
    )
    _tell_older(tasks, store)
    return not failed


def _execute(
    tasks: Sequence[Planned], store: Store, backend: Backend, write_tables: Callable[[], None]
) -> None:
    missing = [planned for planned in tasks if not store.done(planned.task.key)]
    log, heartbeat = RunLog(missing, len(tasks)), Heartbeat(store.folder)

    def tell(event: Event) -> None:
        heartbeat.tell(event)
        log.tell(event)

    execution = Execution(tasks, store, backend, tell)
    log.note(f"stochsupply {this_code()} starts on {len(missing)} of {len(tasks)} tasks.")
    try:
        with heartbeat.beating(lambda: (execution.workers, execution.seconds_left)), execution:
            _watch(execution, log, write_tables)
    finally:
        solved = f"{execution.solved} tasks solved and {execution.failed} failed"
        log.note(f"The run {heartbeat.ending}, with {solved}.")


def _backend(
    tasks: Sequence[Planned], config: Config, cpus: int, scheduler: str | None, store: Store
) -> Backend:
    if scheduler is None and config.cluster is None:
        if max(planned.task.options["jobs"] or 1 for planned in tasks) > cpus:
            _log.warning("some tasks set `jobs` above the %d CPUs available; they get those", cpus)
        return LocalBackend(cpus, config.limits)
    if scheduler is not None:
        from stochsupply.experiments.dask_backend import DaskBackend

        return DaskBackend.at(scheduler, config.limits)
    assert config.cluster is not None
    check_walltime(tasks, config.cluster, config.limits)
    from stochsupply.experiments.batch_backend import BatchBackend

    return BatchBackend(config.cluster, config.limits, store.folder)


def _watch(execution: Execution, log: RunLog, write_tables: Callable[[], None]) -> None:
    """Show progress and keep the tables fresh."""
    tabulated, next_tables = 0, monotonic() + _FIRST_TABLES_SECONDS
    with log.showing(execution) as refresh:
        while not execution.wait(0.2):
            refresh()
            ended = execution.solved + execution.failed
            if ended > tabulated and (started := monotonic()) > next_tables:
                _interim(write_tables)
                rest = max(_REST_FACTOR * (monotonic() - started), _FIRST_TABLES_SECONDS)
                tabulated, next_tables = ended, monotonic() + rest


def _interim(write_tables: Callable[[], None]) -> None:
    """A table that cannot be written from partial results must not stop the run."""
    try:
        write_tables()
    except Exception as error:
        _log.warning("the tables could not be written this time: %s", error)
