"""What a runner is doing, in files of the store that `stochsupply status` reads.

store/runner.json  rewritten while a run lasts, and once when it ends
store/shard.json   the tasks that belong to this folder, if the last run was one shard
"""

import os
import socket
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from pydantic import Field

from stochsupply.errors import StochSupplyError
from stochsupply.experiments.code_version import this_code
from stochsupply.experiments.events import Event, TaskEnded, TaskPutBack, TaskStarted, WorkerInfo
from stochsupply.experiments.store_files import DamagedError, S, content_of, encoded, parsed, write
from stochsupply.experiments.task import Key, Stored
from stochsupply.formats.atomic import write_atomically

# The file is written after a change, but no sooner than the first and no later than the second.
_SOONEST, _LATEST = 0.5, 10.0


class Started(Stored):
    worker: str | None
    since: float


class Activity(Stored):
    """Times are as `time.time()` counts."""

    host: str
    pid: int
    package: str
    started: float
    updated: float
    ending: str | None = None
    """How the run ended, as a clause such as "was interrupted". None until it does."""
    running: dict[Key, Started] = Field(default_factory=dict)
    workers: tuple[WorkerInfo, ...] = ()
    seconds_left: float | None = None


class _Shard(Stored):
    keys: tuple[Key, ...]


def last_activity(folder: Path) -> Activity | None:
    return _read(folder / "store" / "runner.json", Activity)


def shard_keys(folder: Path) -> frozenset[str] | None:
    shard = _read(folder / "store" / "shard.json", _Shard)
    return None if shard is None else frozenset(shard.keys)


def put_shard(folder: Path, keys: Iterable[str] | None) -> None:
    """None means that the folder is to hold every task."""
    path = folder / "store" / "shard.json"
    if keys is None:
        path.unlink(missing_ok=True)
    else:
        write(path, _Shard(keys=tuple(keys)))


def _read(path: Path, schema: type[S]) -> S | None:
    """No result depends on these files, so a damaged one counts as absent."""
    with suppress(DamagedError):
        return parsed(content_of(path), path, schema)
    return None


class Heartbeat:
    """Keeps `runner.json` fresh from a thread of its own, as writing tables can take minutes."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / "store" / "runner.json"
        self._started = time.time()
        self._running: dict[str, Started] = {}
        self._stopped = threading.Event()
        self.ending = "finished"

    def tell(self, event: Event) -> None:
        if isinstance(event, TaskStarted):
            self._running[event.key] = Started(worker=event.worker, since=time.time())
        elif isinstance(event, TaskEnded | TaskPutBack):
            self._running.pop(event.key, None)

    @contextmanager
    def beating(
        self, outlook: Callable[[], tuple[Sequence[WorkerInfo], float | None]]
    ) -> Iterator[None]:
        """`outlook` gives the present workers and the seconds left."""

        def beat() -> None:
            written, due = None, 0.0
            while True:
                workers, left = outlook()
                state = (dict(self._running), tuple(workers))
                if state != written or time.monotonic() > due:
                    self._write(running=state[0], workers=state[1], seconds_left=left)
                    written, due = state, time.monotonic() + _LATEST
                if self._stopped.wait(_SOONEST):
                    return

        thread = threading.Thread(target=beat, name="heartbeat", daemon=True)
        thread.start()
        try:
            yield
        except BaseException as error:
            interrupted = isinstance(error, KeyboardInterrupt)
            self.ending = "was interrupted" if interrupted else f"stopped with an error ({error})"
            raise
        finally:
            self._stopped.set()
            thread.join()
            self._write(ending=self.ending)

    def _write(self, **state: object) -> None:
        runner = {"host": socket.gethostname(), "pid": os.getpid(), "package": this_code()}
        times = {"started": self._started, "updated": time.time()}
        activity = Activity.model_validate(runner | times | state)
        # A full disk is reported where it costs a result.
        with suppress(StochSupplyError):
            write_atomically(self._path, encoded(activity), durable=False)
