"""An experiment's runs, laid out by method and instance."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from stochsupply.experiments.outcome import Outcome
from stochsupply.problems import Run, Runs
from stochsupply.program import Result


@dataclass(frozen=True)
class Grid:
    experiment: str
    runs: Runs
    methods: dict[str, dict[str, Run]]
    """For each label, with the values of its swept options, its run on each instance."""
    instances: list[str]

    def methods_with(self, holds: Callable[[Run], bool]) -> list[str]:
        """Those that have at least one such run."""
        return [method for method, runs in self.methods.items() if any(map(holds, runs.values()))]

    def common(
        self, methods: Iterable[str], holds: Callable[[Result], bool] = lambda result: True
    ) -> list[str]:
        """The instances on which each of these methods has such a result."""
        columns = [self.methods[method] for method in methods]
        return [
            instance
            for instance in self.instances
            if all(instance in runs and holds(runs[instance].result) for runs in columns)
        ]


def grids(outcome: Outcome) -> list[Grid]:
    laid_out = []
    for (experiment,), runs in outcome.runs.by("experiment").items():
        methods: dict[str, dict[str, Run]] = {}
        for run in runs:
            name = f"{run.label} {outcome.variant(run)}".strip()
            methods.setdefault(name, {})[run.instance] = run
        instances = list(dict.fromkeys(run.instance for run in runs))
        laid_out.append(Grid(experiment, runs, methods, instances))
    return laid_out
