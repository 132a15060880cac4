"""What a worker does with a task."""

import json
import logging
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from pydantic import TypeAdapter

from stochsupply.errors import StochSupplyError
from stochsupply.experiments.environment import this_environment
from stochsupply.experiments.task import Failed, Files, Record, Task
from stochsupply.problems import Problem
from stochsupply.problems.loading import Subject, generated, load_file
from stochsupply.problems.registry import get_problem
from stochsupply.problems.solving import Choice, choose_method
from stochsupply.program import Result

_RESULT = TypeAdapter(Result)


def solve_task(task: Task, files: Files, cpus: int) -> Record | Failed:
    try:
        problem = get_problem(task.problem) if task.problem else None
        result = choice_of(task, problem, cpus).solve(subject_of(task, files, problem))
        # As a store will give it back, so that a result it could not read fails here.
        text = json.dumps(vars(result), default=lambda array: array.tolist())
        return Record(
            key=task.key,
            task=task,
            jobs=cpus,
            result=_RESULT.validate_json(text),
            environment=this_environment(task.options["solver"]),
        )
    except StochSupplyError as error:
        return Failed(key=task.key, cause=str(error))
    except (Exception, SystemExit) as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        place = f"{Path(frame.filename).name}, line {frame.lineno}"
        return Failed(key=task.key, cause=f"{type(error).__name__}: {error} ({place})")


def choice_of(task: Task, problem: Problem[Any, Any] | None, cpus: int) -> Choice:
    values = task.options | {"formulation": task.formulation, "jobs": cpus}
    return choose_method(problem, task.method, values)


def subject_of(task: Task, files: Files, problem: Problem[Any, Any] | None) -> Subject:
    if not task.files:
        assert problem is not None and task.seed is not None
        return generated(problem, task.keys, task.seed)
    with TemporaryDirectory(prefix="stochsupply-") as folder, _no_warnings():
        # Messages name a program after its file.
        paths = [Path(folder, f"instance{Path(name).suffix}") for name in task.files]
        for path, name in zip(paths, task.files, strict=True):
            path.write_bytes(files[name])
        time_file, stoch_file = paths[1:] or (None, None)
        return load_file(paths[0], time_file, stoch_file, problem)


@contextmanager
def _no_warnings() -> Iterator[None]:
    """A file's warnings were given when the plan was made, under its real name."""
    logging.disable(logging.WARNING)
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)
