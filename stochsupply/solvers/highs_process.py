"""HiGHS in a child process, which can be stopped on time.

On a large model HiGHS goes for many seconds without looking at its clock, in presolve and in its
first heuristics. The child sends what it finds as it goes, so stopping it loses nothing.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import replace
from time import time
from typing import IO

from stochsupply.errors import SolverError
from stochsupply.program import LinearModel, Status, Vector
from stochsupply.solvers import highs
from stochsupply.solvers.protocols import MipSettings, MipSolution

# Below this many matrix entries the overruns are shorter than the start of a process.
_LARGE = 200_000
_PATIENCE_SECONDS = 0.5


def solve_mip(model: LinearModel, settings: MipSettings) -> MipSolution:
    if model.matrix.nnz < _LARGE or settings.time_limit > threading.TIMEOUT_MAX / 2:
        return highs.solve_mip(model, settings)
    deadline, stopped = time() + settings.time_limit, threading.Event()
    command = [sys.executable, "-c", f"from {__name__} import serve; serve()"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, env=environment) as child:
        assert child.stdin is not None and child.stdout is not None

        def stop() -> None:
            stopped.set()
            child.kill()

        timer = threading.Timer(max(settings.time_limit, 0.0) + _PATIENCE_SECONDS, stop)
        timer.start()
        try:
            with suppress(BrokenPipeError):
                silent = replace(settings, report=None, keep=None)
                pickle.dump((model, silent, deadline), child.stdin)
                child.stdin.flush()
            best, finished = _follow(child.stdout, settings)
        finally:
            timer.cancel()
            child.kill()
            with suppress(BrokenPipeError):
                child.stdin.close()
    if not (finished or stopped.is_set()):
        raise SolverError(f"HiGHS crashed or ran out of memory (exit status {child.returncode})")
    return best


def _follow(messages: IO[bytes], settings: MipSettings) -> tuple[MipSolution, bool]:
    """The best that the child has sent, and whether that was its last word."""
    best = MipSolution(Status.NO_SOLUTION)
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            match pickle.load(messages):
                case ("bound", bound):
                    best = replace(best, bound=bound)
                case ("solution", objective, values):
                    best = replace(best, status=Status.FEASIBLE, objective=objective, values=values)
                    if settings.keep:
                        settings.keep(values)
                case ("finished", solution):
                    return solution, True
                case ("failed", cause):
                    raise SolverError(cause)
            if settings.report:
                settings.report(best.bound, best.objective)
    return best, False


def serve() -> None:
    """The child's side: read one model, and write messages about it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    messages = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # nothing that HiGHS prints may get among the messages
    with suppress(EOFError, pickle.UnpicklingError, BrokenPipeError):
        model, settings, deadline = pickle.load(sys.stdin.buffer)
        threading.Thread(target=_end_with_parent, daemon=True).start()
        known = -float("inf")

        def send(*message: object) -> None:
            pickle.dump(message, messages)
            messages.flush()

        def report(bound: float, _objective: float) -> None:
            nonlocal known
            if bound > known:
                send("bound", known := bound)

        def keep(values: Vector) -> None:
            send("solution", model.value(values), values)

        settings = replace(settings, time_limit=deadline - time(), report=report, keep=keep)
        try:
            send("finished", highs.solve_mip(model, settings))
        except SolverError as error:
            send("failed", str(error))
    os._exit(0)


def _end_with_parent() -> None:
    os.read(0, 1)  # returns when the parent's end of the pipe closes
    os._exit(1)
