"""Tasks on a Dask cluster. A task travels with its files and its result travels back."""

import asyncio
import logging
import math
from collections.abc import Callable, Coroutine, Sequence
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from functools import partial
from queue import SimpleQueue
from time import monotonic
from typing import Any, Self
from uuid import uuid4

from stochsupply.errors import InputError, StochSupplyError
from stochsupply.experiments.batch import NO_EXTRA
from stochsupply.experiments.code_version import this_code
from stochsupply.experiments.config import Limits
from stochsupply.experiments.dask_worker import Stopped, run_task, stop_idle
from stochsupply.experiments.events import (
    Event,
    TaskPutBack,
    TaskStarted,
    WorkerInfo,
    WorkerJoined,
    WorkerLeft,
)
from stochsupply.experiments.execution import Answer
from stochsupply.experiments.placement import Placement, Request, Worker
from stochsupply.experiments.task import Failed, Files, Record, Task
from stochsupply.experiments.walltime import least_seconds

try:
    import distributed
except ImportError:
    raise InputError(NO_EXTRA) from None

_CONNECT_SECONDS = 10
_COUNT_SECONDS = 0.5
# A task that takes its worker down, as by filling the node's memory, must not be tried for ever.
_MOST_LOSSES = 10
_GONE = "the Dask scheduler is gone"

# They log tracebacks for a lost scheduler or worker, which we report in a sentence.
for _name in ("distributed.client", "tornado.application"):
    logging.getLogger(_name).setLevel(logging.CRITICAL)


class DaskBackend:
    """The workers of a scheduler that someone else keeps running.

    All of its state belongs to the thread that calls `cpus` and `submit`, but for `_futures`.
    """

    def __init__(self, client: Any, limits: Limits, resources: ExitStack) -> None:
        self.events: SimpleQueue[Event] = SimpleQueue()
        self._client, self._limits, self._resources = client, limits, resources
        self._placement = Placement()
        self._seen: set[str] = set()
        # An answer and the loss of its worker can coincide. Whichever removes the future counts.
        self._futures: dict[tuple[Request, Worker], Any] = {}
        self._returned: SimpleQueue[tuple[Request, Worker, Stopped | None]] = SimpleQueue()
        self._counted = -math.inf
        self._closing = False

    @classmethod
    def at(cls, address: str, limits: Limits) -> Self:
        try:
            client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(f"--scheduler {address}: cannot connect: {error}") from None
        resources = ExitStack()
        resources.callback(client.close)
        return cls(client, limits, resources)

    def cpus(self) -> Sequence[int]:
        while not self._returned.empty():
            self._take_back(*self._returned.get())
        if monotonic() > self._counted + _COUNT_SECONDS:
            self._count_workers()
            self._counted = monotonic()
        self._start_tasks()
        return [worker.cpus for worker in self.workers()]

    def workers(self) -> Sequence[WorkerInfo]:
        return [worker.info for worker in self._placement.workers.values()]

    def submit(self, task: Task, files: Files, finished: Callable[[Answer], None]) -> None:
        least = least_seconds(task, self._limits)
        wanted = self._limits.deadline(task.time_limit) if task.time_limit else least
        self._placement.waiting.append(Request(task, files, finished, least, wanted))
        self._start_tasks()

    def close(self) -> None:
        self._closing = True
        with self._resources, suppress(Exception):
            if self._client.status == "running":
                self._client.cancel(list(self._futures.copy().values()))
                stopping = self._ask(self._client.run, stop_idle, on_error="ignore")
                stopping.result(_CONNECT_SECONDS)

    def _ask(self, call: Callable[..., Any], *arguments: Any, **options: Any) -> Future[Any]:
        """Call a method of the client without waiting, as a worker may be slow or dead."""

        async def ask() -> Any:
            return await call(*arguments, **options)

        return self._in_background(ask())

    def _in_background(self, coroutine: Coroutine[Any, Any, Any]) -> Future[Any]:
        return asyncio.run_coroutine_threadsafe(coroutine, self._client.loop.asyncio_loop)

    def _count_workers(self) -> None:
        self._check_connection()
        try:
            present = self._client.nthreads()
        except (OSError, RuntimeError):
            raise StochSupplyError(_GONE) from None
        for address in self._placement.workers.keys() - present.keys():
            worker = self._placement.workers[address]
            self._remove(worker, worker.leaving or "it was lost")
        for address in present.keys() - self._seen:
            self._meet(address, present[address])
        self._seen = set(present)

    def _meet(self, address: str, cpus: int) -> None:
        self._add(Worker(address, WorkerInfo(address, self._host(address), cpus)))

    def _add(self, worker: Worker) -> None:
        self._placement.add(worker)
        self.events.put(WorkerJoined(worker.info))

    def _remove(self, worker: Worker, cause: str) -> None:
        del self._placement.workers[worker.address]
        self.events.put(WorkerLeft(worker.info, cause))
        for request in list(worker.running):
            if (future := self._futures.pop((request, worker), None)) is not None:
                self._ask(self._client.cancel, [future])
                self._take_back(request, worker, Stopped.LOST)

    def _check_connection(self) -> None:
        if self._client.status != "running":
            raise StochSupplyError(_GONE)

    def _start_tasks(self) -> None:
        self._check_connection()
        for request, worker in self._placement.assign():
            # As one object, so that Dask does not search the arguments for keys of its own.
            call = partial(run_task, request.task, request.files, self._limits, this_code())
            future = self._futures[request, worker] = self._client.submit(
                call,
                key=f"solve-{uuid4().hex}",
                workers=[worker.address],
                resources=self._needs(worker.width(request)),
            )
            self.events.put(TaskStarted(request.task.key, worker.info.name))
            self._in_background(self._fetch(request, worker, future))

    def _needs(self, cpus: int) -> dict[str, int] | None:
        """A task's resources. Dask would never start one that asks for what no worker declares."""
        return None

    async def _fetch(self, request: Request, worker: Worker, future: Any) -> None:
        answer: Record | Failed | Stopped
        try:
            answer = await future
        except distributed.KilledWorker:
            answer = Stopped.LOST
        except Exception as error:
            if self._closing or self._client.status != "running":
                return
            cause = f"on the cluster: {type(error).__name__}: {error}"
            answer = Failed(key=request.task.key, cause=cause)
        if self._futures.pop((request, worker), None) is None:
            return
        future.release()
        if isinstance(answer, Stopped):
            self._returned.put((request, worker, answer))
        else:
            self._returned.put((request, worker, None))
            request.finished(lambda: answer)

    def _take_back(self, request: Request, worker: Worker, stopped: Stopped | None) -> None:
        had_whole_job = worker.was_new_for(request)
        seconds = worker.release(request)
        if stopped is None:
            return
        if stopped in (Stopped.WALLTIME, Stopped.PREEMPTED):
            worker.leaving = stopped.value
        if stopped is Stopped.WALLTIME:
            request.wanted = max(request.wanted, 2 * seconds)
        request.losses += stopped in (Stopped.LOST, Stopped.SUSPENDED) and not worker.leaving
        if stopped is Stopped.WALLTIME and had_whole_job:
            request.fail(f"it outlasted a whole job's walltime, and was stopped at {seconds:.0f} s")
        elif request.losses >= _MOST_LOSSES:
            request.fail(f"it was interrupted {request.losses} times, last as {stopped.value}")
        else:
            self._placement.waiting.appendleft(request)
            self.events.put(TaskPutBack(request.task.key, worker.leaving or stopped.value))

    @staticmethod
    def _host(address: str) -> str:
        return str(distributed.comm.get_address_host(address))
