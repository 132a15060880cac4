"""The instances of an experiment: points of the generator's grid, and files."""

import glob
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import Field

from stochsupply.errors import InputError
from stochsupply.experiments.config import File
from stochsupply.experiments.outcome import spelled
from stochsupply.experiments.task import digest
from stochsupply.formats.validation import validated
from stochsupply.methods import Schema
from stochsupply.problems import Problem
from stochsupply.problems.loading import load_file


class _Seed(Schema):
    seed: int = Field(ge=0)


@dataclass(frozen=True)
class Source:
    """Where an instance comes from."""

    name: str
    problem: Problem[Any, Any] | None
    size: float
    """Grows with the work of solving it; only ratios within an experiment matter."""
    keys: dict[str, Any] = field(default_factory=dict)
    seed: int | None = None
    files: Mapping[str, Path] = field(default_factory=dict)
    """By their names in the store."""


def generated_source(problem: Problem[Any, Any], point: Mapping[str, Any]) -> Source:
    """Named after its seed and the keys that are not at their defaults, whatever the config."""
    seed = validated(_Seed, {"seed": point["seed"]}).seed
    given = validated(problem.keys_type, {key: point[key] for key in point if key != "seed"})
    keys = given.model_dump(mode="json", by_alias=True)
    special = given.model_dump(mode="json", by_alias=True, exclude_defaults=True)
    # A generator's whole numbers count things: suppliers, products, scenarios.
    size = math.prod(float(value) for value in keys.values() if type(value) is int and value > 0)
    name = f"{problem.name} {spelled(special | {'seed': seed})}"
    return Source(name, problem, size, keys, seed)


class FileSources:
    """Reads each file once, so that a fault in any is told before anything is solved."""

    def __init__(self, folder: Path, problem: Problem[Any, Any] | None) -> None:
        self._folder, self._problem = folder, problem
        self._read = cache(self._source)
        self._names: dict[str, tuple[str, ...]] = {}

    def of(self, entry: File) -> Iterator[Source]:
        time_file, stoch_file = (
            self._path(name) if name else None for name in (entry.time_file, entry.stoch_file)
        )
        for path in self._matches(entry.path):
            # Where sets share a core, it is the stoch file that tells them apart.
            name = entry.name or Path((stoch_file or path).name.removesuffix(".gz")).stem
            source = self._read(name, path, time_file, stoch_file)
            if self._names.setdefault(name, tuple(source.files)) != tuple(source.files):
                raise InputError(
                    f"{path} would be the second instance called '{name}': "
                    "name it, as in {path: FILE, name: NAME}"
                )
            yield source

    def _path(self, name: str) -> Path:
        return self._folder / Path(name).expanduser()

    def _matches(self, pattern: str) -> list[Path]:
        if self._path(pattern).exists() or not set("*?[") & set(pattern):
            return [self._path(pattern)]
        # Path.glob takes no absolute pattern.
        found = glob.glob(str(Path(pattern).expanduser()), root_dir=self._folder, recursive=True)  # noqa: PTH207
        if not found:
            raise InputError(f"no file matches {self._path(pattern)}")
        return [self._path(name) for name in sorted(found)]

    def _source(
        self, name: str, path: Path, time_file: Path | None, stoch_file: Path | None
    ) -> Source:
        subject = load_file(path, time_file, stoch_file, self._problem)
        if subject.problem is None:
            from stochsupply.formats.smps import smps_files

            parts = dict(
                zip((".cor", ".tim", ".sto"), smps_files(path, time_file, stoch_file), strict=True)
            )
        else:
            is_json = path.name.lower().removesuffix(".gz").endswith(".json")
            parts = {".json" if is_json else ".yaml": path}
        files = {digest(part.read_bytes()) + suffix: part for suffix, part in parts.items()}
        size = sum(part.stat().st_size for part in parts.values())
        return Source(name, subject.problem, size, files=files)
