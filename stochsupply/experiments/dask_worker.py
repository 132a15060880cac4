"""What runs inside a Dask worker, whose threads share this module."""

import asyncio
import math
import multiprocessing
import os
import signal
import subprocess
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum
from typing import Any

from stochsupply.errors import InputError
from stochsupply.experiments.batch import JOB_STARTED, NO_EXTRA
from stochsupply.experiments.code_version import if_solved_by, mismatch, this_code
from stochsupply.experiments.config import Limits
from stochsupply.experiments.task import Failed, Files, Record, Task
from stochsupply.experiments.walltime import duration, margin
from stochsupply.experiments.workers import Cancelled, Workers

try:
    import distributed
except ImportError:
    raise InputError(NO_EXTRA) from None

_SQUEUE_SECONDS = 10
_FAILURE_SECONDS = 1.0
_NOTICE_SECONDS = 3.0


class Stopped(Enum):
    """Why a task has to be started again."""

    WALLTIME = "its job is near its walltime"
    PREEMPTED = "its job was pre-empted or cancelled"
    SUSPENDED = "its job was suspended"
    CLOSING = "its worker was closed"
    LOST = "its worker was lost"


@dataclass
class _Job:
    last_moment: float = math.inf
    preempted: bool = False
    resumptions: int = 0


_job = _Job()
_workers: dict[str, Workers] = {}
_lock = threading.Lock()


async def join(walltime: float) -> tuple[str, float]:
    """Prepare the worker of one of the run's own batch jobs, before its first task.

    Returns:
        Its `this_code()`, and the seconds until its job's walltime.
    """
    loop = asyncio.get_running_loop()
    dasks_handler: Any = signal.getsignal(signal.SIGTERM)

    def on_notice(number: int, frame: object) -> None:
        _job.preempted = True
        # Dask's own handler ends the worker. First its tasks go back to the runner.
        loop.call_soon_threadsafe(
            lambda: loop.call_later(_NOTICE_SECONDS, dasks_handler, number, None)
        )

    def on_resumption(number: int, frame: object) -> None:
        _job.resumptions += 1

    signal.signal(signal.SIGCONT, on_resumption)
    if callable(dasks_handler):
        signal.signal(signal.SIGTERM, on_notice)
    left = await asyncio.to_thread(_seconds_left, walltime)
    _job.last_moment = time.monotonic() + left - margin(walltime)
    return this_code(), left


def _seconds_left(walltime: float) -> float:
    """SLURM is asked too, as a site's rules or a long prologue can leave a job less time."""
    granted = None
    if number := os.environ.get("SLURM_JOB_ID"):
        command = ["squeue", "--noheader", f"--jobs={number}", "--format=%L"]
        with suppress(OSError, subprocess.SubprocessError):
            said = subprocess.run(command, capture_output=True, text=True, timeout=_SQUEUE_SECONDS)
            granted = duration(said.stdout.strip())
    now = time.time()
    left = float(os.environ.get(JOB_STARTED) or now) + walltime - now
    return left if granted is None else min(left, granted)


def run_task(task: Task, files: Files, limits: Limits, code: str) -> Record | Failed | Stopped:
    """Solve in a child process, so that a crash takes neither the worker nor its other tasks."""
    if cause := mismatch(code, this_code()):
        return Failed(key=task.key, cause=cause)
    worker = distributed.get_worker()
    key, resumptions = worker.get_current_task(), _job.resumptions
    with _lock:
        # Dask makes its workers daemons, which may have no children. Ours end with their parent.
        multiprocessing.current_process().daemon = False
        workers = _workers.setdefault(worker.address, Workers(worker.state.nthreads))

    def stopped() -> Stopped | None:
        if _job.preempted:
            return Stopped.PREEMPTED
        if time.monotonic() > _job.last_moment:
            return Stopped.WALLTIME
        state = worker.state.tasks.get(key)
        if state is None or state.state == "cancelled" or worker.status.name.startswith("clos"):
            return Stopped.CLOSING
        return None

    try:
        answer = if_solved_by(code, workers.run(task, files, limits, lambda: bool(stopped())))
    except Cancelled:
        return stopped() or Stopped.CLOSING
    if isinstance(answer, Record):
        return answer
    # A job's processes are killed one by one, and the task's may have been the first.
    time.sleep(_FAILURE_SECONDS)
    if _job.preempted:
        return Stopped.PREEMPTED
    # Some sites pre-empt by suspending a job, and its tasks then seem to have overrun.
    return Stopped.SUSPENDED if _job.resumptions > resumptions else answer


def stop_idle() -> None:
    for workers in list(_workers.values()):
        workers.stop_idle()
