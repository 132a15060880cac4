"""Which task runs next, and how long the rest will take.

Nothing general predicts a solver's time, so it is learnt during the run. The tasks of one method
in one experiment form a lane, smallest instance first. A lane's finished tasks give its seconds
per unit of size, and the lane whose next task looks cheapest goes next.
"""

import math
from collections import deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from statistics import median_low
from time import monotonic

from stochsupply.experiments.plan import Planned


@dataclass
class _Lane:
    order: int
    waiting: deque[Planned] = field(default_factory=deque)
    started: dict[str, tuple[Planned, float]] = field(default_factory=dict)
    seconds_done: float = 0.0
    size_done: float = 0.0

    def learn(self, planned: Planned, seconds: float) -> None:
        self.seconds_done += seconds
        self.size_done += planned.size

    def rate(self) -> float:
        """Seconds per unit of size. A lane not yet tried looks free, so each gets an early turn."""
        known = self.seconds_done / self.size_done if self.size_done else 0.0
        now = monotonic()
        running = [(now - since) / planned.size for planned, since in self.started.values()]
        return max([known, *running])


def _seconds(planned: Planned, rate: float) -> float:
    return min(rate * planned.size, planned.task.time_limit or math.inf)


class Schedule:
    def __init__(self, tasks: Iterable[Planned], done: Mapping[str, float]) -> None:
        """`done` gives the seconds of the tasks that need not run again, by key."""
        self._lanes: dict[tuple[str, str], _Lane] = {}
        self._overheads: deque[float] = deque(maxlen=100)
        for planned in sorted(tasks, key=lambda planned: planned.size):
            lane = self._lanes.setdefault(planned.lane, _Lane(planned.order))
            if planned.task.key in done:
                lane.learn(planned, done[planned.task.key])
            else:
                lane.waiting.append(planned)

    def next(self, cpus: int) -> Planned | None:
        """The cheapest waiting task, where one task can have `cpus` at most."""

        def cost(lane: _Lane) -> tuple[int, float]:
            first = lane.waiting[0]
            return lane.order, _seconds(first, lane.rate()) * first.task.cpus(cpus)

        lanes = [lane for lane in self._lanes.values() if lane.waiting]
        return min(lanes, key=cost).waiting[0] if lanes else None

    def start(self, planned: Planned) -> None:
        """Take the task that `next` gave."""
        lane = self._lanes[planned.lane]
        lane.started[planned.task.key] = (lane.waiting.popleft(), monotonic())

    def finish(self, planned: Planned, seconds: float | None) -> None:
        """`seconds` is the solve's own time, if it returned one."""
        lane = self._lanes[planned.lane]
        _, since = lane.started.pop(planned.task.key)
        taken = monotonic() - since
        lane.learn(planned, taken if seconds is None else seconds)
        if seconds is not None:
            self._overheads.append(max(taken - seconds, 0.0))

    def cpu_seconds_left(self, cpus: int) -> float:
        rates = [lane.rate() for lane in self._lanes.values()]
        typical = math.fsum(rates) / max(sum(rate > 0 for rate in rates), 1)
        # The median, as a worker's first task also waits for it to start.
        overhead = median_low(self._overheads or [0.0])
        total, now = 0.0, monotonic()
        for lane, rate in zip(self._lanes.values(), rates, strict=True):
            for planned, since in (*lane.started.values(), *((p, now) for p in lane.waiting)):
                left = _seconds(planned, rate or typical) + overhead - (now - since)
                total += max(left, 0.0) * planned.task.cpus(cpus)
        return total
