from pathlib import Path

import numpy as np
import pytest

from stochsupply.problems import Figure, Run, Runs
from stochsupply.problems.food import PROBLEM, FoodKeys
from stochsupply.program import Result, Status
from stochsupply.study.race import share_interval
from tests.experiments.running import planned
from tests.problems.published import read_published

CONFIG = Path(__file__).parents[3] / "configs" / "food.yaml"


def published(name):
    return read_published("food", name)


def run(experiment, method, result, options=(), seed=1, **keys):
    parameters = FoodKeys(**keys).model_dump() | {"seed": seed}
    return Run(
        experiment, str(parameters), parameters, method, method, "paper", dict(options), result
    )


def as_published():
    """Runs that report the paper's own figures."""
    for row in published("methods"):
        status = Status.OPTIMAL if row["gap"] == 0 else Status.FEASIBLE
        result = Result(status, row["objective"], row["bound"], seconds=row["seconds"] or 1e5)
        size = {key: row[key] for key in ("products", "scenarios", "gamma")}
        yield run("methods", row["method"], result, **size)
    for row in published("value"):
        results = {
            "auto": Result(Status.OPTIMAL, row["rp"], row["rp"]),
            "expected_value": Result(Status.FEASIBLE, row["eev"]),
            "wait_and_see": Result(
                Status.NO_SOLUTION, None, row["ws"], metrics={"ws_attained": row["ws"]}
            ),
        }
        for method, result in results.items():
            for seed in (1, 2, 3):
                yield run("value", method, result, seed=seed, scenarios=1296, gamma=row["gamma"])
    for row in published("approaches"):
        result = Result(Status.FEASIBLE, metrics=row | {"replications": 50})
        options = {"target": row["target"], "sample_size": 81, "evaluation_size": 1296}
        keys = {key: row[key] for key in ("local_premium", "raw_shelf_life")}
        yield run("approaches", row["method"], result, options, **keys)


def tables(runs):
    return {each.name: each for each in PROBLEM.exhibits(Runs(runs))}


def test_published_figures_agree_with_one_another():
    assert len(published("methods")) == 18 * 9
    for row in published("methods"):
        if row["bound"]:
            assert 100 * (1 - row["objective"] / row["bound"]) == pytest.approx(
                row["gap"], abs=0.011
            )
    for row in published("value"):
        assert (row["ws"] - row["rp"], row["rp"] - row["eev"]) == (row["evpi"], row["vss"])
        assert 100 * row["vss"] / row["rp"] == pytest.approx(row["vss_share"], abs=0.05)


def test_without_runs_every_exhibit_exists_and_no_claim_is_judged():
    found = tables([])
    assert {f"table_{n:02}" for n in range(3, 18)} | {"figure_03"} <= set(found)
    assert len(found["table_09"].rows) == 18
    assert all(row["objective"] is None for row in found["table_09"].rows)
    assert {claim.verdict for claim in PROBLEM.claims(Runs())} == {"not comparable"}


def test_runs_stand_beside_their_own_published_figures():
    found = tables(as_published())
    for name, key in (
        ("table_03", "vss"),
        ("table_04", "raw"),
        ("table_05", "profit"),
        ("table_14", "bound"),
    ):
        means = [row for row in found[name].rows if row.get("instance", "Average") == "Average"]
        assert means
        assert all(row[key] == (row[f"published_{key}"] or "no bound") for row in means)
    assert len(found["table_07"].rows) == 27
    assert {row["explanation"] for row in found["fidelity"].rows} == {"within 5 %"}
    assert isinstance(found["figure_03"], Figure)
    assert len(found["figure_03"].panels[0].series) == 9


def test_a_run_of_another_size_gets_no_published_figure():
    other = run("methods", "mb", Result(Status.OPTIMAL, 5.0, 5.0), products=11, periods=3)
    (row,) = (row for row in tables([other])["table_12"].rows if row["objective"] == 5)
    assert (row["products"], row["keys"]) == (11, "periods=3")
    assert row["published_objective"] is None


def test_the_papers_own_figures_pass_every_rule_but_that_on_the_hull():
    optimum = run("main", "auto", Result(Status.OPTIMAL, 34_626, 34_626))
    claims = PROBLEM.claims(Runs([*as_published(), optimum]))
    (failed,) = (each for each in claims if each.verdict != "reproduced")
    assert "the hull reformulation narrows the gap" in failed.claim
    assert "won 5, lost 7" in failed.evidence


