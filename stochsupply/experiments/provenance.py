"""What produced a result: digests of its model and of its method's code."""

from typing import Any

from stochsupply.errors import StochSupplyError
from stochsupply.experiments import sources
from stochsupply.experiments.code_digest import code_digest, definitions_of
from stochsupply.experiments.code_version import this_code, this_commit
from stochsupply.experiments.model_digest import instance_digest, program_digest
from stochsupply.experiments.task import Provenance, Task
from stochsupply.methods import Method
from stochsupply.problems import Formulation, Problem
from stochsupply.problems.loading import Subject
from stochsupply.problems.registry import get_problem


def watched_problem(reference: str) -> Problem[Any, Any]:
    """As `get_problem`, but the files that a user's problem loads are noted from now on."""
    if not sources.is_users(reference):
        return get_problem(reference)
    sources.watch_data_files()
    problem = get_problem(reference)
    sources.note_modules(problem)
    return problem


def method_code(method: Method[Any], hints: frozenset[tuple[str, str]] = frozenset()) -> str:
    """The digest of a method's code, with that of the functions in a program's hints."""
    return code_digest(hints.union(definitions_of(method.run), definitions_of(method.options)))


class Model:
    """One formulation of one instance, as the present code builds it."""

    def __init__(self, subject: Subject, formulation: Formulation) -> None:
        self._subject = subject
        try:
            program = subject.built.get(formulation) or subject.program(formulation)
        except StochSupplyError:
            # A method that takes the instance can solve one for which no program can be built.
            self._digest, self.maximise, hooks = "none", None, []
        else:
            self._digest, self.maximise = program_digest(program), program.maximise
            hooks = list(vars(program.hints).values())
        self._hints = frozenset(found for hook in hooks for found in definitions_of(hook))

    def provenance(self, task: Task, method: Method[Any]) -> Provenance:
        """What a result of this task has if it is solved now."""
        model = self._digest
        if method.takes_instance:
            model += f" {instance_digest(self._subject.instance)}"
        if sources.is_users(task.problem):
            sources.note_modules(self._subject.problem)
        files, stamp = sources.loaded_sources(task.problem)
        code = method_code(method, self._hints)
        return Provenance(
            model=model,
            code=code,
            sources=stamp,
            files=files,
            package=this_code(),
            commit=this_commit(),
        )
