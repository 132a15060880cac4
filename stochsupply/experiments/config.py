"""What a config holds."""

import math
import re
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ByteSize, Field, StringConstraints, model_validator

from stochsupply.methods import Schema

Values = dict[str, Any]
"""Generator keys or options, each with a value, a list or a range. Their owners check them."""

# A line break in a directive would let its second line run as a command of the job script.
Line = Annotated[str, StringConstraints(pattern=r"^[^\n\r]+$")]
Word = Annotated[str, StringConstraints(pattern=r"^[\w.,:@/+\[\]-]+$")]


def _listed(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _labelled(methods: Any) -> Any:
    names = _listed(methods)
    if all(isinstance(name, str) for name in names):
        return {name: {} for name in names}
    if isinstance(methods, dict):
        return {label: {} if options is None else options for label, options in methods.items()}
    return methods


def _as_files(files: Any) -> Any:
    return [{"path": file} if isinstance(file, str) else file for file in _listed(files)]


def _with_unit(size: Any) -> Any:
    if not re.fullmatch(r"\d+(\.\d+)? *[kmgt]i?b", str(size), re.IGNORECASE):
        raise ValueError(f"write a size with its unit, such as 500MB or 4GB, not '{size}'")
    return size


Size = Annotated[ByteSize, BeforeValidator(_with_unit), Field(gt=0)]


class File(Schema):
    path: str = Field(description="an instance or SMPS core file, or a pattern with *")
    time_file: str | None = None
    stoch_file: str | None = None
    name: str | None = Field(None, description="its name in the tables; by default the file's")


class Experiment(Schema):
    instances: Annotated[list[Values], BeforeValidator(_listed)] = Field(
        [], description="grids of generator keys and seeds"
    )
    files: Annotated[list[File], BeforeValidator(_as_files)] = Field(
        [], description="instance or SMPS files"
    )
    exclude: Annotated[list[Values], BeforeValidator(_listed)] = Field(
        [], description="runs to leave out"
    )
    options: Values = Field({}, description="for each method of this experiment")
    methods: Annotated[dict[str, Values], BeforeValidator(_labelled)] = Field(
        {"auto": {}}, min_length=1, description="each method's label, with its options"
    )
    order: int = Field(0, description="experiments with a lower number run first")


class Limits(Schema):
    memory: Size | None = Field(None, description="resident memory of one task")
    overrun: float = Field(15, ge=0, description="seconds allowed beyond 110 % of a time limit")

    def deadline(self, time_limit: float | None) -> float:
        """The seconds after which a task with this time limit is stopped."""
        return math.inf if time_limit is None else 1.1 * time_limit + self.overrun


class Cluster(Schema):
    """Batch jobs that each hold one Dask worker."""

    system: Literal["slurm", "pbs"]
    workers: int = Field(1, ge=1, le=10_000, description="the number of batch jobs")
    cores: int = Field(1, ge=1, description="of each job")
    memory: Size = Field(description="of each job")
    walltime: str = Field("01:00:00", description="of each job")
    queue: Word | None = None
    account: Word | None = None
    interface: Word | None = Field(None, description="the network interface to talk on")
    tls: bool = Field(True, description="whether only this run's processes may connect")
    python: Word | None = Field(None, description="the interpreter on the nodes")
    directives: list[Line] = Field([], description="further #SBATCH or #PBS lines")
    setup: list[str] = Field([], description="shell commands that a job runs first")

    @model_validator(mode="after")
    def _check_walltime(self) -> Self:
        if not re.fullmatch(r"(\d+-)?\d+:\d\d:\d\d", self.walltime):
            raise ValueError("walltime: write it as hours, minutes and seconds, such as 02:30:00")
        return self


class Config(Schema):
    problem: str | None = Field(None, description="a name, or an import path module:attribute")
    seed: Any = Field(1, description="the generator's seed, for grids that set none")
    options: Values = Field({}, description="for every method")
    experiments: dict[str, Experiment] = Field(min_length=1)
    limits: Limits = Limits()
    cluster: Cluster | None = None
    profiles: dict[str, Values | None] = Field({}, description="changes to all of the above")
