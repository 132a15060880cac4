"""The span of a solve, during which a licensed solver keeps what it has checked out."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_lock = threading.Lock()
_open = 0
at_end: list[Callable[[], None]] = []
"""Each is called when the last open session of the process has ended."""


def in_session() -> bool:
    return _open > 0


@contextmanager
def session() -> Iterator[None]:
    """A block, or a decorated function, that may call a solver often. Sessions may nest."""
    global _open
    with _lock:
        _open += 1
    try:
        yield
    finally:
        with _lock:
            _open -= 1
        if not in_session():
            for release in at_end:
                release()
