"""The `full` profile, with a made-up result for each of its tasks."""

from random import Random

import pytest

from stochsupply.problems.consolidation import PROBLEM
from stochsupply.program import Result, Status
from tests.problems.full_profile import made_up_runs


def made_up(entry, task):
    """The ladders finish. At the thesis's sizes, the solver alone finds nothing in time."""
    if task.method == "stability":
        gaps = {"in_sample_gap": 0.01, "out_of_sample_gap": 0.01, "routing_error": 0.02}
        return Result(Status.FEASIBLE, 100, metrics=gaps | {"reference_scenarios": 20_000})
    metrics = {"cut_1_used": 50 / task.keys["penalty"], "integer_rounds": 3, "binary_share": 0.9}
    if entry.experiment.startswith("ladder"):
        seconds = 1 + Random(f"{entry.instance} {entry.label}").random()
        return Result(Status.OPTIMAL, 100, 100, seconds=seconds, metrics=metrics)
    if task.method.startswith("monolithic"):
        return Result(Status.NO_SOLUTION, seconds=task.time_limit)
    return Result(Status.FEASIBLE, 100, 92, seconds=task.time_limit, metrics=metrics)


@pytest.fixture(scope="module")
def runs():
    return made_up_runs("consolidation", made_up)


def test_none_of_our_cells_is_empty_without_a_reason(runs):
    tables = list(PROBLEM.exhibits(runs))
    assert all(table.rows for table in tables)
    empty = {
        (table.name, column.key)
        for table in tables
        for column in table.columns
        if not column.published and any(row[column.key] is None for row in table.rows)
    }
    assert empty == set()


def undecided(runs):
    return {claim.claim[:18]: claim.cause for claim in PROBLEM.claims(runs) if claim.cause}


def test_every_claim_is_decided(runs):
    assert undecided(runs) == {}


def test_the_claim_about_ten_hours_needs_the_long_runs(runs):
    short = [run for run in runs if run.experiment != "long_run"]
    assert undecided(short) == {"Ten times the time": "hardware"}


@pytest.mark.parametrize(
    "start", ["main", "deterministic", "cuts", "penalty", "appendix", "ladder"]
)
def test_the_rivals_in_a_table_have_one_time_limit(runs, start):
    assert len({run["time_limit"] for run in runs if run.experiment.startswith(start)}) == 1
