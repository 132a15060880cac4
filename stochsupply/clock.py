"""The clock that times a solve, and deadlines on it."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import perf_counter

_lock = threading.Lock()
_pauses = 0
# The seconds spent in finished pauses, and the time at which the clock stands, if it does.
_state: tuple[float, float | None] = (0.0, None)
observers: list[Callable[[bool], None]] = []
"""Each is called with True when the clock stops, and with False when it runs again."""


class OutOfTime(Exception):
    """Unwinds a method when its time limit is reached."""


def now() -> float:
    """Seconds since some fixed moment, not counting those in which the clock was paused."""
    lost, stopped_at = _state
    return perf_counter() - lost if stopped_at is None else stopped_at


@contextmanager
def paused() -> Iterator[None]:
    """Stop the clock of the whole process, for work that no solve should be charged with."""
    global _pauses, _state
    with _lock:
        _pauses, _state = _pauses + 1, (_state[0], now())
        if _pauses == 1:
            _notify(True)
    try:
        yield
    finally:
        with _lock:
            _pauses -= 1
            if not _pauses:
                _state = (perf_counter() - now(), None)
                _notify(False)


def _notify(stopped: bool) -> None:
    for observer in observers:
        observer(stopped)


class Deadline:
    """A time limit that began to run when this object was made.

    Args:
        limit: The seconds allowed. None or infinity means no limit.
        start: When it began instead, by `now`.
    """

    def __init__(self, limit: float | None = None, start: float | None = None) -> None:
        self.limit = math.inf if limit is None else limit
        self.start = now() if start is None else start

    @property
    def elapsed(self) -> float:
        return now() - self.start

    @property
    def remaining(self) -> float:
        """The seconds left, which are negative once the deadline has passed."""
        return self.limit - self.elapsed

    def check(self) -> float:
        """The seconds left. Raises `OutOfTime` if there are none."""
        if (left := self.remaining) <= 0:
            raise OutOfTime
        return left

    def share(self, fraction: float) -> Deadline:
        """An earlier deadline, which allows this fraction of the time that is left."""
        return Deadline(fraction * self.remaining)
