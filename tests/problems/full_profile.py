"""The runs of a paper's `full` profile, without solving anything."""

from pathlib import Path

from stochsupply.experiments.config_file import read_config
from stochsupply.experiments.plan import make_plan
from stochsupply.problems import Run, Runs


def made_up_runs(paper, made_up):
    """`made_up(entry, task)` gives the result of each."""
    plan = make_plan(read_config(Path(__file__).parents[2] / "configs" / f"{paper}.yaml", "full"))
    tasks = {planned.task.key: planned.task for planned in plan.tasks}
    return Runs(
        Run(
            *(entry.experiment, entry.instance, task.parameters, entry.label),
            *(task.method, task.formulation, task.options, made_up(entry, task)),
        )
        for entry in plan.manifest.entries
        for task in [tasks[entry.key]]
    )
