"""How far the run in a folder has come. Nothing is written, so a runner is never disturbed."""

import socket
import time
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from stochsupply.experiments.activity import Activity, Started, last_activity, shard_keys
from stochsupply.experiments.store import Store
from stochsupply.experiments.store_files import is_locked
from stochsupply.experiments.task import Entry

State = Literal["done", "running", "failed", "waiting"]
# Far above the heartbeat's interval, as clocks differ and network file systems cache.
_SILENT_SECONDS = 120


class Counts(NamedTuple):
    done: int
    running: int
    failed: int
    waiting: int

    @classmethod
    def of(cls, states: Iterable[State]) -> "Counts":
        found: Counter[str] = Counter(states)
        return cls(*(found[state] for state in cls._fields))


@dataclass(frozen=True)
class RunStatus:
    """A task that several experiments share counts in each, and once in `total`."""

    alive: bool
    """Whether a process is writing to the folder."""
    last: Activity | None
    """The latest report of any runner. The first release made none."""
    current: Activity | None
    """The same, if it is recent and its runner is alive."""
    total: Counts
    experiments: dict[str, Counts]
    other_shards: int
    """The tasks that are left to other folders, and are in none of the counts."""
    running: Sequence[tuple[Entry, Started]]
    failures: Sequence[tuple[Entry, str]]

    @property
    def seconds_left(self) -> float | None:
        if not self.total.running + self.total.waiting + self.alive:
            return 0.0
        if self.current is None or self.current.seconds_left is None:
            return None
        return max(self.current.seconds_left - max(time.time() - self.current.updated, 0.0), 0.0)


def run_status(store: Store) -> RunStatus:
    # Before the results, so that a task that ends meanwhile is seen as done and not as waiting.
    last = last_activity(store.folder)
    alive, current = _runner(last, is_locked(store.folder / "store"))
    started = current.running if current else {}
    entries, shard = store.manifest().entries, shard_keys(store.folder)
    first: dict[str, Entry] = {}
    for entry in entries:
        first.setdefault(entry.key, entry)
    states: dict[str, State] = {}
    failures = []
    for key, entry in first.items():
        if store.done(key):
            states[key] = "done"
        elif key in started:
            states[key] = "running"
        elif failed := store.failure(key):
            states[key] = "failed"
            failures.append((entry, failed.cause))
        elif shard is None or key in shard:
            states[key] = "waiting"
    keys: dict[str, set[str]] = {}
    for entry in entries:
        keys.setdefault(entry.experiment, set()).add(entry.key)
    return RunStatus(
        alive=alive,
        last=last,
        current=current,
        total=Counts.of(states.values()),
        experiments={
            name: Counts.of(states[key] for key in own if key in states)
            for name, own in keys.items()
        },
        other_shards=len(first) - len(states),
        running=[(first[k], since) for k, since in started.items() if states.get(k) == "running"],
        failures=failures,
    )


def _runner(last: Activity | None, locked: bool | None) -> tuple[bool, Activity | None]:
    """Whether a runner is alive, and its report if that can be believed.

    The lock tells at once when a runner was killed. But some shared file systems have no locks, or
    keep them apart for each machine, and there a recent report has to do.
    """
    if last is None or last.ending or time.time() - last.updated > _SILENT_SECONDS:
        return bool(locked), None
    alive = locked or locked is None or last.host != socket.gethostname()
    return alive, last if alive else None
