"""One Gurobi environment for each thread. With a token server or web licence, each is a checkout.

An environment lives while it has models or a session is open. It is not thread safe, and an LP may
be solved by another thread than the one that loaded it, so its users take turns.
"""

import gc
import logging
import random
import re
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import gurobipy

from stochsupply import clock
from stochsupply.errors import UnsupportedError
from stochsupply.solvers import sessions

# These share their error codes with lasting faults, so only the text tells them apart.
_BUSY = re.compile(
    r"tokens? .*in use|no (free )?tokens?( are| is)? (available|free)|use limit|too many sessions"
    r"|overage|another gurobi process|failed to ac?quire a token",
    re.IGNORECASE,
)
_FIRST_DELAY, _LONGEST_DELAY = 1.0, 60.0

_log = logging.getLogger(__name__)
# Reentrant, because the garbage collector can end a model at any point.
_registry = threading.RLock()
_by_thread: dict[int, "Environment"] = {}


class _Busy(Exception):
    """The licence is good, but others are using all of it."""


def unlicensed(error: Exception) -> UnsupportedError:
    return UnsupportedError(
        f"Gurobi has no usable licence ({_cause(error)}): install one, or use the solver 'highs'"
    )


def _cause(error: Exception) -> str:
    return " ".join(str(error).split()).rstrip(".")


class Environment:
    """A started environment that has printed no banner."""

    def __init__(self) -> None:
        try:
            self.gurobi = gurobipy.Env(params={"OutputFlag": 0, "Threads": 1})
        except gurobipy.GurobiError as error:
            if _BUSY.search(str(error)):
                raise _Busy(_cause(error)) from None
            raise unlicensed(error) from None
        self.users = 0
        self._turn = threading.Lock()
        self._discarded: deque[Any] = deque()

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Have the environment and its models alone. Turns do not nest."""
        with self._turn:
            self._dispose_models()
            yield

    @contextmanager
    def lent(self) -> Iterator[None]:
        """Interrupt a turn, for a callback that may wait for other threads' models."""
        self._turn.release()
        try:
            yield
        finally:
            self._turn.acquire()

    def release(self, model: Any = None) -> None:
        """Undo one `acquire`. During another's turn, the model is disposed of by the next one."""
        if model is not None:
            self._discarded.append(model)
        if self._turn.acquire(blocking=False):
            try:
                self._dispose_models()
            finally:
                self._turn.release()
        with _registry:
            self.users -= 1
            _dispose_unused()

    def dispose(self) -> None:
        self._dispose_models()
        self.gurobi.dispose()

    def _dispose_models(self) -> None:
        while self._discarded:
            self._discarded.popleft().dispose()


def check_licence() -> None:
    """Raises `UnsupportedError` if there is no usable licence. A busy one is usable."""
    with suppress(_Busy):
        _acquire_now().release()


def acquire() -> Environment:
    """This thread's environment. The clock stands still while it waits for a token."""
    try:
        return _acquire_now()
    except _Busy as busy:
        _log.warning("no Gurobi token is free (%s); waiting for one", busy)
    delay = _FIRST_DELAY
    with clock.paused():
        while True:
            # Workers that were refused together should not ask again together.
            time.sleep(delay * random.SystemRandom().uniform(0.5, 1.0))
            with suppress(_Busy):
                return _acquire_now()
            delay = min(2 * delay, _LONGEST_DELAY)


def _acquire_now() -> Environment:
    thread = threading.get_ident()
    with _registry:
        environment = _by_thread.get(thread) or _new_or_shared()
        environment.users += 1
        _by_thread[thread] = environment
    return environment


def _new_or_shared() -> Environment:
    try:
        return Environment()
    except _Busy:
        # Processes that each held one token and waited for a second would wait for ever.
        if not _by_thread:
            raise
        return min(list(_by_thread.values()), key=lambda environment: environment.users)


def _dispose_unused() -> None:
    with _registry:
        if sessions.in_session():
            return
        for thread, environment in list(_by_thread.items()):
            # Threads that share an environment each have an entry, and the last one ends it.
            dropped = None if environment.users else _by_thread.pop(thread, None)
            if dropped and environment not in _by_thread.values():
                environment.dispose()


def _end_session() -> None:
    _dispose_unused()
    if _by_thread:
        # The models that are left are in reference cycles.
        gc.collect()


sessions.at_end.append(_end_session)
