"""A run's progress on standard error: a bar on a terminal, or else a log with timestamps."""

import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from stochsupply.cli.times import duration, timestamp
from stochsupply.experiments import events
from stochsupply.experiments.execution import Execution
from stochsupply.experiments.plan import Planned

# Summaries come after a tenth of the time so far, within these limits.
_FIRST_SUMMARY, _SOONEST, _LATEST = 5, 30, 600


class RunLog:
    def __init__(self, waiting: Sequence[Planned], total: int) -> None:
        """`waiting` are the tasks that this run is to solve, of `total` in all."""
        self._entries = {planned.task.key: planned.entry for planned in waiting}
        self._left = Counter(planned.entry.experiment for planned in waiting)
        self._total = total
        self._console = Console(stderr=True)

    def note(self, text: str, trouble: bool = False) -> None:
        """A terminal has the bar, so it gets only the lines that report trouble."""
        if trouble or not self._console.is_terminal:
            # A closed or full log must not end the run.
            with suppress(OSError):
                line = f"{timestamp(time.time())} {' '.join(text.splitlines())}"
                if self._console.is_terminal:
                    self._console.out(line, highlight=False)
                else:
                    print(line, file=self._console.file, flush=True)

    def tell(self, event: events.Event) -> None:
        match event:
            case events.WorkerJoined(worker):
                self.note(f"Worker {worker.name} joined, with {worker.cpus} CPUs on {worker.host}.")
            case events.WorkerLeft(worker, cause):
                self.note(f"Worker {worker.name} left{f': {cause}' if cause else ''}.")
            case events.SubmissionFailed(cause, seconds):
                again = f"trying again in {seconds:.0f} s"
                self.note(f"A job could not be submitted ({cause}); {again}.", trouble=True)
            case events.TaskPutBack(key, cause):
                self.note(f"Task {self._entries[key]} will start again: {cause}.", trouble=True)
            case events.TaskEnded(key, failure):
                entry = self._entries[key]
                if failure is not None:
                    self.note(f"Task {entry} failed: {failure}")
                self._left[entry.experiment] -= 1
                if not self._left[entry.experiment]:
                    self.note(f"The last task of the experiment {entry.experiment} has ended.")
            case events.Notice(text):
                self.note(text, trouble=True)

    @contextmanager
    def showing(self, execution: Execution) -> Iterator[Callable[[], None]]:
        """Yields a function that brings the display up to date."""
        columns = (
            BarColumn(),
            MofNCompleteColumn(),
            TimeElapsedColumn(),
            TextColumn("{task.description}"),
        )
        began = time.monotonic()
        next_summary = began + _FIRST_SUMMARY

        def refresh() -> None:
            nonlocal next_summary
            ended = execution.resumed + execution.solved + execution.failed
            progress.update(bar, completed=ended, description=", ".join(_outlook(execution)))
            if (now := time.monotonic()) > next_summary:
                self.note(self._summary(execution))
                next_summary = now + min(max((now - began) / 10, _SOONEST), _LATEST)

        hidden = not self._console.is_terminal
        with Progress(*columns, console=self._console, transient=True, disable=hidden) as progress:
            bar = progress.add_task("", total=self._total)
            yield refresh

    def _summary(self, execution: Execution) -> str:
        parts = [f"{execution.resumed + execution.solved}/{self._total} tasks done"]
        if workers := execution.workers:
            count, cpus = len(workers), sum(worker.cpus for worker in workers)
            parts.append(f"{count} worker{'s' * (count != 1)} with {cpus} CPU{'s' * (cpus != 1)}")
        return f"{', '.join(parts + _outlook(execution))}."


def _outlook(execution: Execution) -> list[str]:
    parts = [f"{execution.failed} failed"] if execution.failed else []
    if execution.waiting_for_workers:
        return [*parts, "waiting for workers"]
    left = execution.seconds_left
    return [*parts, f"about {duration(left)} left"] if left else parts