@pytest.mark.parametrize(
    ("sizes", "limit", "expected"),
    [(3, 21_600, "not reproduced"), (2, 21_600, "not comparable"), (3, 25, "not comparable")],
)
def test_a_draw_has_one_vote_and_gaps_count_only_after_six_hours(sizes, limit, expected):
    tree, loop = Result(Status.FEASIBLE, 90, 110), Result(Status.FEASIBLE, 100, 101)
    runs = [
        run("methods", method, result, {"time_limit": limit}, gamma=gamma, products=k, scenarios=n)
        for method, result in {"mb": tree, "mb_h": tree, "cb": loop, "cb_h": loop}.items()
        for gamma in (0, 1000)
        for k in (6, 12, 24)[:sizes]
        for n in (81, 256)
    ]
    claims = PROBLEM.claims(Runs(runs))
    assert next(c.verdict for c in claims if c.claim.startswith("Single-tree")) == expected


def test_a_published_eev_below_our_bound_is_called_impossible():
    bound = Result(Status.FEASIBLE, 34_000, metrics={"eev_bound": 20_000})
    runs = [
        run("value", method, result, scenarios=1296, gamma=gamma)
        for method, result in {"spot_only": bound, "expected_value": bound}.items()
        for gamma in (0, 100)
    ]
    found = {row["published"]: row["explanation"] for row in tables(runs)["fidelity"].rows}
    assert found[20_657] == "unexplained"
    assert found[18_373] == "impossible from the printed data, which give at least 20,000"


def faked(task, experiment, rng):
    """The paper's methods stop early at its sizes. On two ladders only noise divides them."""
    seconds = rng.uniform(1, 2)
    if task.method == "wait_and_see":
        return Result(Status.NO_SOLUTION, None, 35_400, metrics={"ws_attained": 35_400})
    if task.method in ("expected_value", "spot_only"):
        return Result(Status.FEASIBLE, 35_000, metrics={"eev_bound": 22_000})
    if task.method in ("integrated", "decoupled"):
        names = ("profit", "local", "spoiled", "raw", "local_brands", "replications")
        return Result(Status.FEASIBLE, 35_000, metrics=dict.fromkeys(names, 50))
    if task.method == "auto" or experiment in ("ladder_products", "ladder_gamma"):
        return Result(Status.OPTIMAL, 35_200, 35_200, seconds=seconds, iterations=9)
    if experiment.startswith("ladder"):
        slower = 1 + 3 * ("cb" in task.method) + 9 * task.method.endswith(("_cc", "monolithic"))
        return Result(Status.OPTIMAL, 9, 9, seconds=seconds * slower)
    if task.method == "monolithic":
        return Result(Status.NO_SOLUTION, seconds=task.time_limit)
    return Result(Status.FEASIBLE, 30_000, 40_000, seconds=task.time_limit, iterations=3)


def test_the_full_profile_fills_every_cell_and_decides_every_claim():
    plan, rng = planned(CONFIG, "full"), np.random.default_rng(1)
    runs, tasks = [], {each.task.key: each.task for each in plan.tasks}
    for entry in plan.manifest.entries:
        task = tasks[entry.key]
        what = entry.instance, task.parameters, entry.label, task.method, task.formulation
        runs.append(Run(entry.experiment, *what, task.options, faked(task, entry.experiment, rng)))
    for name, table in tables(runs).items():
        for row in getattr(table, "rows", ()):
            theirs = [key for key in row if key.startswith("published_") and row[key] is not None]
            empty = [key for key in theirs if row.get(key.removeprefix("published_"), 0) is None]
            assert not empty, (name, row)
    claims = PROBLEM.claims(Runs(runs))
    assert [each.claim for each in claims if each.verdict == "not comparable"] == []
    assert [each.scope for each in claims[-5:]] == ["reduced size"] * 5


def test_150_draws_give_a_race_a_verdict_whatever_its_outcome():
    for wins in range(151):
        low, high = share_interval(wins, 150 - wins)
        assert low > 1 / 2 or high < 2 / 3


def test_a_difference_is_traced_only_to_a_reading_that_closes_it():
    def auto(experiment, profit, **keys):
        return run(experiment, "auto", Result(Status.OPTIMAL, profit, profit), **keys)

    runs = [auto("main", 40_000), auto("readings", 100), auto("readings", 99, final_demand=1)]
    assert tables(runs)["fidelity"].rows[0]["explanation"] == "unexplained"
    assert "not reproduced" in {claim.verdict for claim in PROBLEM.claims(Runs(runs))}
    slight = [auto("main", 36_500), *runs[1:]]  # 5.4 % above, and 4.4 % under that reading
    assert tables(slight)["fidelity"].rows[0]["explanation"] == "unexplained"
    runs.append(auto("readings", 88, late_delivery="paid"))
    assert tables(runs)["fidelity"].rows[0]["explanation"] == "traced to late_delivery=paid"
