"""Which worker of a cluster takes which task: one with enough free cores and enough time left.

Dask cannot choose this. It knows nothing of walltime, and it compares a task's resources with a
worker's total, not with what is free, so it would queue wide tasks on a busy worker.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from time import monotonic

from stochsupply.experiments.events import WorkerInfo
from stochsupply.experiments.execution import Answer
from stochsupply.experiments.task import Failed, Files, Task

# With this share of its time left, a job is as good as a new one.
_NEW_SHARE = 0.95
# Between two tasks a worker is idle for a moment, which must not retire it.
_IDLE_SECONDS = 1.0
_JOBS_TRIED = 3


@dataclass(eq=False)
class Request:
    """A task from its submission to its answer, however often it is started.

    Attributes:
        least: The seconds that a job must have left to take it.
        wanted: The seconds that a job must have left unless it is new.
        losses: How often its worker was lost or suspended without notice.
    """

    task: Task
    files: Files
    finished: Callable[[Answer], None]
    least: float
    wanted: float
    losses: int = 0

    def fail(self, cause: str) -> None:
        self.finished(lambda: Failed(key=self.task.key, cause=cause))


@dataclass(eq=False)
class Worker:
    """A Dask worker as the runner sees it.

    Attributes:
        lifetime: The seconds that it had for tasks when it joined.
        running: When each of its tasks started.
        leaving: Why it takes no more tasks, if that is so.
    """

    address: str
    info: WorkerInfo
    lifetime: float = math.inf
    running: dict[Request, float] = field(default_factory=dict)
    leaving: str | None = None

    def __post_init__(self) -> None:
        self.joined = self.last_active = monotonic()

    @property
    def seconds_left(self) -> float:
        return self.joined + self.lifetime - monotonic()

    @property
    def free(self) -> int:
        return self.info.cpus - sum(map(self.width, self.running))

    def width(self, request: Request) -> int:
        return request.task.cpus(self.info.cpus)

    def has_time_for(self, request: Request) -> bool:
        needed = max(request.least, min(request.wanted, _NEW_SHARE * self.lifetime))
        return self.leaving is None and self.seconds_left >= needed

    def was_new_for(self, request: Request) -> bool:
        """Whether no other job could have given this running task much more time."""
        return self.running[request] - self.joined <= 2 * (1 - _NEW_SHARE) * self.lifetime

    def release(self, request: Request) -> float:
        """Free a task's cores, and return the seconds that it has had them."""
        self.last_active = monotonic()
        return self.last_active - self.running.pop(request)


class Placement:
    def __init__(self) -> None:
        self.workers: dict[str, Worker] = {}
        self.waiting: deque[Request] = deque()
        self._lifetimes: deque[float] = deque(maxlen=_JOBS_TRIED)

    def add(self, worker: Worker) -> None:
        self.workers[worker.address] = worker
        self._lifetimes.append(worker.lifetime)

    def assign(self) -> Iterator[tuple[Request, Worker]]:
        """Give the waiting tasks, in their order, to the workers that can start them now."""
        open_workers = list(self.workers.values())
        widest = max((worker.info.cpus for worker in open_workers), default=0)
        for request in list(self.waiting):
            cpus = min(request.task.options["jobs"] or 1, widest)
            able = [w for w in open_workers if w.info.cpus >= cpus and w.has_time_for(request)]
            if ready := [w for w in able if w.free >= w.width(request)]:
                # The fullest, which keeps whole workers free for wide tasks.
                worker = min(ready, key=lambda w: (w.free - w.width(request), w.seconds_left))
                self.waiting.remove(request)
                worker.running[request] = monotonic()
                yield request, worker
            elif able:
                # Or narrow tasks could take each core that comes free, for ever.
                open_workers.remove(max(able, key=lambda w: w.free))

    def spent(self) -> list[Worker]:
        """The idle workers whose jobs have too little time left to be of use."""

        def of_no_use(worker: Worker) -> bool:
            if worker.leaving or worker.seconds_left <= 0:
                return True
            rested = monotonic() > worker.last_active + _IDLE_SECONDS
            return rested and bool(self.waiting) and not any(map(worker.has_time_for, self.waiting))

        return [w for w in self.workers.values() if not w.running and of_no_use(w)]

    def idle(self, seconds: float) -> list[Worker]:
        """The workers that have had no task for this long."""
        since = monotonic() - seconds
        return [w for w in self.workers.values() if not w.running and w.last_active < since]

    def cpus_awaiting_jobs(self) -> int:
        """Of the waiting tasks that are too long for some present worker."""
        if not self.workers:
            return 0
        oldest = min(self.workers.values(), key=lambda worker: worker.seconds_left)
        return sum(oldest.width(r) for r in self.waiting if not oldest.has_time_for(r))

    def take_hopeless(self) -> list[Request]:
        """Remove the tasks that were too long for each of the last jobs even as it began."""
        if len(self._lifetimes) < _JOBS_TRIED:
            return []
        longest = max([*self._lifetimes, *(w.seconds_left for w in self.workers.values())])
        hopeless = [request for request in self.waiting if request.least > longest]
        for request in hopeless:
            self.waiting.remove(request)
        return hopeless
