"""Tasks on the workers of the run's own batch jobs, which retire before their walltime."""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import ExitStack
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from stochsupply.errors import StochSupplyError
from stochsupply.experiments.batch import CORES, started_cluster
from stochsupply.experiments.code_version import mismatch, this_code
from stochsupply.experiments.config import Cluster, Limits
from stochsupply.experiments.dask_backend import DaskBackend
from stochsupply.experiments.dask_worker import Stopped, join
from stochsupply.experiments.events import Event, Notice, WorkerInfo
from stochsupply.experiments.execution import Answer
from stochsupply.experiments.placement import Worker
from stochsupply.experiments.task import Files, Task
from stochsupply.experiments.walltime import job_seconds, margin

_MOST_UNFIT_WORKERS = 3
_SPARE_SECONDS = 60.0


class BatchBackend(DaskBackend):
    def __init__(self, cluster: Cluster, limits: Limits, folder: Path) -> None:
        """`folder` is the run's output folder, which the jobs must be able to reach."""
        import distributed

        events: SimpleQueue[Event] = SimpleQueue()
        with ExitStack() as resources:
            started = started_cluster(cluster, folder, events.put)
            self._cluster, self._jobs = resources.enter_context(started)
            client = distributed.Client(self._cluster, set_as_default=False)
            resources.callback(client.close)
            super().__init__(client, limits, resources.pop_all())
        self.events = events
        self._cores, self._walltime = cluster.cores, job_seconds(cluster)
        self._joining: dict[str, tuple[str, Future[Any]]] = {}
        self._most_jobs, self._ending = cluster.workers, False
        self._unfit = 0

    def cpus(self) -> Sequence[int]:
        if self._jobs.error:
            raise self._jobs.error
        for address, (name, reply) in list(self._joining.items()):
            if reply.done() or address not in self._seen:
                del self._joining[address]
                self._admit(address, name, reply)
        super().cpus()
        self._give_back_spare_jobs()
        for worker in self._placement.spent():
            self._retire(worker, worker.leaving or Stopped.WALLTIME.value)
        for request in self._placement.take_hopeless():
            request.fail(
                f"it needs {request.least:.0f} s, and jobs have less than that left of their "
                "walltime when their workers have started"
            )
        # Tasks that wait for a new job count against it, or they would keep present workers idle.
        present = len(self._placement.workers)
        awaited = math.ceil(self._placement.cpus_awaiting_jobs() / self._cores)
        return [self._cores] * max(present, min(present + awaited, self._jobs.wanted))

    def submit(self, task: Task, files: Files, finished: Callable[[Answer], None]) -> None:
        self._ending, self._jobs.wanted = False, self._most_jobs
        super().submit(task, files, finished)

    def _give_back_spare_jobs(self) -> None:
        """The last tasks can take days, for which idle jobs would hold their nodes."""
        placement = self._placement
        busy = sum(bool(worker.running) for worker in placement.workers.values())
        # The runner leaves a whole worker idle only when it has no more tasks to submit.
        spare = placement.idle(_SPARE_SECONDS) if busy and not placement.waiting else []
        self._ending |= bool(spare)
        if self._ending:
            self._jobs.wanted = max(min(busy + len(placement.waiting), self._most_jobs), 1)
        for worker in spare:
            self._retire(worker, "no task is left for it")

    def _retire(self, worker: Worker, cause: str) -> None:
        self._jobs.replace(worker.info.name, retiring=True)
        self._remove(worker, cause)
        self._dismiss(worker.address)

    def _needs(self, cpus: int) -> dict[str, int]:
        return {CORES: cpus}

    def _meet(self, address: str, cpus: int) -> None:
        if state := self._cluster.scheduler.workers.get(address):
            reply = self._ask(self._client.run, join, self._walltime, workers=[address])
            self._joining[address] = (str(state.name), reply)

    def _admit(self, address: str, name: str, reply: Future[Any]) -> None:
        if address not in self._seen or isinstance(reply.exception(), OSError):
            self._turn_away(address, name, "it was lost, or cannot be reached from here")
            return
        if error := reply.exception():
            cause: str | None = f"{type(error).__name__}: {error}"
        else:
            code, seconds = reply.result()[address]
            cause = mismatch(this_code(), code)
        if cause:
            self._unfit += 1
            self._turn_away(address, name, cause)
            if self._unfit >= _MOST_UNFIT_WORKERS and not self._placement.workers:
                raise StochSupplyError(f"cluster: the jobs' workers cannot take tasks: {cause}")
        elif self._jobs.claim(name):
            self._unfit = 0
            ends = time.time() + seconds if math.isfinite(seconds) else None
            info = WorkerInfo(name, self._host(address), self._cores, ends)
            self._add(Worker(address, info, seconds - margin(self._walltime)))
        else:
            self._dismiss(address)

    def _turn_away(self, address: str, name: str, cause: str) -> None:
        self.events.put(Notice(f"worker {name} on {self._host(address)} takes no task: {cause}"))
        self._jobs.replace(name)
        self._dismiss(address)

    def _dismiss(self, address: str) -> None:
        self._ask(self._client.retire_workers, [address], close_workers=True)

    def _remove(self, worker: Worker, cause: str) -> None:
        super()._remove(worker, cause)
        self._jobs.replace(worker.info.name)
