"""From a config to its tasks. Every key and value is checked here, before anything is solved."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stochsupply.errors import InputError, suggest
from stochsupply.experiments.config import Experiment
from stochsupply.experiments.config_file import ConfigFile
from stochsupply.experiments.instances import FileSources, Source, generated_source
from stochsupply.experiments.provenance import watched_problem
from stochsupply.experiments.sweeps import MAX_RUNS, Exclusion, Grid
from stochsupply.experiments.task import Entry, Manifest, Task
from stochsupply.formats.conforming import keys_of
from stochsupply.formats.syntax import Fault, KeyPath, folded
from stochsupply.problems import Problem
from stochsupply.problems.solving import Setup, choose_method, find_method


@dataclass(frozen=True)
class Planned:
    task: Task
    entry: Entry
    """The first of the places that it fills."""
    size: float
    order: int

    @property
    def group(self) -> tuple[str, str]:
        """Its experiment and its method's label."""
        return self.entry.experiment, self.entry.label


@dataclass(frozen=True)
class Plan:
    manifest: Manifest
    problem: Problem[Any, Any] | None
    tasks: Sequence[Planned]
    """Each once, however many experiments ask for it."""
    files: Mapping[str, Path]
    """By their names in the store."""

    def keys_of_method(self, name: str) -> set[str]:
        """The keys of the tasks that have this label in the config, or this method behind it.

        Raises:
            InputError: No task has either.
        """
        names = [(entry.label, entry.key) for entry in self.manifest.entries]
        names += [(planned.task.method, planned.task.key) for planned in self.tasks]
        if keys := {key for own, key in names if folded(own) == folded(name)}:
            return keys
        hint = suggest(name, {own for own, _ in names})
        raise InputError(f"--rerun {name}: the config has no such method; {hint}")

    def shard(self, number: int, count: int) -> Sequence[Planned]:
        """Part `number` of `count`, from 1. Each part gets a share of every method and size."""
        dealt = sorted(self.tasks, key=lambda planned: (planned.group, planned.size))
        return dealt[number - 1 :: count]


def make_plan(file: ConfigFile) -> Plan:
    """Expand a config into its tasks.

    Args:
        file: The config, from `read_config`.

    Returns:
        Every task once, and the places in the tables that each fills.

    Raises:
        InputError: A key, value, method or file is wrong, or there are too many runs.
    """
    return _Planner(file).plan()


@dataclass(frozen=True)
class _Layered:
    """Values from several places of a config, each with the place that it came from."""

    values: dict[str, Any]
    sources: dict[str, KeyPath]

    @classmethod
    def of(cls, *layers: tuple[KeyPath, Mapping[str, Any]]) -> "_Layered":
        """Later layers win. Keys come out in lower case."""
        values, sources = {}, {}
        for place, layer in layers:
            if len(set(map(folded, layer))) < len(layer):
                raise Fault((), "a key is repeated, in another letter case")
            for key, value in layer.items():
                values[folded(key)], sources[folded(key)] = value, place
        return cls(values, sources)


@dataclass(frozen=True)
class _Variant:
    """A label's method at one point of its options' grid."""

    label: str
    swept: dict[str, Any]
    method: str
    formulation: Any
    options: dict[str, Any]


