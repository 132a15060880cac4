"""The full profile, with made-up results, fills every table and has the runs for every claim."""

from pathlib import Path

import numpy as np
import pytest

from stochsupply.problems import Run, Runs
from stochsupply.problems.contracts import PROBLEM
from stochsupply.program import Result, Status
from stochsupply.study import Cause, Scope
from stochsupply.study.output import Table
from tests.experiments.running import planned

CONFIG = Path(__file__).parents[3] / "configs" / "contracts.yaml"
NOISE = np.random.default_rng(1).standard_normal(100)


def made_up(task):
    options, size = task.options, task.keys["scenarios"]
    if task.method in ("saa", "saa_accelerated", "mean_value"):
        excess = (task.method == "mean_value") * {"low": 1, "medium": 2, "high": 3}[
            task.keys["variability"]
        ]
        series = {"evaluation_values": list(1e6 * (300 + excess + (10 + excess) * NOISE))}
        metrics = {}
        if not excess:
            series["replication_bounds"] = [299e6, 298e6, 300e6]
            metrics = {"replications": options["replications"]}
        if options.get("paired_gap"):
            metrics |= {
                "paired_gap_estimate": 1e6 / options["sample_size"],
                "paired_gap_error": 1e3,
            }
        return Result(Status.FEASIBLE, 3e8, metrics=metrics, series=series)
    if options.get("cover_demand"):
        return Result(Status.FEASIBLE, 4e8, seconds=1, metrics={"restricted_bound": 4e8})
    seconds = size ** (1.5 if task.method == "extensive" else 1) + options.get("trust_region", 0)
    seconds -= options.get("knapsack", False) / 2
    return Result(Status.OPTIMAL, 3e8, 3e8, seconds=seconds, iterations=9)


@pytest.fixture(scope="module")
def runs():
    plan, found = planned(CONFIG, "full"), []
    tasks = {each.task.key: each.task for each in plan.tasks}
    for entry in plan.manifest.entries:
        task = tasks[entry.key]
        names = (entry.experiment, entry.instance, task.parameters, entry.label, task.method)
        found.append(Run(*names, task.formulation, task.options, made_up(task)))
    return Runs(found)


def test_every_published_figure_has_ours_beside_it(runs):
    compared = 0
    for table in (each for each in PROBLEM.exhibits(runs) if isinstance(each, Table)):
        assert table.rows, table.name
        for column in (each for each in table.columns if each.published):
            ours = column.beside or column.key.removeprefix("published_")
            cells = [row[ours] for row in table.rows if row[column.key] is not None]
            assert None not in cells, (table.name, ours)
            compared += len(cells)
    assert compared == 5 + 6 * 3 + 9 * 4


def test_table_5_has_every_method_in_every_row(runs):
    table = next(each for each in PROBLEM.exhibits(runs) if each.name == "table_05")
    assert [row["extensive_runs"] for row in table.rows] == [4, 1, 1, 1, 1, 4]
    assert all(None not in row.values() for row in table.rows)


def test_only_the_level_of_cost_lacks_a_verdict(runs):
    claims = PROBLEM.claims(runs)
    assert [each.cause for each in claims] == [Cause.MISSING_DATA] + [None] * 14
    assert {each.scope for each in claims} == {Scope.ASSUMED_DATA}


def test_the_ladder_alone_decides_the_claims_of_table_5(runs):
    claims = PROBLEM.claims(Runs(run for run in runs if run.experiment != "times"))
    found = [(each.cause, each.scope) for each in claims if "(Table 5" in each.claim]
    assert found == [(None, Scope.REDUCED_SIZE)] * 3


def test_the_rivals_of_an_experiment_have_one_budget(runs):
    for name in ("times", "ladder", "acceleration"):
        assert len(runs.where(experiment=name).by("time_limit", "gap")) == 1
