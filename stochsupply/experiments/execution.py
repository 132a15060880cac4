"""Hands a plan's tasks to a back end and stores each answer as it arrives."""

import socket
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from queue import Empty, SimpleQueue
from time import monotonic
from types import TracebackType
from typing import Protocol, Self

from stochsupply.experiments.config import Limits
from stochsupply.experiments.events import Event, TaskEnded, TaskStarted, WorkerInfo
from stochsupply.experiments.plan import Planned
from stochsupply.experiments.schedule import Schedule
from stochsupply.experiments.store import Store
from stochsupply.experiments.task import Failed, Files, Record, Task
from stochsupply.experiments.workers import Cancelled, Workers

Answer = Callable[[], Record | Failed]
"""Gives what became of a finished task, or raises what ended it."""


class Backend(Protocol):
    events: SimpleQueue[Event]
    """The back end fills it from any thread, and the runner empties it."""

    def cpus(self) -> Sequence[int]:
        """Of each machine that can take tasks now."""

    def workers(self) -> Sequence[WorkerInfo]:
        """The present workers, as last seen. It is called often, in the thread of `cpus`."""

    def submit(self, task: Task, files: Files, finished: Callable[[Answer], None]) -> None:
        """Start the task. `finished` is called from any thread."""

    def close(self) -> None:
        """Give up the running tasks and leave no process behind."""


class LocalBackend:
    def __init__(self, cpus: int, limits: Limits) -> None:
        self.events: SimpleQueue[Event] = SimpleQueue()
        self._info = WorkerInfo("local", socket.gethostname(), cpus)
        self._limits = limits
        self._workers = Workers(cpus)
        self._threads = ThreadPoolExecutor(cpus)
        self._closing = threading.Event()

    def cpus(self) -> Sequence[int]:
        return [self._workers.cpus]

    def workers(self) -> Sequence[WorkerInfo]:
        return [self._info]

    def submit(self, task: Task, files: Files, finished: Callable[[Answer], None]) -> None:
        self.events.put(TaskStarted(task.key, self._info.name))
        arguments = (task, files, self._limits, self._closing.is_set)
        future = self._threads.submit(self._workers.run, *arguments)
        future.add_done_callback(lambda done: finished(done.result))

    def close(self) -> None:
        self._closing.set()
        self._workers.stop_idle()
        self._threads.shutdown()
        self._workers.stop_idle()


class Execution:
    """Runs the tasks that the store lacks, for as long as its `with` block lasts.

    It works in a thread of its own: the caller can write tables without leaving a CPU idle, and
    Ctrl-C, which Python raises in the main thread, never lands in the middle of storing a result.
    """

    def __init__(
        self,
        tasks: Sequence[Planned],
        store: Store,
        backend: Backend,
        tell: Callable[[Event], None] = lambda event: None,
    ) -> None:
        """`tell` is given each event, in the dispatcher's thread."""
        records = map(store.record, filter(store.done, (planned.task.key for planned in tasks)))
        done = {record.key: record.result.seconds for record in records if record}
        self.resumed = len(done)
        self.solved = self.failed = 0
        self.seconds_left: float | None = None
        self.waiting_for_workers = False
        self.workers: Sequence[WorkerInfo] = ()
        self._store, self._backend, self._tell = store, backend, tell
        self._schedule = Schedule(tasks, done)
        self._running: dict[str, int] = {}
        self._answers: SimpleQueue[tuple[Planned, Answer]] = SimpleQueue()
        self._stopping, self._ended = threading.Event(), threading.Event()
        self._error: Exception | None = None
        self._estimated = monotonic()

    def __enter__(self) -> Self:
        threading.Thread(target=self._work, name="dispatcher").start()
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._stopping.set()
        self._ended.wait()
        if self._error is not None and error is None:
            raise self._error

    def wait(self, seconds: float) -> bool:
        """Whether all is over, after waiting for that at most this long."""
        return self._ended.wait(seconds)

    def _work(self) -> None:
        try:
            try:
                self._dispatch()
            finally:
                self._backend.close()
                self._pass_events()
            while not self._answers.empty():
                self._keep(self._take(*self._answers.get()))
        except Exception as error:
            self._error = error
        finally:
            self._ended.set()

    def _dispatch(self) -> None:
        ending = None
        while not self._stopping.is_set() and (self._running or self._schedule.next(1)):
            try:
                self._fill()
            finally:
                # Only now, so that the next task is solved while this one waits for the disk.
                self._keep(ending)
            try:
                ending = self._take(*self._answers.get(timeout=0.1))
            except Empty:
                ending = None
        self._keep(ending)

    def _pass_events(self) -> None:
        while not self._backend.events.empty():
            self._tell(self._backend.events.get())

    def _fill(self) -> None:
        machines = self._backend.cpus()
        self.waiting_for_workers, self.workers = not machines, self._backend.workers()
        if not machines:
            return
        total, widest = sum(machines), max(machines)
        while planned := self._schedule.next(widest):
            cpus = planned.task.cpus(widest)
            if sum(self._running.values()) + cpus > total:
                break
            self._submit(planned, cpus)
        if monotonic() > self._estimated + 1:
            self.seconds_left = self._schedule.cpu_seconds_left(widest) / total
            self._estimated = monotonic()

    def _submit(self, planned: Planned, cpus: int) -> None:
        task = planned.task
        self._schedule.start(planned)
        self._running[task.key] = cpus
        files = self._store.files(task)
        self._backend.submit(task, files, lambda answer: self._answers.put((planned, answer)))

    def _take(self, planned: Planned, answer: Answer) -> Record | Failed | None:
        del self._running[planned.task.key]
        try:
            ending = answer()
        except Cancelled:
            return None
        self._schedule.finish(
            planned, ending.result.seconds if isinstance(ending, Record) else None
        )
        return ending

    def _keep(self, ending: Record | Failed | None) -> None:
        self._pass_events()
        if isinstance(ending, Record):
            self._store.put(ending)
            self.solved += 1
            self._tell(TaskEnded(ending.key))
        elif ending is not None:
            self._store.put_failure(ending)
            self.failed += 1
            self._tell(TaskEnded(ending.key, ending.cause))
