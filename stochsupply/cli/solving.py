"""One run of `solve`, from the start file to the second-stage values."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from stochsupply import clock
from stochsupply.analysis.aversion import Aversion, rough, without_threshold
from stochsupply.errors import UnsupportedError
from stochsupply.methods import METHODS
from stochsupply.methods.diagnosis import explained
from stochsupply.methods.interruption import interrupted_result
from stochsupply.methods.start import no_worse_than, priced_start
from stochsupply.methods.watch import Watch, watching
from stochsupply.problems.loading import Subject
from stochsupply.problems.problem import Problem
from stochsupply.problems.solving import Choice, find_method
from stochsupply.program import Result, Status, TwoStageProgram

# What is printed after Ctrl-C must be out within two seconds.
_PRICING_SECONDS = 0.8


def problem_for_cvar(problem: Problem[Any, Any] | None, name: str) -> Problem[Any, Any] | None:
    """Whose methods to look among. One that builds its own program would not see the CVaR."""
    method = find_method(problem, name)
    if not method.takes_instance:
        return problem
    if method.name not in METHODS:
        raise UnsupportedError(
            f"method '{method.name}' builds its own model, so it cannot take --cvar; use 'auto'"
        )
    return None


class Job:
    def __init__(self, subject: Subject, choice: Choice, aversion: Aversion | None) -> None:
        self.subject, self.choice, self.aversion = subject, choice, aversion
        self.watch = Watch()
        self._result: Result | None = None

    @cached_property
    def program(self) -> TwoStageProgram:
        """Without the CVaR term. A plain solve never asks for it."""
        return self.choice.setup.program(self.subject)

    def solve(self, start: Path | None) -> Result:
        subject, choice, watch, began = self.subject, self.choice, self.watch, clock.now()
        if self.aversion:
            averse = self.aversion.applied(subject.program(choice.formulation))
            subject = Subject(subject.name, ready=averse, seconds=subject.seconds)
        if start:
            self._load_start(start, subject)
        if start or self.aversion:
            choice = replace(choice, options=choice.options.since(began))
        with watching(watch):
            result = choice.solve(subject)
        if start:
            result = no_worse_than(watch.start, result, choice.options)
        if self.aversion:
            left = self.choice.options.left(began)
            result = self.aversion.answer(self.program, result, choice.options, max(left, 0) + 1)
        if start or self.aversion:
            result = replace(result, seconds=subject.seconds + clock.now() - began)
        self._result = result
        watch.finish(result)
        return result

    def _load_start(self, path: Path, solved: Subject) -> None:
        from stochsupply.problems.decisions import load_decision

        program, options, setup = self.program, self.choice.options, self.choice.setup
        values = program.named(load_decision(path, self.subject, setup, program, options))
        if self.aversion:
            values, program = self.aversion.start(program, values, options), setup.program(solved)
        self.watch.start = priced_start(program, values, options)

    def explained(self, result: Result) -> Result:
        """With the cause of an infeasible or unbounded program, unless its problem has named it."""
        if result.status not in (Status.INFEASIBLE, Status.UNBOUNDED):
            return result
        problem = self.subject.problem
        if problem is None or not (cause := problem.why_infeasible(self.subject.instance)):
            result = explained(self.program, result, self.choice.options.time_limit)
        elif cause not in result.message:
            result = replace(result, message=f"{cause} {result.message}".strip())
        self._result = result
        return result

    def interrupted(self) -> Result:
        """What is known now. Another thread calls this, just before it ends the process."""
        watch = self.watch
        watch.halt()
        if self._result is not None:
            return self._result
        maximise = watch.sign < 0 if watch.program or watch.start else None
        result = interrupted_result(watch.standing(), watch.sign, _PRICING_SECONDS)
        if self.aversion:
            result = rough(without_threshold(result))
        return replace(
            result,
            seconds=self.subject.seconds + watch.elapsed,
            maximise=maximise,
            message=f"{result.message} {self.choice.setup.caveat}".strip(),
        )
