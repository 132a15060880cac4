"""Tasks on a Dask cluster. A task travels with its files and its result travels back."""

import logging
import math
import multiprocessing
import threading
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from queue import SimpleQueue
from time import monotonic
from typing import Any, Self
from uuid import uuid4

from stochsupply.errors import InputError, StochSupplyError
from stochsupply.experiments.batch import NO_EXTRA, start_cluster
from stochsupply.experiments.code_version import if_solved_by, mismatch, this_code
from stochsupply.experiments.config import Cluster, Limits
from stochsupply.experiments.events import Event, TaskStarted, WorkerInfo
from stochsupply.experiments.execution import Answer
from stochsupply.experiments.task import Failed, Files, Record, Task
from stochsupply.experiments.workers import Cancelled, Workers

try:
    import distributed
except ImportError:
    raise InputError(NO_EXTRA) from None

_CONNECT_SECONDS = 10
_COUNT_SECONDS = 1.0

# They log tracebacks for a lost scheduler and a refused job, which we report in a sentence.
for _name in ("distributed.client", "tornado.application"):
    logging.getLogger(_name).setLevel(logging.CRITICAL)


class DaskBackend:
    def __init__(
        self,
        client: Any,
        limits: Limits,
        resources: ExitStack,
        top_up: Callable[[], None] | None = None,
    ) -> None:
        """`top_up` replaces the workers that have been lost, where that is ours to do."""
        self._client, self._limits, self._resources = client, limits, resources
        self._top_up = top_up
        self._futures: set[Any] = set()
        self.events: SimpleQueue[Event] = SimpleQueue()
        self._present: list[WorkerInfo] = []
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

    @classmethod
    def on_batch_system(cls, cluster: Cluster, limits: Limits, logs: Path) -> Self:
        with ExitStack() as resources:
            started = resources.enter_context(start_cluster(cluster, logs))
            client = distributed.Client(started, set_as_default=False)
            resources.callback(client.close)
            top_up = partial(_submit_jobs, started, cluster.workers)
            top_up()
            return cls(client, limits, resources.pop_all(), top_up)

    def cpus(self) -> Sequence[int]:
        if monotonic() > self._counted + _COUNT_SECONDS:
            try:
                if self._client.status != "running":
                    raise OSError
                self._present = [
                    WorkerInfo(address, distributed.comm.get_address_host(address), cpus)
                    for address, cpus in self._client.nthreads().items()
                ]
            except (OSError, RuntimeError):
                raise StochSupplyError("the Dask scheduler is gone") from None
            if self._top_up:
                self._top_up()
            self._counted = monotonic()
        return [worker.cpus for worker in self._present]

    def workers(self) -> Sequence[WorkerInfo]:
        return self._present

    def submit(self, task: Task, files: Files, finished: Callable[[Answer], None]) -> None:
        # As one object, so that Dask does not search the arguments for keys of its own.
        call = partial(_run_on_worker, task, files, self._limits, this_code())
        future = self._client.submit(call, key=f"solve-{uuid4().hex}")
        self._futures.add(future)
        self.events.put(TaskStarted(task.key))

        def fetch(done: Any) -> None:
            if answer := self._answer(task, done):
                finished(lambda: answer)

        future.add_done_callback(fetch)

    def close(self) -> None:
        self._closing = True
        with self._resources, suppress(Exception):
            if self._client.status == "running":
                self._client.cancel(list(self._futures))
                self._client.run(_stop_idle, on_error="ignore")

    def _answer(self, task: Task, future: Any) -> Record | Failed | None:
        """None where the run or the scheduler is ending, which is no fault of the task."""
        try:
            answer: Record | Failed = future.result()
        except distributed.KilledWorker:
            return Failed(key=task.key, cause="every Dask worker that took it was lost")
        except Exception as error:
            if self._closing or self._client.status != "running":
                return None
            return Failed(key=task.key, cause=f"on the cluster: {type(error).__name__}: {error}")
        finally:
            self._futures.discard(future)
            future.release()
        return answer


def _submit_jobs(cluster: Any, count: int) -> None:
    """Submit as many jobs as are missing, such as those that have reached their walltime.

    It waits for the answer, as Dask alone would log a refusal and leave the run waiting for ever.
    """

    async def submit() -> None:
        cluster.scale(count)
        await cluster

    try:
        cluster.sync(submit)
    except RuntimeError as error:
        # Dask cannot close a cluster whose jobs are neither closed nor failed.
        for job in cluster.workers.values():
            job.status = distributed.Status.failed
        said = str(error).rpartition("stderr:")[2].strip()
        raise InputError(f"cluster: the batch system refused a job: {said}") from None


# What follows runs in a Dask worker, whose threads share these by the worker's address.
_workers: dict[str, Workers] = {}
_lock = threading.Lock()


def _run_on_worker(task: Task, files: Files, limits: Limits, code: str) -> Record | Failed:
    """Solve in a child process, so that a crash takes neither the worker nor its other tasks."""
    if cause := mismatch(code, this_code()):
        return Failed(key=task.key, cause=cause)
    worker = distributed.get_worker()
    key = worker.get_current_task()
    with _lock:
        # Dask makes its workers daemons, which may have no children. Ours end with their parent.
        multiprocessing.current_process().daemon = False
        workers = _workers.setdefault(worker.address, Workers(worker.state.nthreads))

    def cancelled() -> bool:
        state = worker.state.tasks.get(key)
        return state is None or state.state == "cancelled" or worker.status.name.startswith("clos")

    try:
        return if_solved_by(code, workers.run(task, files, limits, cancelled))
    except Cancelled:
        raise distributed.Reschedule from None


def _stop_idle() -> None:
    for workers in list(_workers.values()):
        workers.stop_idle()
