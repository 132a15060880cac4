"""Which task runs next, and how long the rest will take.

No formula predicts a solver's time, so it is estimated during the run. The tasks of one method in
one experiment form a queue, smallest instance first. A queue's finished tasks give its seconds per
unit of instance size. The next task comes from the queue whose first task looks quickest.
"""

import math
from collections import deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from statistics import median_low
from time import monotonic

from stochsupply.experiments.plan import Planned


@dataclass
class _Queue:
    order: int
    waiting: deque[Planned] = field(default_factory=deque)
    started: dict[str, tuple[Planned, float]] = field(default_factory=dict)
    seconds_done: float = 0.0
    size_done: float = 0.0

    def learn(self, planned: Planned, seconds: float) -> None:
        self.seconds_done += seconds
        self.size_done += planned.size

    def rate(self) -> float:
        """Seconds per unit of size. It is zero at first, so that each queue is tried early."""
        known = self.seconds_done / self.size_done if self.size_done else 0.0
        now = monotonic()
        running = [(now - since) / planned.size for planned, since in self.started.values()]
        return max([known, *running])


def _seconds(planned: Planned, rate: float) -> float:
    return min(rate * planned.size, planned.task.time_limit or math.inf)


class Schedule:
    def __init__(self, tasks: Iterable[Planned], done: Mapping[str, float]) -> None:
        """`done` gives the seconds of the tasks that need not run again, by key."""
        self._queues: dict[tuple[str, str], _Queue] = {}
        self._overheads: deque[float] = deque(maxlen=100)
        for planned in sorted(tasks, key=lambda planned: planned.size):
            queue = self._queues.setdefault(planned.group, _Queue(planned.order))
            if planned.task.key in done:
                queue.learn(planned, done[planned.task.key])
            else:
                queue.waiting.append(planned)

    def next(self, cpus: int) -> Planned | None:
        """The cheapest waiting task, where one task can have `cpus` at most."""

        def cost(queue: _Queue) -> tuple[int, float]:
            first = queue.waiting[0]
            return queue.order, _seconds(first, queue.rate()) * first.task.cpus(cpus)

        queues = [queue for queue in self._queues.values() if queue.waiting]
        return min(queues, key=cost).waiting[0] if queues else None

    def start(self, planned: Planned) -> None:
        """Take the task that `next` gave."""
        queue = self._queues[planned.group]
        queue.started[planned.task.key] = (queue.waiting.popleft(), monotonic())

    def finish(self, planned: Planned, seconds: float | None) -> None:
        """`seconds` is the solve's own time, if it returned one."""
        queue = self._queues[planned.group]
        _, since = queue.started.pop(planned.task.key)
        taken = monotonic() - since
        queue.learn(planned, taken if seconds is None else seconds)
        if seconds is not None:
            self._overheads.append(max(taken - seconds, 0.0))

    def cpu_seconds_left(self, cpus: int) -> float:
        rates = [queue.rate() for queue in self._queues.values()]
        typical = math.fsum(rates) / max(sum(rate > 0 for rate in rates), 1)
        # The median, as a worker's first task also waits for it to start.
        overhead = median_low(self._overheads or [0.0])
        total, now = 0.0, monotonic()
        for queue, rate in zip(self._queues.values(), rates, strict=True):
            for planned, since in (*queue.started.values(), *((p, now) for p in queue.waiting)):
                left = _seconds(planned, rate or typical) + overhead - (now - since)
                total += max(left, 0.0) * planned.task.cpus(cpus)
        return total