class _Planner:
    def __init__(self, file: ConfigFile) -> None:
        self._file, self._config, self._locator = file, file.config, file.locator
        self._problem = self._find_problem()
        self._files = FileSources(file.path.parent, self._problem)
        generates = any(e.instances or not e.files for e in self._config.experiments.values())
        keys = ["seed", *keys_of(self._problem.keys_type)] if self._problem and generates else []
        self._generator_keys = set(map(folded, keys))
        self._option_names: set[str] = set()
        self._count = 0

    def plan(self) -> Plan:
        grids = {name: self._grids(name, e) for name, e in self._config.experiments.items()}
        entries: dict[tuple[str, str, str, str], Entry] = {}
        tasks: dict[str, Planned] = {}
        files: dict[str, Path] = {}
        for name, experiment in self._config.experiments.items():
            for source, planned in self._expand(name, experiment, grids[name]):
                key, entry = planned.task.key, planned.entry
                entries[name, entry.instance, entry.label, key] = entry
                if key not in tasks or planned.order < tasks[key].order:
                    tasks[key] = planned
                files |= source.files
        for key in self._file.overrides:
            if folded(key) not in (known := self._generator_keys | self._option_names):
                hint = suggest(key, known | type(self._config).model_fields.keys())
                raise InputError(f"--set {key}: no generator key or option has this name; {hint}")
        if not tasks:
            raise self._locator.error(("experiments",), "every run is excluded")
        manifest = Manifest(
            name=self._file.path.stem,
            problem=self._reference(self._problem),
            profile=self._file.profile,
            settings=self._file.settings,
            entries=tuple(entries.values()),
        )
        return Plan(manifest, self._problem, list(tasks.values()), files)

    def _find_problem(self) -> Problem[Any, Any] | None:
        if self._config.problem is None:
            return None
        folder = str(self._file.path.resolve().parent)
        if ":" in self._config.problem and folder not in sys.path:
            sys.path.append(folder)
        with self._locator.at("problem"):
            return watched_problem(self._config.problem)

    def _reference(self, problem: Problem[Any, Any] | None) -> str | None:
        """What a worker finds the problem by."""
        if problem is not None and problem is self._problem and self._config.problem:
            named = self._config.problem
            return named if ":" in named else folded(named)
        return problem.name if problem else None

    def _overrides(self, names: set[str]) -> tuple[KeyPath, dict[str, Any]]:
        given = self._file.overrides
        return ("--set",), {key: value for key, value in given.items() if folded(key) in names}

    def _grids(self, name: str, experiment: Experiment) -> list[tuple[KeyPath, _Layered, Grid]]:
        """Its grids of instances, counted against the limit before any is spelled out."""
        place = ("experiments", name)
        listed = experiment.instances or ([] if experiment.files else [{}])
        if listed and self._problem is None:
            raise self._locator.error(place, "list 'files' here, or name a 'problem' in the config")
        grids = []
        for at, values in enumerate(listed):
            own: KeyPath = (*place, "instances", at)
            with self._locator.at(*own):
                layered = _Layered.of(
                    ((), {"seed": self._config.seed}),
                    (own, values),
                    self._overrides(self._generator_keys),
                )
            with self._locator.at(*own, sources=layered.sources):
                grids.append((own, layered, Grid(layered.values)))
            self._add_to_count(name, grids[-1][2].size, self._problem)
        return grids

    def _add_to_count(self, name: str, instances: int, problem: Problem[Any, Any] | None) -> None:
        for label in self._config.experiments[name].methods:
            self._count += instances * self._option_grid(name, label, problem)[2].size
            if self._count > MAX_RUNS:
                cause = f"the config sweeps more than the limit of {MAX_RUNS:,} runs"
                raise self._locator.error(("experiments", name), cause)

    def _option_grid(
        self, name: str, label: str, problem: Problem[Any, Any] | None
    ) -> tuple[str, _Layered, Grid]:
        experiment, place = self._config.experiments[name], ("experiments", name)
        own = (*place, "methods", label)
        values = dict(experiment.methods[label])
        spelling = next((key for key in values if folded(key) == "method"), None)
        with self._locator.at(*own, *([spelling] if spelling else [])):
            found = find_method(problem, str(values.pop(spelling) if spelling else label))
        names = set(map(folded, [*keys_of(found.options), *keys_of(Setup)]))
        self._option_names |= names
        with self._locator.at(*own):
            layered = _Layered.of(
                (("options",), self._config.options),
                ((*place, "options"), experiment.options),
                (own, values),
                self._overrides(names - self._generator_keys),
            )
        with self._locator.at(*own, sources=layered.sources):
            return found.name, layered, Grid(layered.values)

    def _variants(self, name: str, problem: Problem[Any, Any] | None) -> Iterator[_Variant]:
        for label in self._config.experiments[name].methods:
            method, layered, grid = self._option_grid(name, label, problem)
            for point in grid:
                with self._locator.at(
                    "experiments", name, "methods", label, sources=layered.sources
                ):
                    choice = choose_method(problem, method, point)
                options = choice.settings
                if choice.parallel and "jobs" not in choice.options.model_fields_set:
                    options["jobs"] = None
                # The stored options leave out a tuning option that has its default.
                named = dict(choice.options) | options | {"formulation": choice.formulation}
                swept = {key: value for key, value in named.items() if folded(key) in grid.swept}
                yield _Variant(label, swept, choice.name, choice.formulation, options)

    def _sources(
        self, name: str, grids: Sequence[tuple[KeyPath, _Layered, Grid]]
    ) -> Iterator[Source]:
        for place, layered, grid in grids:
            assert self._problem is not None
            with self._locator.at(*place, sources=layered.sources):
                sources = [generated_source(self._problem, point) for point in grid]
            yield from sources
        for at, entry in enumerate(self._config.experiments[name].files):
            with self._locator.at("experiments", name, "files", at):
                sources = list(self._files.of(entry))
            for source in sources:
                self._add_to_count(name, 1, source.problem)
                yield source

    def _expand(
        self, name: str, experiment: Experiment, grids: Sequence[tuple[KeyPath, _Layered, Grid]]
    ) -> Iterator[tuple[Source, Planned]]:
        exclusions = []
        for at, values in enumerate(experiment.exclude):
            with self._locator.at("experiments", name, "exclude", at):
                exclusions.append(Exclusion(values))
        variants: dict[str | None, list[_Variant]] = {}
        described: set[str] = set()
        for source in self._sources(name, grids):
            reference = self._reference(source.problem)
            if reference not in variants:
                variants[reference] = list(self._variants(name, source.problem))
            for variant in variants[reference]:
                planned = _planned(name, experiment.order, reference, source, variant)
                run = _described(planned) if exclusions else {}
                described |= run.keys()
                if not any(exclusion.matches(run) for exclusion in exclusions):
                    yield source, planned
        for at, values in enumerate(experiment.exclude):
            for key in values:
                if folded(key) not in described:
                    place = ("experiments", name, "exclude", at, key)
                    raise self._locator.error(place, f"unknown key; {suggest(key, described)}")


def _planned(
    experiment: str, order: int, problem: str | None, source: Source, variant: _Variant
) -> Planned:
    task = Task(
        problem=problem,
        keys=source.keys,
        seed=source.seed,
        files=tuple(source.files),
        method=variant.method,
        formulation=variant.formulation,
        options=variant.options,
    )
    entry = Entry(
        experiment=experiment,
        instance=source.name,
        label=variant.label,
        variant=variant.swept,
        key=task.key,
    )
    return Planned(task, entry, source.size, order)


def _described(planned: Planned) -> dict[str, Any]:
    """What an exclusion may name."""
    task, entry = planned.task, planned.entry
    names = {"formulation": task.formulation, "method": entry.label, "instance": entry.instance}
    return {folded(key): value for key, value in (task.options | names | task.parameters).items()}
