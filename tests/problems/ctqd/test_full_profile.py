"""The `full` profile, with a made-up result for each of its tasks."""

import pytest

from stochsupply.problems.ctqd import PROBLEM
from stochsupply.program import Result, Status
from tests.problems.full_profile import made_up_runs

SECONDS = {"auto": 1, "pph": 2, "sph": 4, "benders_strong": 5, "benders": 20, "mmp": 60}
HEDGING = dict.fromkeys(["start_seconds", "rounding_seconds", "finish_seconds"], 0.1)
HEDGING |= {"consensus": 95, "iteration_to_best": 2, "objective_before_finish": 101}


def made_up(entry, task):
    label = entry.label
    cost, seconds = 100 + task.keys["draw"] / 10, SECONDS.get(label, 1)
    timed = {"seconds": seconds, "time_to_best": seconds / 2}
    if task.method.startswith("wait_and_see"):
        return Result(Status.NO_SOLUTION, bound=99, metrics={"ws_attained": 99.1})
    if task.method in ("expected_value", "eev_reading"):
        return Result(Status.FEASIBLE, 101, metrics={"eev": 101, "all_spot": 120})
    if task.method in ("sph", "pph"):
        return Result(Status.FEASIBLE, cost, iterations=5, metrics=HEDGING, **timed)
    if label == "extensive":
        return Result(Status.NO_SOLUTION, seconds=task.time_limit)
    if label == "benders" and task.keys["suppliers"] == 20:
        return Result(Status.FEASIBLE, 105, 95, seconds=task.time_limit, time_to_best=1, nodes=9)
    return Result(Status.OPTIMAL, cost, cost, nodes=9, **timed)


@pytest.fixture(scope="module")
def runs():
    return made_up_runs("ctqd", made_up)


def test_no_cell_is_empty_without_a_reason(runs):
    tables = list(PROBLEM.exhibits(runs))
    assert all(table.rows for table in tables)
    empty = {
        (table.name, column.key)
        for table in tables
        for column in table.columns
        if any(row[column.key] is None for row in table.rows)
    }
    assert empty == set()


def test_every_claim_is_decided(runs):
    claims = PROBLEM.claims(runs)
    assert len(claims) == 14
    assert [claim.evidence for claim in claims if claim.verdict == "not comparable"] == []


@pytest.mark.parametrize("experiment", ["main", "exact", "exact_ladder", "hedging_ladder"])
def test_rivals_have_one_time_limit(runs, experiment):
    rivals = [run for run in runs.where(experiment=experiment) if run.label != "auto"]
    assert len({run["time_limit"] for run in rivals}) == 1


def test_the_tuning_has_seeds_of_its_own_and_no_time_limit(runs):
    tuning = runs.where(experiment="tuning")
    others = {run["seed"] for run in runs if run.experiment != "tuning"}
    assert len(tuning) and not others & {run["seed"] for run in tuning}
    assert {(run["time_limit"], run["finish_time"]) for run in tuning} == {(None, None)}
