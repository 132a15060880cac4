"""The progress of a solve on standard error: one changing line on a terminal, or a log."""

import shutil
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from stochsupply.methods.watch import Update, Watch

_TICK = 0.2
# A log gets a line for a change after the first of these seconds, and for none after the second.
_SOONEST, _LATEST = 1.0, 10.0
_QUIET_START = 1.0
_ERASE = "\r\x1b[K"


def progress_line(update: Update) -> str:
    def shown(figure: float | None) -> str:
        return "-" if figure is None else f"{figure:,.10g}"

    gap = "-" if update.gap is None else f"{100 * update.gap:.4g} %"
    return (
        f"{update.seconds:8.1f} s  objective {shown(update.objective):>14}  "
        f"bound {shown(update.bound):>14}  gap {gap:>9}  {update.step}"
    ).rstrip()


class Display:
    """A thread of its own reads the figures, so the time runs on during a long solver call."""

    def __init__(self, watch: Watch, log: bool) -> None:
        self._watch, self._log, self._stream = watch, log, sys.stderr
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._tick, daemon=True)
        self._last: Update | None = None

    @contextmanager
    def running(self) -> Iterator[None]:
        if self._log or self._stream.isatty():
            self._thread.start()
        try:
            yield
        finally:
            self.stop()
        if self._log:
            self._write(progress_line(self._watch.update()) + "\n")

    def stop(self) -> None:
        self._stopped.set()
        if self._thread.is_alive():
            self._thread.join(_TICK)
        if self._last and not self._log:
            self._write(_ERASE)

    def _tick(self) -> None:
        while not self._stopped.wait(_TICK):
            update, last = self._watch.update(), self._last
            if self._log:
                pause = _LATEST if last and update[1:] == last[1:] else _SOONEST
                if last and update.seconds - last.seconds < pause:
                    continue
                self._write(progress_line(update) + "\n")
            elif update.seconds >= _QUIET_START:
                # The cursor returns to the margin, so that a warning overwrites the line.
                width = shutil.get_terminal_size().columns - 1
                self._write(f"{_ERASE}{progress_line(update)[:width]}\r")
            else:
                continue
            self._last = update

    def _write(self, text: str) -> None:
        # A closed log must not cost the answer.
        with suppress(OSError):
            self._stream.write(text)
            self._stream.flush()
