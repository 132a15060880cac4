"""A task, which is one solve, and the record of a finished one."""

import hashlib
import json
from collections.abc import Mapping
from functools import cached_property
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, StringConstraints

from stochsupply.experiments.outcome import Environment, spelled
from stochsupply.problems import Formulation
from stochsupply.program import Result

# These become file names, so a store cannot point outside itself.
Key = Annotated[str, StringConstraints(pattern=r"^[0-9a-f]{32}$")]
FileName = Annotated[str, StringConstraints(pattern=r"^[0-9a-f]{32}(\.[a-z0-9]+){0,2}$")]
Files = Mapping[str, bytes]
"""The content of a task's files, by their names in the store."""


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


def _number(text: str) -> int | float:
    return int(number) if (number := float(text)).is_integer() else number


class Stored(BaseModel):
    """Base of what is kept in a store as JSON."""

    model_config = ConfigDict(frozen=True, ser_json_inf_nan="constants")


class Task(Stored):
    """What to solve and how. With the code, this determines the result."""

    problem: str | None
    """A name or an import path. None for a file that can be read without one."""
    keys: dict[str, Any] = {}
    """Every key of the generator, as users spell it."""
    seed: int | None = None
    files: tuple[FileName, ...] = ()
    """An instance file, or the core, time and stoch files, each named after its content."""
    method: str
    formulation: Formulation
    options: dict[str, Any]
    """Every option. `jobs` is None where the method is to have all CPUs, however many."""

    @cached_property
    def key(self) -> str:
        fields = {name: getattr(self, name) for name in Task.model_fields}
        # 1.0 and 1 are the same value.
        plain = json.loads(json.dumps(fields), parse_float=_number)
        return digest(json.dumps(plain, sort_keys=True).encode())

    @property
    def instance_key(self) -> str:
        """Equal for tasks on the same instance."""
        return repr((self.problem, self.keys, self.seed, self.files))

    @property
    def parameters(self) -> dict[str, Any]:
        return {} if self.files else self.keys | {"seed": self.seed}

    @property
    def time_limit(self) -> float | None:
        return self.options.get("time_limit")

    def cpus(self, available: int) -> int:
        return min(self.options["jobs"] or available, available)


class Provenance(Stored):
    """Digests of what produced a result."""

    model: str
    """Of the program and, for a method that takes the instance, of that too."""
    code: str
    """Of the method's code."""
    sources: str
    """Of the package's source and of `files`. While it holds, the two above need no check."""
    files: tuple[str, ...] = ()
    """The modules and data files of a user's problem."""
    package: str | None = None
    """The version of stochsupply and a digest of its source. Version 0.1.0 did not note it."""
    commit: str | None = None
    """The git commit of stochsupply, where it is known."""


class Record(Stored):
    key: Key
    task: Task
    jobs: int
    """The CPUs that it had."""
    result: Result
    environment: Environment
    provenance: Provenance | None = None
    """None in the results of the first release."""
    boot_id: str | None = None
    """Of the machine that solved it, where that was noted."""


class Review(Stored):
    """What has been found out about a result since it was stored."""

    seconds: float
    """The result's own, which tell it from one that has replaced it."""
    solved: str
    """The digest of the model that was solved."""
    latest: Provenance | None
    """What the task would have had at the last check."""
    rerun: bool = False
    """Whether `run --rerun` has asked to replace it."""


class Failed(Stored):
    key: Key
    cause: str


class Entry(Stored):
    """A place in the tables, and the task that fills it."""

    experiment: str
    instance: str
    label: str
    variant: dict[str, Any] = {}
    """Its values of the options that are swept under this label."""
    key: Key

    @property
    def method(self) -> str:
        return f"{self.label} {spelled(self.variant)}".strip()

    def __str__(self) -> str:
        return f"{self.experiment}: {self.instance}: {self.method}"


class Manifest(Stored):
    """What a folder's tables are to hold, so that they can be written without the config."""

    name: str
    problem: str | None
    profile: str | None
    settings: tuple[str, ...]
    entries: tuple[Entry, ...]
