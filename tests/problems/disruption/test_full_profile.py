"""One run of the profile `full` must fill the tables and decide the claims."""

from pathlib import Path

import numpy as np
import pytest

from stochsupply import solve
from stochsupply.methods.gate import gate
from stochsupply.problems import Run, Runs
from stochsupply.problems.disruption import PROBLEM
from stochsupply.program import Result, Status
from stochsupply.study.output import Table
from tests.experiments.running import planned
from tests.problems.disruption.instances import generated

CONFIG = Path(__file__).parents[3] / "configs/disruption.yaml"
SECONDS = {"auto": 1, "augmented_hedging": 5, "extensive": 20}


def faked(task, entry):
    """The worst case: at the paper's sizes, its exact methods and plain hedging find nothing."""
    keys, slow = task.keys, task.method not in ("auto", "sample_size", "augmented_hedging")
    if slow and "ladder" not in entry.experiment:
        return Result(Status.NO_SOLUTION, seconds=task.time_limit)
    cost = 14 + np.sin(task.seed) + keys["size"] / 10 + keys["demand_sd"] / 1e5
    metrics = {"demand_samples": 1 + task.seed % 15} if task.method == "sample_size" else {}
    seconds = SECONDS.get(task.method, 50)
    return Result(Status.OPTIMAL, cost, cost, seconds=seconds, iterations=1, metrics=metrics)


@pytest.fixture(scope="module")
def runs():
    plan = planned(CONFIG, "full")
    tasks = {each.task.key: each.task for each in plan.tasks}
    pairs = [(tasks[entry.key], entry) for entry in plan.manifest.entries]
    return Runs(
        Run(
            e.experiment,
            e.instance,
            t.parameters,
            e.label,
            t.method,
            t.formulation,
            t.options,
            faked(t, e),
        )
        for t, e in pairs
    )


def test_every_published_figure_has_ours_or_a_reason(runs):
    compared = 0
    for table in (shown for shown in PROBLEM.exhibits(runs) if isinstance(shown, Table)):
        assert table.rows, table.name
        for column in (column for column in table.columns if column.published):
            ours = column.beside or column.key.removeprefix("published_")
            for row in (row for row in table.rows if row.get(column.key) is not None):
                assert row[ours] is not None, (table.name, ours, row)
                compared += 1
    # Table 9 has 82 figures, and is shown at two scales.
    assert compared > 2 * 82


def test_only_the_claim_about_memory_stays_undecided(runs):
    undecided = [claim for claim in PROBLEM.claims(runs) if claim.verdict == "not comparable"]
    assert [("memory" in claim.claim, claim.cause) for claim in undecided] == [
        (True, "missing data")
    ]


def test_rivals_on_an_instance_have_the_same_time_limit(runs):
    rivals = Runs(run for run in runs if run.method not in ("auto", "sample_size"))
    for group in rivals.by("instance").values():
        assert len({run["time_limit"] for run in group}) == 1


@pytest.mark.parametrize("scale", [1, 0.1])
@pytest.mark.parametrize(
    "keys",
    [{"size": 10}, {"demand_mean": 210_000}, {"demand_mean": 13_000}, {"holding": "printed"}],
)
def test_the_extreme_settings_are_well_scaled_so_that_auto_decomposes(scale, keys):
    program = PROBLEM.build(generated(breakpoint_scale=scale, **keys), "strong")
    assert program.magnitudes.well_scaled


def test_too_little_supply_is_proved_infeasible_without_the_extensive_form(monkeypatch):
    monkeypatch.delattr(gate, "extensive_form")
    # The two suppliers' last breakpoints add up to 195,000.
    programs = (
        PROBLEM.build(generated(breakpoint_scale=0.1, demand_mean=mean), "strong")
        for mean in (195_000, 195_100)
    )
    assert [solve(program).status for program in programs] == ["optimal", "infeasible"]
