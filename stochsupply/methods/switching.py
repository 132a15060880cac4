"""Watch a decomposition, and give the extensive form a turn whenever its gap stalls.

A MIP solver cannot be resumed, so each turn starts afresh from the best decision. The turns grow
geometrically, which keeps the time lost on the slower of the two within a constant factor.
"""

import math
from bisect import bisect_right
from dataclasses import replace
from typing import TypeVar

from stochsupply.clock import OutOfTime
from stochsupply.errors import SolverError, UnsupportedError
from stochsupply.methods.extensive import finish_by_extensive
from stochsupply.methods.gate import Search
from stochsupply.methods.options import Options, tuning
from stochsupply.methods.progress import Progress
from stochsupply.program import Result, Status
from stochsupply.program.extensive import extensive_entries

O = TypeVar("O", bound=Options)  # noqa: E741

# A solver gets little done on an extensive form in less than a second for so many entries.
_MIP_ENTRIES, _LP_ENTRIES = 20_000, 100_000
# A decomposition has stalled if, at its recent rate, it needs this many times the time it has had.
_STALL = 2.0
# It works this many times as long as before, until the next turn.
_GROWTH = 4.0
# The extensive form leads if it left at most this share of the gap, and its turns are then longer.
_LEAD, _LONG_TURN = 0.5, 8.0


class SwitchOptions(Options):
    patience: float | None = tuning(
        1.0, "seconds before a stalled decomposition may try `extensive`; null for never", ge=0
    )
    switch_entries: int = tuning(
        5_000_000, "the most entries in an extensive form that it may try", ge=0
    )


def switching(search: Search[O], rule: SwitchOptions) -> Search[O]:
    """Let a method change route when it stalls.

    Args:
        search: The method. It is looked at whenever it calls `Progress.raise_bound`.
        rule: When it may change route.

    Returns:
        A method whose result has a `route` if the extensive form had a turn.
    """

    def run(progress: Progress, options: O) -> Result:
        if rule.patience is None or extensive_entries(progress.program) > rule.switch_entries:
            return search(progress, options)
        switch = _Switch(progress, options, rule.patience)
        progress.supervisor = switch.look
        try:
            own = search(progress, options)
        except _Finished:
            own = progress.result()
        finally:
            progress.supervisor = None
        if switch.unbounded:
            own = progress.result(unbounded=True)
        return replace(own, route=switch.account())

    return run


class _Finished(OutOfTime):
    """The extensive form has settled the program, so the method stops as at its time limit."""


class GapHistory:
    """A method's gap over time, as a multiple of the gap that would prove optimality."""

    def __init__(self) -> None:
        self._times, self._gaps = [0.0], [math.inf]

    def record(self, seconds: float, gap: float) -> None:
        if gap < self._gaps[-1]:
            self._times.append(seconds)
            self._gaps.append(gap)

    def forecast(self, seconds: float) -> float:
        """The further seconds needed, if the gap goes on shrinking as in the last half of these."""
        then, now = self._gaps[bisect_right(self._times, seconds / 2) - 1], self._gaps[-1]
        if now <= 1:
            return 0.0
        rate = math.log(then / now) if now < then else 0.0
        return seconds / 2 * math.log(now) / rate if rate else math.inf


class _Switch:
    def __init__(self, progress: Progress, options: Options, patience: float) -> None:
        program = progress.program
        self._progress, self._options = progress, options
        self._discrete = program.integer_recourse or bool(program.first.integer.any())
        size = extensive_entries(program) / (_MIP_ENTRIES if self._discrete else _LP_ENTRIES)
        self._due = patience * max(1.0, size)
        self._history = GapHistory()
        self._bound = -math.inf
        """The decomposition's own."""
        self._rival_gap = math.inf
        """What the extensive form left open in its last turn."""
        self._rival_seconds = 0.0
        self._stalled_at: float | None = None
        self._gains: dict[str, None] = {}
        self._settled = self.unbounded = False

    def look(self, bound: float) -> None:
        """Take note of the decomposition's bound, and give the extensive form a turn if due."""
        progress = self._progress
        if progress.closed or progress.bound == math.inf:
            return
        self._bound = max(self._bound, bound)
        spent, gap = progress.elapsed - self._rival_seconds, self._gap(progress.cost, self._bound)
        self._history.record(spent, gap)
        if spent < self._due or progress.remaining <= 0:
            return
        if (needed := self._history.forecast(spent)) <= _STALL * spent:
            return
        self._due = _GROWTH * spent
        if self._stalled_at is None:
            self._stalled_at = progress.elapsed
        if not self._rival_gap < _LEAD * gap:
            # An unfinished LP gives nothing, and the forecast for one can be trusted further.
            seconds = spent if self._discrete else min(needed / _STALL, _GROWTH * spent)
            self._turn(min(seconds, progress.remaining / 2))
        if self._rival_gap < _LEAD * gap and progress.remaining > self._rival_seconds:
            seconds = _LONG_TURN * spent
            self._turn(seconds if 2 * seconds < progress.remaining else progress.remaining)

    def _gap(self, cost: float, bound: float) -> float:
        open_gap = cost - bound
        return open_gap / self._progress.allowance(cost) if math.isfinite(open_gap) else math.inf

    def _turn(self, seconds: float) -> None:
        progress, options = self._progress, self._options.within(seconds)
        rival = Progress(progress.program, options)
        rival.start, rival.noise = progress.decision, progress.noise
        if progress.listener:
            rival.listener = lambda: progress.show(rival)
        try:
            self.unbounded = finish_by_extensive(rival, options).status is Status.UNBOUNDED
        except (SolverError, UnsupportedError):
            # The decomposition may still succeed where the solver fails.
            self._due = self._rival_gap = math.inf
        else:
            self._adopt(rival)
            self._rival_gap = self._gap(progress.cost, rival.bound)
        self._rival_seconds += rival.elapsed
        self._settled = self.unbounded or progress.closed or progress.bound == math.inf
        if self._settled:
            raise _Finished

    def _adopt(self, rival: Progress) -> None:
        """Take over what is better. A mere rounding difference must not disturb the search."""
        progress = self._progress
        if rival.decision is not None and (
            progress.decision is None or progress.refutes(rival.cost, progress.cost) or rival.closed
        ):
            progress.offer(rival.decision, rival.cost, rival.exact, rival.checked)
            self._gains["decision"] = None
        if rival.bound > progress.bound:
            progress.bound = rival.bound
            progress.note(rival.bound, progress.cost)
            self._gains["bound"] = None

    def account(self) -> str:
        """What happened, for the user; empty if the decomposition never stalled."""
        if self._stalled_at is None:
            return ""
        outcome = f"improved the {' and the '.join(self._gains)}" if self._gains else "did not help"
        if self._settled:
            outcome = "finished the solve"
        return (
            f"Its gap stalled after {self._stalled_at:.1f} s, so the extensive form was given "
            f"{self._rival_seconds:.1f} s, which {outcome}."
        )
