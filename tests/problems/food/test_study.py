import pytest

from stochsupply.problems import Figure, Run, Runs
from stochsupply.problems.food import PROBLEM, FoodKeys
from stochsupply.program import Result, Status
from tests.problems.published import read_published


def published(name):
    return read_published("food", name)


def run(experiment, method, result, options=(), **keys):
    parameters = FoodKeys(**keys).model_dump() | {"seed": 1}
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
            yield run("value", method, result, scenarios=1296, gamma=row["gamma"])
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
        assert all(row[key] == row[f"published_{key}"] for row in found[name].rows)
    assert len(found["table_07"].rows) == 27
    assert {row["explanation"] for row in found["fidelity"].rows} == {"within 5 %"}
    assert isinstance(found["figure_03"], Figure)
    assert len(found["figure_03"].panels[0].series) == 9


def test_a_run_of_another_size_gets_no_published_figure():
    other = run("methods", "mb", Result(Status.OPTIMAL, 5.0, 5.0), products=11, periods=3)
    (row,) = (row for row in tables([other])["table_12"].rows if row["objective"])
    assert (row["products"], row["keys"]) == (11, "periods=3")
    assert row["published_objective"] is None


def test_the_papers_own_figures_pass_every_rule_but_that_on_the_hull():
    optimum = run("main", "auto", Result(Status.OPTIMAL, 34_626, 34_626))
    claims = PROBLEM.claims(Runs([*as_published(), optimum]))
    (failed,) = (each for each in claims if each.verdict != "reproduced")
    assert "the hull narrows the gap" in failed.claim
    assert "won 5, lost 7" in failed.evidence


@pytest.mark.parametrize(("sizes", "expected"), [(3, "not reproduced"), (2, "not comparable")])
def test_an_instance_has_one_vote_in_a_race_of_several_pairs(sizes, expected):
    tree, loop = Result(Status.FEASIBLE, 90, 110), Result(Status.FEASIBLE, 100, 101)
    runs = [
        run("methods", method, result, {"time_limit": 25}, gamma=gamma, products=products)
        for method, result in {"mb": tree, "mb_h": tree, "cb": loop, "cb_h": loop}.items()
        for gamma in (0, 1000)
        for products in (6, 12, 24)[:sizes]
    ]
    claims = PROBLEM.claims(Runs(runs))
    assert next(c.verdict for c in claims if c.claim.startswith("Single-tree")) == expected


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
