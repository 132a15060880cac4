"""Worker processes. Each holds one task at a time, so a task that goes wrong fails alone."""

import ctypes
import logging
import os
import re
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from multiprocessing import Pipe, resource_tracker
from multiprocessing.connection import Connection
from typing import Any

import psutil
from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

from stochsupply.experiments.config import Limits
from stochsupply.experiments.pauses import Pauses, report_pauses
from stochsupply.experiments.solving import solve_task
from stochsupply.experiments.task import Failed, Files, Record, Task
from stochsupply.experiments.warning_printer import WarningPrinter

_POLL_SECONDS = 0.1
# A worker that has grown by this much is replaced, so that its next task is not charged for it.
# It must stay below the 300 MB at which loky would replace the process unseen.
_GROWTH_BYTES = 200e6
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_PR_SET_PDEATHSIG = 1


class Cancelled(Exception):
    """The task was given up because the run is ending. It has not failed."""


class _OverLimit(Exception):
    pass


class Workers:
    """Runs tasks for any number of threads, in order of arrival, on at most `cpus` CPUs.

    A worker ends with the thread that started it, so callers are the threads of a pool.
    """

    def __init__(self, cpus: int) -> None:
        self.cpus = self._free = cpus
        self._idle: list[_Worker] = []
        self._waiting: deque[object] = deque()
        self._change = threading.Condition()

    def run(
        self, task: Task, files: Files, limits: Limits, cancelled: Callable[[], bool]
    ) -> Record | Failed:
        cpus = task.cpus(self.cpus)
        worker = self._claim(cpus)
        try:
            if cancelled():
                raise Cancelled
            return worker.run(task, files, cpus, limits, cancelled)
        finally:
            with self._change:
                self._free += cpus
                self._idle.append(worker)
                self._change.notify_all()

    def stop_idle(self) -> None:
        with self._change:
            while self._idle:
                self._idle.pop().stop()

    def _claim(self, cpus: int) -> "_Worker":
        with self._change:
            self._waiting.append(turn := object())
            self._change.wait_for(lambda: self._waiting[0] is turn and self._free >= cpus)
            self._waiting.popleft()
            self._free -= cpus
            self._change.notify_all()
            return self._idle.pop() if self._idle else _Worker()


class _Worker:
    """A process that is started when needed, and again after it has been stopped."""

    def __init__(self) -> None:
        self._executor: Any = None
        self._process: psutil.Process | None = None
        self._fresh_memory = 0

    def run(
        self, task: Task, files: Files, cpus: int, limits: Limits, cancelled: Callable[[], bool]
    ) -> Record | Failed:
        keep = False
        try:
            if not self._memory():
                self._start(cancelled)
            started = self._clock()
            future = self._executor.submit(solve_task, task, files, cpus)
            while not wait([future], _POLL_SECONDS).done:
                if cancelled():
                    raise Cancelled
                self._enforce(limits, task.time_limit, self._clock() - started)
            answer: Record | Failed = future.result()
            keep = self._memory() < self._fresh_memory + _GROWTH_BYTES
            return answer
        except _OverLimit as error:
            return Failed(key=task.key, cause=str(error))
        except BrokenProcessPool as error:
            return Failed(key=task.key, cause=_crash(error))
        finally:
            if not keep:
                self.stop()

    def stop(self) -> None:
        if self._executor is not None:
            self._executor.shutdown(kill_workers=True)
        self._executor = self._process = None

    def _start(self, cancelled: Callable[[], bool]) -> None:
        self.stop()
        reader, writer = Pipe(duplex=False)
        self._pauses = Pauses(reader)
        self._executor = ProcessPoolExecutor(
            max_workers=1, initializer=_attach, initargs=(os.getpid(), writer), env=_ONE_THREAD
        )
        if sys.platform != "win32":
            # These signals often reach the whole process group, and are the runner's to act on:
            # a solver that caught one would return an unfinished result. The mask is inherited,
            # so it holds from the worker's start. Starting the tracker lifts it, so that is first.
            resource_tracker.ensure_running()
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
        ready: Future[int] = self._executor.submit(os.getpid)
        while not wait([ready], _POLL_SECONDS).done:
            if cancelled():
                raise Cancelled
        with suppress(psutil.NoSuchProcess):
            self._process = psutil.Process(ready.result())
        self._fresh_memory = self._memory()

    def _clock(self) -> float:
        """Seconds since some fixed moment, less those that the worker spent on compiling."""
        self._pauses.update()
        return time.monotonic() - self._pauses.seconds

    def _memory(self) -> int:
        """Resident bytes; zero if there is no process."""
        return _resident(self._process) if self._process else 0

    def _memory_with_children(self) -> int:
        """A large model is solved in a child process. Finding children is slow."""
        with suppress(psutil.NoSuchProcess):
            children = self._process.children() if self._process else []
            return self._memory() + sum(map(_resident, children))
        return 0

    def _enforce(self, limits: Limits, time_limit: float | None, seconds: float) -> None:
        if self._pauses.ongoing:
            return
        if seconds > limits.deadline(time_limit):
            raise _OverLimit(
                f"it overran its time limit of {time_limit:g} s and was stopped at {seconds:.1f} s"
            )
        memory = self._memory_with_children() - self._pauses.memory if limits.memory else 0
        if limits.memory and memory > limits.memory:
            raise _OverLimit(
                f"it exceeded the memory limit of {limits.memory / 1e6:.0f} MB "
                f"and was stopped at {memory / 1e6:.0f} MB"
            )


def _resident(process: psutil.Process) -> int:
    try:
        return process.memory_info().rss
    except psutil.NoSuchProcess:
        return 0


def _crash(error: BrokenProcessPool) -> str:
    """Loky gives the exit code only in its message, as `{SIGSEGV(-11)}` or `{EXIT(3)}`."""
    found = re.search(r"\{(\w+)\((-?\d+)\)", str(error))
    if not found:
        return "its process crashed"
    name, code = found.groups()
    if name == "SIGKILL":
        return "its process was killed (SIGKILL), perhaps because the machine ran out of memory"
    return f"its process crashed ({name if name.startswith('SIG') else f'exit status {code}'})"


def _attach(parent: int, pauses: Connection) -> None:
    """In a new worker: end with the parent, even if that is killed outright."""
    report_pauses(pauses)
    logging.getLogger("stochsupply").addHandler(WarningPrinter())
    # Or loky would print a traceback at a crash, which the runner reports in a sentence.
    os.environ["PYTHONFAULTHANDLER"] = ""
    if sys.platform == "linux":
        # The kernel's signal also ends a solver that holds the GIL, which a thread could not.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
        if os.getppid() != parent:
            os._exit(1)
    else:
        threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: int) -> None:
    while psutil.pid_exists(parent):
        time.sleep(0.5)
    os._exit(1)
