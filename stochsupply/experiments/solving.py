"""What a worker does with a task."""

import json
import logging
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from pydantic import TypeAdapter

from stochsupply.errors import StochSupplyError
from stochsupply.experiments.code_version import this_commit
from stochsupply.experiments.environment import this_boot_id, this_environment
from stochsupply.experiments.provenance import Model, method_code, watched_problem
from stochsupply.experiments.task import Failed, Files, Provenance, Record, Task
from stochsupply.problems import Problem
from stochsupply.problems.loading import Subject, generated, load_file
from stochsupply.problems.solving import Choice, choose_method
from stochsupply.program import Result

_RESULT = TypeAdapter(Result)


def solve_task(task: Task, files: Files, cpus: int) -> Record | Failed:
    """Build and solve one task.

    Args:
        task: What to solve.
        files: The content of its instance files.
        cpus: The number of CPUs that its method may use.

    Returns:
        The result as it is to be stored, or the cause of the failure. No error is raised.
    """
    try:
        problem = watched_problem(task.problem) if task.problem else None
        choice, subject = choice_of(task, problem, cpus), subject_of(task, files, problem)
        # These read the code now, before it can be edited during a long solve.
        method_code(choice.method)
        this_commit()
        result = choice.solve(subject)
        # As a store will give it back, so that a result it could not read fails here.
        text = json.dumps(vars(result), default=lambda array: array.tolist())
        return Record(
            key=task.key,
            task=task,
            jobs=cpus,
            result=_RESULT.validate_json(text),
            environment=this_environment(task.options["solver"]),
            provenance=_provenance(task, choice, subject),
            boot_id=this_boot_id(),
        )
    except StochSupplyError as error:
        return Failed(key=task.key, cause=str(error))
    except (Exception, SystemExit) as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        place = f"{Path(frame.filename).name}, line {frame.lineno}"
        return Failed(key=task.key, cause=f"{type(error).__name__}: {error} ({place})")


def _provenance(task: Task, choice: Choice, subject: Subject) -> Provenance | None:
    """None if it cannot be made, which must not cost the result."""
    with suppress(Exception), without_warnings():
        return Model(subject, choice.formulation).provenance(task, choice.method)
    return None


def choice_of(task: Task, problem: Problem[Any, Any] | None, cpus: int) -> Choice:
    values = task.options | {"formulation": task.formulation, "jobs": cpus}
    return choose_method(problem, task.method, values)


def subject_of(task: Task, files: Files, problem: Problem[Any, Any] | None) -> Subject:
    if not task.files:
        assert problem is not None and task.seed is not None
        return generated(problem, task.keys, task.seed)
    with TemporaryDirectory(prefix="stochsupply-") as folder, without_warnings():
        # Messages name a program after its file.
        paths = [Path(folder, f"instance{Path(name).suffix}") for name in task.files]
        for path, name in zip(paths, task.files, strict=True):
            path.write_bytes(files[name])
        time_file, stoch_file = paths[1:] or (None, None)
        return load_file(paths[0], time_file, stoch_file, problem)


@contextmanager
def without_warnings() -> Iterator[None]:
    """For reading a file or building a model a second time. The first gave its warnings."""
    before = logging.root.manager.disable
    logging.disable(logging.WARNING)
    try:
        yield
    finally:
        logging.disable(before)
