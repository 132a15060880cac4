"""Keeps a run's batch jobs at their number, through refusals, lost jobs and a busy controller."""

import math
import re
import threading
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from itertools import count
from time import monotonic, sleep

from stochsupply.errors import InputError
from stochsupply.experiments.batch_system import BatchSystem, CommandError, Listed
from stochsupply.experiments.events import Event, Notice, SubmissionFailed

_FIRST_DELAY_SECONDS = 1.0
_LONGEST_DELAY_SECONDS = 300.0
# SLURM's manual asks programs to call `squeue` sparingly.
_LIST_SECONDS = 30.0
_STEP_SECONDS = 0.1
_RETIRING_SECONDS = 10.0
_CLOSING_SECONDS = 30.0
# How often a first submission is tried if its refusal does not tell whether it will last.
_UNCLEAR_TRIES = 4
_USUAL_REASONS = ("", "None", "Priority", "Resources", "Prolog")
# By default SLURM accepts a job that exceeds its queue's limits, and lets it wait for ever.
_BEYOND_LIMITS = r"Partition(Config|TimeLimit|NodeLimit)|PerJob"
_BEYOND_LIMITS_HINT = (
    ". It may never start: check walltime, cores and memory against the queue's limits"
)


@dataclass
class _Job:
    number: str | None = None
    has_worker: bool = False
    submitted: float = field(default_factory=monotonic)


def _delay(failures: int) -> float:
    return min(_FIRST_DELAY_SECONDS * 2 ** min(failures - 1, 20), _LONGEST_DELAY_SECONDS)


