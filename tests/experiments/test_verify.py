import pytest

from tests.experiments.running import OWN, altered, config, invoke

pytestmark = pytest.mark.usefixtures("inline")


def test_each_kind_of_result_is_counted_as_what_was_checked(tmp_path):
    methods = {"extensive": {"sample": [None, 2]}, "estimate": {}, "foresight": {}}
    invoke("run", config(tmp_path, {"scenarios": 9}, methods), "--out", tmp_path)
    result = invoke("verify", tmp_path, *OWN)
    assert result.exit_code == 0
    assert result.output == (
        "4 results: 2 verified; 1 checked for first-stage feasibility only, as the objective is "
        "an estimate; 1 without a decision to verify.\n"
    )


NOTHING_ORDERED = {"first_stage": {}, "objective": 0.0}
UNPROVED = {"status": "feasible", "metrics": {"unproved_recourse": 1.0}}


def test_a_decision_may_beat_an_objective_that_is_marked_as_unproved(tmp_path):
    invoke("run", config(tmp_path, {}, ["extensive", "wide"]), "--out", tmp_path)
    altered(tmp_path, "wide", lambda r: UNPROVED | {"objective": r["objective"] * 0.9})
    result = invoke("verify", tmp_path, *OWN)
    assert result.exit_code == 0
    assert "1 verified; 1 better than the stored objective" in result.output


@pytest.mark.parametrize(
    ("method", "change", "told"),
    [
        ("wide", lambda r: {"objective": r["objective"] * 1.001}, "but its decision gives"),
        ("wide", lambda r: {"objective": r["objective"] * 0.9}, "but its decision gives"),
        ("wide", lambda r: UNPROVED | {"objective": r["objective"] * 1.1}, "its decision gives"),
        (
            "wide",
            lambda r: UNPROVED | {"objective": r["objective"] * 0.8, "bound": r["objective"] * 0.9},
            "crosses its objective",
        ),
        ("wide", lambda r: {"objective": float("nan")}, "but its decision gives"),
        ("wide", lambda r: {"first_stage": {"order": 1.0}}, "but its decision gives 2\n"),
        ("wide", lambda r: {"first_stage": {"order": 101.0}}, "breaks a first-stage constraint"),
        ("wide", lambda r: {"bound": r["objective"] - 1}, "crosses its objective"),
        ("wide", lambda r: {"bound": r["objective"] * 1.001}, "'optimal' at a gap of 0.001"),
        ("wide", lambda r: {"bound": None}, "'optimal' without a bound"),
        ("wide", lambda r: {"status": "infeasible"}, "yet has a decision"),
        ("wide", lambda r: NOTHING_ORDERED | {"bound": 0.0}, "of another run's decision"),
        ("estimate", lambda r: {"first_stage": {"order": -1.0}}, "breaks a first-stage constraint"),
    ],
)
def test_a_wrong_result_is_found(tmp_path, method, change, told):
    invoke("run", config(tmp_path, {}, ["extensive", method]), "--out", tmp_path)
    altered(tmp_path, method, change)
    result = invoke("verify", tmp_path, *OWN)
    assert result.exit_code == 1
    assert result.output.startswith(f"main: newsvendor seed=1: {method}: ")
    assert told in result.output
    assert "1 verified; 1 wrong" in result.output
