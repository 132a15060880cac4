from math import inf

import numpy as np
import pytest

from examples.depots import Depots
from stochsupply import Builder, Result, Scenarios, Status, read, value
from stochsupply.methods import Method, Options
from stochsupply.problems.loading import load_file
from stochsupply.problems.solving import choose_method
from tests.cli.invoking import CHECKOUT, TWO_DEPOTS
from tests.programs import farmer, must_cover, random_program, reference
from tests.shared import public_file

TEXTBOOK = {"rp": -108_390, "ev": -118_600, "eev": -107_240, "ws": -115_405.5556}
DIFFERENCES = {"vss": 1_150, "evpi": 7_015.5556}


def check_textbook(found, sign=1, money=1):
    expected = {name: sign * x for name, x in TEXTBOOK.items()} | DIFFERENCES
    for name, figure in expected.items():
        assert getattr(found, name) / money == pytest.approx(figure, abs=1e-3), name
        assert np.divide(found.intervals[name], money) == pytest.approx([figure] * 2, abs=1e-3)
    assert found.message == ""


@pytest.mark.parametrize(("money", "tons"), [(1, 1), (1e-3, 1e6)])
@pytest.mark.parametrize("profit", [False, True])
def test_the_farmer_has_the_textbooks_figures(profit, money, tons):
    check_textbook(value(farmer(profit, money, tons)), -1 if profit else 1, money)


def test_the_pysp_farmer_has_them_too():
    check_textbook(value(read(public_file("quirks/farmer_pysp.cor"))))


@pytest.mark.parametrize("seed", range(8))
def test_rp_and_ws_agree_with_extensive_forms(seed):
    program = random_program(seed, "mixed", integer_recourse=seed % 2)
    status, optimum = reference(program)
    found, scenarios = value(program, gap=0), program.scenarios
    assert found.solution.status == status
    if status == "optimal":
        total = scenarios.probabilities.sum()[None]
        alone = (scenarios.subset([s], total) for s in range(len(scenarios)))
        optima = [reference(program.with_scenarios(each))[1] for each in alone]
        optima = [-program.sign * inf if each is None else each for each in optima]
        likely = scenarios.probabilities > 0
        ws = np.average(np.array(optima)[likely], weights=scenarios.probabilities[likely])
        assert (found.rp, found.ws) == pytest.approx((optimum, ws), rel=1e-5)


def test_eev_is_infinite_if_the_mean_value_decision_fails():
    found = value(must_cover([10, 20, 30]))
    assert (found.rp, found.ev, found.eev, found.vss, found.evpi) == (70, 60, inf, inf, 10)
    assert found.intervals["vss"] == (inf, inf)
    assert "infeasible in scenario 3" in found.message


def test_an_infeasible_program_has_no_vss():
    found = value(must_cover([10, 20, 30], most=25))
    assert (found.rp, found.ev, found.ws, found.vss, found.evpi) == (inf, 60, inf, None, None)
    assert "No decision is feasible in scenario 3" in found.message


def test_foresight_may_be_worth_infinitely_much():
    model = Builder("bet")
    stake, payout = model.first.variables("stake"), model.second.variables("payout")
    model.second.require("odds", payout <= model.random() * stake)
    model.maximise(payout - stake)
    found = value(model.build(Scenarios.table([0, 1.5])))
    assert (found.rp, found.ws, found.evpi, found.vss) == (0, inf, inf, 0)


def test_without_time_the_intervals_still_hold():
    found = value(farmer(), time_limit=1e-6)
    for name in ("rp", "ws", "ev"):
        assert (
            found.intervals[name].low - 1e-3 <= TEXTBOOK[name] <= found.intervals[name].high + 1e-3
        )


@pytest.mark.parametrize(
    ("name", "method", "metric"),
    [("food", "expected_value", "ev"), ("contracts", "mean_value", "mean_value_cost")],
)
def test_a_paper_has_its_own_mean_value_problem(name, method, metric):
    path = CHECKOUT / "instances" / f"{name}_small.yaml"
    subject = load_file(path)
    options = {"evaluation_size": 2} if name == "contracts" else {}
    own = choose_method(subject.problem, method, options).solve(subject)
    found = value(read(path))
    assert (found.ev, found.eev) == pytest.approx((own.metrics[metric], own.objective))
    program = subject.program()
    naive = reference(program.with_scenarios(Scenarios.table([program.scenarios.mean()])))[1]
    assert found.ev != pytest.approx(naive, rel=1e-4)


def test_a_problems_own_wait_and_see_serves_its_own_scenarios_only():
    own = Result(Status.NO_SOLUTION, bound=1.0, metrics={"ws_attained": 2.0})

    class Foreseeing(Depots):
        methods = (Method("wait_and_see", "", Options, lambda *_: own, takes_instance=True),)

    program = load_file(TWO_DEPOTS[0], problem=Foreseeing()).program()
    assert value(program).intervals["ws"] == (1, 2)
    alone = value(program.with_scenarios(program.scenarios.subset([0], np.ones(1))))
    assert alone.ws == pytest.approx(alone.rp)
