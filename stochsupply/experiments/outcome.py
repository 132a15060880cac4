"""All that a report shows: the finished runs of a config, its failures and how it was run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from stochsupply.problems import Problem, Run, Runs


@dataclass(frozen=True)
class Environment:
    """Where a task was solved."""

    hardware: str
    """Processor, logical CPUs, memory and operating system, in one line."""
    versions: Mapping[str, str]
    """Of Python, stochsupply, the solvers' packages, numpy and scipy."""


@dataclass(frozen=True)
class Failure:
    experiment: str
    instance: str
    label: str
    """With the values of its swept options, if it has any."""
    cause: str


@dataclass(frozen=True)
class Outcome:
    name: str
    """The config's."""
    problem: Problem[Any, Any] | None
    """None where the config only lists files."""
    runs: Runs
    """In the config's order."""
    failures: Sequence[Failure] = ()
    planned: int = 0
    """The number of runs when all is done."""
    profile: str | None = None
    settings: Sequence[str] = ()
    """The `--set` arguments, as typed."""
    environments: Sequence[Environment] = ()
    """The distinct ones behind `runs`."""
    swept: Mapping[tuple[str, str], Sequence[str]] = field(default_factory=dict)
    """For an experiment and a label, the options that take several values under that label."""
    without_proof: frozenset[tuple[str, str]] = frozenset()
    """The experiment and label of each method that is declared to seek no proof."""
    planned_by_experiment: Mapping[str, int] = field(default_factory=dict)

    def variant(self, run: Run) -> str:
        """What tells a run from others of its experiment, instance and label; often nothing."""
        names = self.swept.get((run.experiment, run.label), ())
        return spelled(
            {name: run[name] if name == "formulation" else run.options.get(name) for name in names}
        )


def spelled(values: Mapping[str, Any]) -> str:
    """Such as `gap=0.01 solver=scip`."""
    return " ".join(f"{name}={value}" for name, value in values.items())