class BatchJobs:
    """Talks to the batch system in a thread of its own, as a command can take minutes.

    A job and its worker share a name, which is the run's name and a count.

    Attributes:
        error: What ended the thread, for the runner to raise.
        all_cancelled: Whether `close` is known to have left no job.
    """

    def __init__(
        self,
        system: BatchSystem,
        wanted: int,
        run: str,
        script: Callable[[str], str],
        tell: Callable[[Event], None],
        earlier_runs: Collection[str] = (),
    ) -> None:
        """`script` gives the script of the job of a name. Jobs of `earlier_runs` are cancelled."""
        self.wanted = wanted
        self.error: Exception | None = None
        self.all_cancelled = False
        self._system, self._script, self._tell = system, script, tell
        self._names = (f"{run}-{n}" for n in count(1))
        self._runs = {run, *earlier_runs}
        self._jobs: dict[str, _Job] = {}
        # A submission that timed out may have made a job all the same.
        self._unconfirmed: set[str] = set()
        self._to_cancel: dict[str, float] = {}
        self._reasons = set(_USUAL_REASONS)
        self._refusals = self._unclear = self._failed_starts = 0
        self._accepted = False
        self._must_list = bool(earlier_runs)
        self._next_submission = self._next_listing = -math.inf
        self._lock, self._closing = threading.RLock(), threading.Event()
        self._thread = threading.Thread(target=self._work, name="batch jobs", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def claim(self, name: str) -> bool:
        """Note that a job's worker has joined. Returns whether the job is still wanted."""
        with self._lock:
            self._adopt(name)
            if job := self._jobs.get(name):
                job.has_worker, self._failed_starts = True, 0
            return job is not None

    def replace(self, name: str, retiring: bool = False) -> None:
        """Cancel a job, unless it is `retiring` and ends by itself in time, and submit another."""
        with self._lock:
            if (job := self._jobs.pop(name, None)) is None:
                return
            if job.number is None:
                self._must_list = True
            else:
                self._to_cancel[job.number] = monotonic() + _RETIRING_SECONDS * retiring
            if not job.has_worker:
                self._failed_starts += 1
                self._wait(_delay(self._failed_starts))

    def close(self) -> None:
        """Cancel every job of the run."""
        self._closing.set()
        patience = monotonic() + 3
        self._system.give_up = lambda: monotonic() > patience
        if self._thread.is_alive():
            self._thread.join()
        patience = monotonic() + _CLOSING_SECONDS
        for name in list(self._jobs):
            self.replace(name)
        self._unconfirmed.clear()
        # Without a listing, a job that was never confirmed could be missed.
        for attempt in count(1):
            self._cancel(math.inf)
            self._must_list &= not self._list()
            self._cancel(math.inf)
            if not self._to_cancel or monotonic() + _delay(attempt) > patience:
                break
            sleep(_delay(attempt))
        self.all_cancelled = not self._to_cancel and not self._must_list
        if self._to_cancel:
            command = " ".join([self._system.cancel_command, *self._to_cancel])
            self._tell(Notice(f"the batch system did not answer; to end the jobs, run: {command}"))

    def _work(self) -> None:
        try:
            while not self._closing.is_set():
                self._cancel(monotonic())
                with self._lock:
                    unsure = any(not (j.has_worker and j.number) for j in self._jobs.values())
                if (unsure or self._must_list) and monotonic() > self._next_listing:
                    self._must_list &= not self._list()
                if len(self._jobs) < self.wanted and monotonic() > self._next_submission:
                    self._submit()
                else:
                    self._closing.wait(_STEP_SECONDS)
        except Exception as error:
            self.error = error

    def _submit(self) -> None:
        name = next(self._names)
        with self._lock:
            job = self._jobs[name] = _Job()
        try:
            job.number = self._system.submit(self._script(name))
        except CommandError as error:
            self._refused(name, error)
        else:
            self._accepted, self._refusals, job.submitted = True, 0, monotonic()

    def _refused(self, name: str, error: CommandError) -> None:
        with self._lock:
            if name in self._jobs and not self._jobs[name].has_worker:
                del self._jobs[name]
                self._unconfirmed.add(name)
            self._refusals += 1
            self._unclear += error.lasting is None
            if not self._accepted and (error.lasting or self._unclear >= _UNCLEAR_TRIES):
                raise InputError(f"cluster: the batch system refused a job: {error}")
            delay = _delay(self._refusals)
            self._wait(delay)
            self._must_list, self._next_listing = True, self._next_submission - _STEP_SECONDS
        if not self._closing.is_set():
            self._tell(SubmissionFailed(str(error), delay))

    def _wait(self, seconds: float) -> None:
        self._next_submission = max(self._next_submission, monotonic() + seconds)

    def _adopt(self, name: str) -> None:
        if name in self._unconfirmed and len(self._jobs) < self.wanted:
            self._jobs[name], self._accepted = _Job(), True
        self._unconfirmed.discard(name)

    def _list(self) -> bool:
        """Compare the batch system's list with ours. Returns whether it gave one."""
        asked = monotonic()
        try:
            listed = self._system.jobs()
        except CommandError:
            return False
        finally:
            self._next_listing = monotonic() + _LIST_SECONDS
        with self._lock:
            for number, entry in listed.items():
                if entry.name.rpartition("-")[0] in self._runs:
                    self._found(number, entry)
            for name, job in list(self._jobs.items()):
                settled = asked > job.submitted + _LIST_SECONDS / 2
                if settled and not job.has_worker and job.number not in listed:
                    text = f"job {job.number} ended before its worker joined; see its log"
                    self._tell(Notice(text))
                    self.replace(name)
        return True

    def _found(self, number: str, entry: Listed) -> None:
        self._adopt(entry.name)
        if (job := self._jobs.get(entry.name)) is None:
            self._to_cancel.setdefault(number, -math.inf)
            return
        job.number = job.number or number
        if entry.reason not in self._reasons:
            self._reasons.add(entry.reason)
            hint = _BEYOND_LIMITS_HINT if re.search(_BEYOND_LIMITS, entry.reason) else ""
            self._tell(Notice(f"job {number} waits in the queue: {entry.reason}{hint}"))

    def _cancel(self, now: float) -> None:
        with self._lock:
            due = [number for number, time in self._to_cancel.items() if time <= now]
        if not due:
            return
        again = False
        try:
            self._system.cancel(due)
        except CommandError as error:
            # Other errors are of jobs that have ended already.
            again = error.lasting is False
        with self._lock:
            for number in due:
                del self._to_cancel[number]
                if again:
                    self._to_cancel[number] = monotonic() + _LIST_SECONDS
