"""Follow a solve while it runs: its best decision and bound, for a callback, a log or Ctrl-C.

Methods solve many other programs on the way, such as samples and restrictions. Their bounds say
nothing about the user's program, so only a program that was passed to `follow` is reported.
"""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from stochsupply import clock
from stochsupply.program import Result, TwoStageProgram, Vector
from stochsupply.program.result import relative_gap


class Update(NamedTuple):
    """The state of a running solve, in the model's own sense. None is unknown."""

    seconds: float
    objective: float | None
    """Of the best solution so far."""
    bound: float | None
    gap: float | None
    step: str = ""
    """What a method without a running bound has done, such as "3 of 10 samples solved"."""


class Incumbent(NamedTuple):
    """A decision, with its cost in the minimisation that its program stores."""

    program: TwoStageProgram
    decision: Vector
    cost: float = math.inf
    """That of some feasible recourse; infinite if none is known."""
    exact: bool = False
    """The recourse is the best one."""
    checked: bool = False
    """The recourse was compared with its rows and bounds."""
    relaxed: bool = False
    """The cost was found without the program's huge limits, which the solution may pass."""


class Standing(NamedTuple):
    bound: float = -math.inf
    incumbents: tuple[Incumbent, ...] = ()

    @property
    def cost(self) -> float:
        return min((each.cost for each in self.incumbents), default=math.inf)

    def joined(self, other: "Standing") -> "Standing":
        return Standing(max(self.bound, other.bound), self.incumbents + other.incumbents)


class Watch:
    """What is known of one solve. Other threads may read it while the solve runs."""

    def __init__(self, callback: Callable[[Update], object] | None = None) -> None:
        self.program: TwoStageProgram | None = None
        self.start: Incumbent | None = None
        """The user's own decision."""
        self.result: Result | None = None
        self._callback, self._began = callback, clock.now()
        self._sources: tuple[Callable[[], Standing], ...] = ()
        self._settled = self._proposed = Standing()
        self._step = ""
        self._told: tuple[object, ...] = (None, None, None, "")
        self._error: BaseException | None = None
        self._halted = False

    @property
    def elapsed(self) -> float:
        return clock.now() - self._began

    @property
    def sign(self) -> float:
        """Turns a cost into the model's own sense."""
        program = self.start.program if self.start else self.program
        return program.sign if program else 1.0

    def standing(self) -> Standing:
        sources = self._sources
        known = Standing(incumbents=(self.start,) if self.start else ())
        for part in (self._settled, self._proposed, *(source() for source in sources)):
            known = known.joined(part)
        return known

    def update(self) -> Update:
        if (result := self.result) is not None:
            return Update(self.elapsed, result.objective, result.bound, result.gap)
        known, sign = self.standing(), self.sign
        cost, bound = known.cost, min(known.bound, known.cost)
        gap = relative_gap(cost, bound) if math.isfinite(cost - bound) else None
        figures = (float(sign * x + 0.0) if math.isfinite(x) else None for x in (cost, bound))
        return Update(self.elapsed, next(figures), next(figures), gap, self._step)

    @contextmanager
    def reading(self, source: Callable[[], Standing]) -> Iterator[None]:
        """Take figures from `source` during the block, and keep its last ones."""
        before = self._sources
        self._sources = (*before, source)
        try:
            yield
            bound, incumbents = self._settled.joined(source())
            self._settled = Standing(bound, tuple(sorted(incumbents, key=lambda x: x.cost)[:1]))
        finally:
            self._sources = before

    def discard_relaxed(self) -> None:
        """Forget what was found without the huge limits, once it has turned out to pass them."""
        bound, incumbents = self._settled
        self._settled = Standing(bound, tuple(each for each in incumbents if not each.relaxed))

    def note_step(self, step: str, proposal: Incumbent | None = None) -> None:
        self._step = step
        if proposal is not None:
            self._proposed = Standing(incumbents=(proposal,))
        self.changed()

    def finish(self, result: Result) -> None:
        self.result, self._told = result, ()
        self.changed()

    def halt(self) -> None:
        """Park the solve at its next report, for a caller that is about to end the process."""
        self._halted = True

    def changed(self) -> None:
        """Tell the callback. A solver may swallow its error, which is then raised again."""
        if self._halted:
            threading.Event().wait()
        if self._error is not None:
            raise self._error
        if self._callback is None or (update := self.update())[1:] == self._told:
            return
        self._told = update[1:]
        try:
            with watching(None):
                self._callback(update)
        except BaseException as error:
            self._error = error
            raise


_current: ContextVar[Watch | None] = ContextVar("watch", default=None)


@contextmanager
def watching(watch: Watch | None) -> Iterator[None]:
    token = _current.set(watch)
    try:
        yield
    finally:
        _current.reset(token)


def follow(program: TwoStageProgram) -> TwoStageProgram:
    """Declare that this program's decisions and bounds are those of the user's, and return it."""
    if (watch := _current.get()) and watch.program is None:
        watch.program = program
    return program


def watch_of(program: TwoStageProgram) -> Watch | None:
    watch = _current.get()
    return watch if watch and watch.program is program else None


def start_of(program: TwoStageProgram) -> Incumbent | None:
    """The user's start, if this is the user's program."""
    watch = watch_of(program)
    if watch is None or watch.start is None:
        return None
    return watch.start if tuple(watch.start.program.names) == tuple(program.names) else None


def note_step(step: str, program: TwoStageProgram, result: Result) -> None:
    """Report a step towards solving `program`, whose result may hold a decision to try on it."""
    if watch := _current.get():
        usable = watch.program is program and result.objective is not None
        decision = program.decision(result.first_stage) if usable else None
        watch.note_step(step, None if decision is None else Incumbent(program, decision))
