"""Checks stored results against the model as printed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from stochsupply.errors import StochSupplyError
from stochsupply.experiments.collecting import stored_problem
from stochsupply.experiments.revalidation import revalidate
from stochsupply.experiments.solving import choice_of, subject_of
from stochsupply.experiments.store import Store
from stochsupply.experiments.task import Entry, Record, Task
from stochsupply.methods import Options
from stochsupply.methods.evaluation import evaluate
from stochsupply.methods.progress import SMALLEST_GAP, UNPROVED_RECOURSE
from stochsupply.problems import Problem
from stochsupply.problems.solving import Setup, own_methods
from stochsupply.program import Result, Status, TwoStageProgram

TOLERANCE = 1e-5


class Check(StrEnum):
    AGREES = "verified"
    BETTER = "better than the stored objective, whose second stages were not solved to optimality"
    FEASIBLE_ONLY = "checked for first-stage feasibility only, as the objective is an estimate"
    NO_DECISION = "without a decision to verify"
    OUTDATED = "of a model that has changed since; run the config again"
    DISAGREES = "wrong"


@dataclass(frozen=True)
class Finding:
    entry: Entry
    check: Check
    cause: str = ""


def verify(store: Store, own_problem: str | None, jobs: int) -> Iterator[Finding]:
    """Check a folder's results against the model as printed.

    Args:
        store: The folder's store. Nothing is written to it.
        own_problem: The import path of the user's problem, if the results are of one.
        jobs: The number of threads that evaluate scenarios.

    Yields:
        One finding for each stored result of the folder's config.

    Raises:
        InputError: The results are of a user's problem, and `own_problem` is not given.
    """
    entries = {entry.key: entry for entry in store.manifest().entries}
    revalidate(store, entries, lambda reference: stored_problem(reference, own_problem))
    programs: dict[str, list[tuple[Entry, Record]]] = {}
    for entry in entries.values():
        if record := store.record(entry.key):
            programs.setdefault(_program_key(record.task), []).append((entry, record))
        elif store.outdated(entry.key):
            yield Finding(entry, Check.OUTDATED)
        elif entry.key in store.damaged:
            yield Finding(entry, Check.DISAGREES, store.damaged[entry.key])
    for solves in programs.values():
        task = solves[0][1].task
        problem = stored_problem(task.problem, own_problem)
        try:
            yield from list(_Verifier(store, task, problem, jobs).findings(solves))
        except StochSupplyError as error:
            cause = f"it cannot be evaluated: {error}"
            yield from (Finding(entry, Check.DISAGREES, cause) for entry, _ in solves)


def _program_key(task: Task) -> str:
    """Equal for tasks that solved the same program."""
    sampled = task.options.get("sample") and (task.method, task.options)
    return repr((task.instance_key, sampled))


class _Verifier:
    """Checks the results of one program, each alone and against the others."""

    def __init__(
        self, store: Store, task: Task, problem: Problem[Any, Any] | None, jobs: int
    ) -> None:
        setup = choice_of(task, problem, 1).setup if task.options.get("sample") else Setup()
        subject = subject_of(task, store.files(task), problem)
        self._program: TwoStageProgram = setup.model_copy(update={"formulation": "paper"}).program(
            subject
        )
        self._analyses = {
            m.name for m in own_methods(problem) if m.takes_instance and not m.seeks_proof
        }
        self._options = Options(jobs=jobs)
        self._values: dict[bytes, float | None] = {}

    def findings(self, solves: Sequence[tuple[Entry, Record]]) -> Iterator[Finding]:
        alone = [Finding(entry, *self._check(record)) for entry, record in solves]
        attained = [value for value in self._values.values() if value is not None]
        best = min(attained, key=lambda value: self._program.sign * value, default=None)
        for finding, (entry, record) in zip(alone, solves, strict=True):
            # An analysis that builds its own programs may return the bound of another one.
            comparable = finding.check in (Check.AGREES, Check.BETTER) or (
                finding.check == Check.NO_DECISION and record.task.method not in self._analyses
            )
            cause = self._against(record, best) if comparable and best is not None else ""
            yield Finding(entry, Check.DISAGREES, cause) if cause else finding

    def _check(self, record: Record) -> tuple[Check, str]:
        result = record.result
        if not result.first_stage:
            return Check.NO_DECISION, ""
        decision = self._program.decision(result.first_stage)
        if not self._program.first.admits(decision):
            return Check.DISAGREES, "its decision breaks a first-stage constraint"
        if "objective_half_width" in result.metrics:
            return Check.FEASIBLE_ONLY, ""
        # Methods often agree on a decision but for its last digits.
        same = (decision.round(9) + 0.0).tobytes()
        if same not in self._values:
            self._values[same] = evaluate(self._program, decision, self._options)
        value = self._values[same]
        if cause := self._fault(record, value):
            return Check.DISAGREES, cause
        return (Check.BETTER if self._beats_objective(result, value) else Check.AGREES), ""

    def _beats_objective(self, result: Result, value: float | None) -> bool:
        """Whether the decision beats its objective, in a result that says that it might."""
        if value is None or result.objective is None or UNPROVED_RECOURSE not in result.metrics:
            return False
        return self._program.sign * (result.objective - value) > self._slack(value)

    def _fault(self, record: Record, value: float | None) -> str:
        result = record.result
        if value is None:
            return "its decision leaves a scenario without a feasible second stage"
        if result.objective is None or result.status not in (Status.OPTIMAL, Status.FEASIBLE):
            return f"it is '{result.status}' with objective {result.objective}, yet has a decision"
        agrees = abs(value - result.objective) <= self._slack(value)
        if not (agrees or self._beats_objective(result, value)):
            return f"its objective is {result.objective:.10g}, but its decision gives {value:.10g}"
        if result.bound is not None and self._crosses(result.bound, value):
            return f"its bound {result.bound:.10g} crosses its objective {value:.10g}"
        if result.status == Status.OPTIMAL:
            if result.bound is None:
                return "it is 'optimal' without a bound"
            allowed = max(record.task.options["gap"], SMALLEST_GAP)
            if (
                abs(result.objective - result.bound)
                > allowed * abs(value) + self._slack(value) / 100
            ):
                return f"it is 'optimal' at a gap of {result.gap:.3g}, above the {allowed:g} asked"
        return ""

    def _against(self, record: Record, best: float) -> str:
        result = record.result
        if result.status == Status.INFEASIBLE:
            return f"it is 'infeasible', but another run's decision gives {best:.10g}"
        if result.bound is not None and self._crosses(result.bound, best):
            return (
                f"its bound {result.bound:.10g} crosses the {best:.10g} of another run's decision"
            )
        return ""

    def _crosses(self, bound: float, value: float) -> bool:
        return not self._program.sign * (bound - value) <= self._slack(value)

    def _slack(self, value: float) -> float:
        return TOLERANCE * (abs(value) + self._program.cost_unit())
