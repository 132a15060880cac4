"""Keeping solver output off standard output, and handling Ctrl-C."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress

INTERRUPTED = 130


@contextmanager
def output_to_stderr() -> Iterator[None]:
    """What the block prints goes to standard error, also if C code or a child prints it."""
    sys.stdout.flush()
    stdout = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        if os.name == "posix":
            import ctypes

            ctypes.CDLL(None).fflush(None)
        os.dup2(stdout, 1)
        os.close(stdout)


@contextmanager
def exit_on_interrupt(last_words: Callable[[], str] = str) -> Iterator[None]:
    """Ctrl-C prints `last_words` and ends the process. The block must have nothing to tidy up.

    Python would wait for a solver to return from C, and some solvers install a handler of
    their own. So the signal is blocked, and a thread waits for it instead.
    """
    if not hasattr(signal, "sigwait"):
        try:
            yield
        except KeyboardInterrupt:
            if text := last_words():
                print(text)
            raise
        return
    finished, stdout, encoding = threading.Event(), os.dup(1), sys.stdout.encoding

    def watch() -> None:
        signal.sigwait({signal.SIGINT})
        if finished.is_set():
            return
        try:
            # The interrupted work must not keep the interpreter from this thread for long.
            sys.setswitchinterval(1e-4)
            if text := last_words():
                with os.fdopen(stdout, "w", encoding=encoding, errors="backslashreplace") as stream:
                    print(text, file=stream)
        finally:
            _end_children()
            with suppress(OSError):
                os.write(2, b"Interrupted.\n")
            os._exit(INTERRUPTED)

    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        finished.set()
        signal.pthread_kill(watcher.ident or 0, signal.SIGINT)
        watcher.join()
        os.close(stdout)
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _end_children() -> None:
    import psutil

    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            child.kill()
