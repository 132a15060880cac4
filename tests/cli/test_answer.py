"""`evaluate`, `value`, and the flags of `solve` that say more about an answer."""

import json
import re

import numpy as np
import pandas as pd
import pytest

from stochsupply import evaluate, read, solve
from stochsupply.formats.smps import write_smps
from stochsupply.program.cvar import risk_averse
from tests.cli.invoking import CHECKOUT, TWO_DEPOTS, invoke
from tests.programs import farmer, must_cover, newsvendor

PAPERS = ["consolidation", "contracts", "ctqd", "disruption", "food"]


def answer(*arguments):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(invoke(*arguments, "--jobs", 1, "--json").stdout, parse_constant=refuse)


@pytest.fixture
def saved(tmp_path):
    def save(content, name="decision.json"):
        if isinstance(content, dict):
            (tmp_path / name).write_text(json.dumps(content))
            return tmp_path / name
        write_smps(content, tmp_path / "program.cor")
        return tmp_path / "program.cor"

    return save


def test_evaluate_prices_what_solve_printed_and_both_write_the_recourse(saved, tmp_path):
    file, paths = saved(farmer(profit=True)), [tmp_path / f"{name}.csv" for name in "abc"]
    solved = answer("solve", file, "--recourse", paths[0])
    outputs = ("--recourse", paths[1], "--duals", paths[2])
    priced = answer("evaluate", file, "--decision", saved(solved), *outputs)
    assert (priced["status"], priced["objective"]) == ("feasible", pytest.approx(108_390))
    assert priced["risk"]["cvar"] == priced["scenarios"][2]["objective"] == pytest.approx(48_820)
    found = evaluate(read(file), solved["first_stage"])
    for path, frame in zip(paths, (found.recourse, found.recourse, found.duals), strict=True):
        pd.testing.assert_frame_equal(pd.read_csv(path), frame, check_dtype=False)
    assert list(found.recourse) == ["scenario", "probability", "variable", "value"]
    text = invoke("evaluate", file, "--decision", saved(solved)).stdout
    assert re.search(r"CVaR at 95 % +48,820\n", text)


@pytest.mark.parametrize("name", PAPERS)
def test_a_papers_decision_serves_in_either_formulation(name, saved):
    file = CHECKOUT / "instances" / f"{name}_small.yaml"
    solved = answer("solve", file)
    printed = {key: solved["first_stage"][key] for key in read(file, formulation="paper").names}
    for decision, formulation in ((solved, "paper"), (printed, "strong")):
        given = ("--decision", saved(decision), "--formulation", formulation)
        assert answer("evaluate", file, *given)["objective"] == pytest.approx(solved["objective"])
    for limit in (["--time-limit", 1e-6], []):
        again = answer("solve", file, "--start", saved(printed), *limit)
        assert again["objective"] == pytest.approx(solved["objective"], rel=1e-4)
    assert again["status"] == "optimal"


def test_an_infeasible_decision_names_its_scenarios(saved):
    arguments = "evaluate", saved(must_cover([10, 30, 20])), "--decision", saved({"capacity": 15})
    found = answer(*arguments)
    assert (found["status"], found["objective"], found["infeasible"]) == (
        "infeasible",
        None,
        [2, 3],
    )
    assert "infeasible in scenarios 2 and 3" in invoke(*arguments).stdout


def test_bad_input_costs_no_file(saved, tmp_path):
    file, decision = saved(newsvendor()), saved({"order": 10})
    out = saved({"precious": 1}, "out.csv")
    for arguments, cause in [
        (["--decision", saved({"ordre": 1}, "typo.json"), "--recourse", out], "mean 'order'?"),
        (["--decision", decision, "--recourse", decision], "one of the input files"),
        (["--decision", decision, "--duals", file.with_suffix(".sto")], "one of the input files"),
        (["--decision", decision, "--recourse", out, "--duals", out], "two outputs"),
        (["--decision", decision, "--recourse", out / "below.csv"], "not a writable folder"),
        (["--decision", tmp_path / "absent.csv"], "absent.csv: cannot read it"),
    ]:
        assert cause in invoke("evaluate", file, *arguments, status=2).stderr
    assert json.loads(out.read_text()) == {"precious": 1}
    assert "needs --cvar" in invoke("solve", file, "--cvar-weight", 0.5, status=2).stderr


def test_value_prints_the_six_figures(saved):
    found = answer("value", file := saved(farmer()))
    figures = [round(found[name]) for name in ("rp", "ev", "eev", "ws", "vss", "evpi")]
    assert figures == [-108_390, -118_600, -107_240, -115_406, 1_150, 7_016]
    assert found["intervals"]["vss"] == pytest.approx([1_150, 1_150])
    assert re.search(r"VSS +1,150 +1,150 +1,150 ", invoke("value", file).stdout)


def test_an_infinite_eev_is_null_and_named(saved):
    found = answer("value", saved(must_cover([10, 20, 30])))
    assert (found["eev"], found["vss"], found["infinite"]) == (None, None, ["eev", "vss"])


@pytest.mark.parametrize("weight", [0, 0.3, 1])
def test_cvar_is_the_best_mix_over_all_decisions(saved, weight):
    program = newsvendor([10, 20, 30, 40, 50])
    risks = [evaluate(program, {"order": order}).risk(0.7) for order in range(0, 60, 10)]
    mixes = [(1 - weight) * risk.mean + weight * risk.cvar for risk in risks]
    arguments = "solve", saved(program), "--cvar", 0.7, "--cvar-weight", weight
    found = answer(*arguments)
    assert found["first_stage"] == {"order": pytest.approx(10 * np.argmax(mixes))}
    assert (found["status"], found["objective"]) == ("optimal", pytest.approx(max(mixes)))
    assert found["cvar"] == pytest.approx(risks[np.argmax(mixes)].cvar)
    started = answer(*arguments, "--start", saved({"order": 50}), "--time-limit", 1e-6)
    assert started["objective"] == pytest.approx(mixes[5])


def test_cvar_replaces_an_auto_that_builds_its_own_model():
    file = CHECKOUT / "instances" / "consolidation_small.yaml"
    expected = solve(risk_averse(read(file), 0.5, 1.0)).objective
    assert answer("solve", file, "--cvar", 0.5)["objective"] == pytest.approx(expected, rel=1e-4)
    refusal = invoke("solve", file, "--cvar", 0.5, "--method", "cut_1", status=2).stderr
    assert "cannot take --cvar" in refusal


def test_the_log_goes_to_standard_error_and_ends_with_the_result():
    result = invoke("solve", *TWO_DEPOTS, "--log", "--json")
    assert json.loads(result.stdout)["status"] == "optimal"
    assert re.search(r" s  objective +450  bound +450  gap +0 %\n$", result.stderr)


def test_an_infeasible_program_is_explained_and_gets_no_recourse_file(saved, tmp_path):
    result = invoke("solve", saved(must_cover([10, 30], most=25)), "--recourse", tmp_path / "y.csv")
    assert "No decision is feasible in scenario 2." in result.stdout
    assert "was not written" in result.stderr
    assert not (tmp_path / "y.csv").exists()
