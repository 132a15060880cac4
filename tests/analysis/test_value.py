from dataclasses import replace

import numpy as np
import pytest

from stochsupply import solve
from stochsupply.analysis.value import evpi, solve_expected_value, solve_wait_and_see, vss
from stochsupply.errors import InputError
from stochsupply.methods import Options
from stochsupply.program import Builder, Result, Scenarios, Status
from tests.programs import newsvendor, random_program, reference


def test_newsvendor_by_hand():
    program = newsvendor()
    best, eev = solve(program), solve_expected_value(program, Options())
    ws = solve_wait_and_see(program, Options())
    assert (eev.first_stage["order"], eev.metrics["ev"]) == pytest.approx((20, 60))
    assert (ws.bound, ws.objective, ws.first_stage) == (pytest.approx(60), None, {})
    assert vss(best, eev, maximise=True) == pytest.approx((10 / 3, 10 / 3))
    assert evpi(best, ws, maximise=True) == pytest.approx((10, 10))
    assert solve_expected_value(program, Options(), np.array([10.0])).objective == pytest.approx(30)


def test_farmer_as_in_birge_and_louveaux():
    model = Builder("farmer")
    acres = model.first.variables("acres", ["wheat", "corn", "beets"])
    model.first.require("land", acres.sum() <= 500)
    crop = model.random(3) * acres
    bought = model.second.variables("bought", 2)
    sold = model.second.variables("sold", 4, upper=[np.inf, np.inf, 6000, np.inf])
    model.second.require("feed", crop[:2] + bought - sold[:2] >= np.array([200, 240]))
    model.second.require("beets", sold[2:].sum() <= crop[2])
    spent = (np.array([150, 230, 260]) * acres).sum() + (np.array([238, 210]) * bought).sum()
    model.minimise(spent - (np.array([170, 150, 36, 10]) * sold).sum())
    program = model.build(Scenarios.table(np.outer([0.8, 1, 1.2], [2.5, 3, 20])))
    best = solve(program, gap=0)
    assert vss(best, solve_expected_value(program, Options())).low == pytest.approx(1150, abs=1)
    assert evpi(best, solve_wait_and_see(program, Options())).high == pytest.approx(7016, abs=1)


@pytest.mark.parametrize("gap", [0.0, 0.3])
def test_wait_and_see_encloses_each_scenario_solved_alone(gap):
    left_open = 0
    for seed in range(10):
        program = random_program(seed, "integer", integer_recourse=True)
        if reference(program)[0] != "optimal":
            continue
        scenarios, total = program.scenarios, program.scenarios.probabilities.sum()
        alone = [scenarios.subset(np.array([s]), np.array([total])) for s in range(len(scenarios))]
        optima = [reference(program.with_scenarios(own))[1] for own in alone]
        true = program.sign * scenarios.probabilities @ optima / total
        result = solve_wait_and_see(program, Options(gap=gap))
        low, high = program.sign * result.bound, program.sign * result.metrics["ws_attained"]
        assert low - 1e-6 <= true <= high + 1e-6
        left_open += result.metrics["ws_gap"] > 1e-6
    assert bool(left_open) == bool(gap)


def test_mean_value_decision_may_be_infeasible():
    model = Builder("capacity")
    built = model.first.variables("built")
    model.second.require("enough", model.second.variables("used", lower=model.random()) <= built)
    model.minimise(built)
    program = model.build(Scenarios.table([1, 3]))
    eev = solve_expected_value(program, Options())
    assert (eev.status, eev.metrics["ev"]) == ("no_solution", pytest.approx(2))
    assert "EEV is infinite" in eev.message
    assert vss(solve(program), eev) is None


def test_open_gaps_widen_the_intervals():
    best = Result(Status.FEASIBLE, objective=100.0, bound=98.0)
    assert vss(best, Result(Status.FEASIBLE, objective=99.0)) == (0, 1)
    assert evpi(best, Result(Status.NO_SOLUTION, bound=90, metrics={"ws_attained": 93})) == (5, 10)
    assert evpi(best, Result(Status.NO_SOLUTION, bound=90)) == (0, 10)


def test_wait_and_see_out_of_time_has_no_bound():
    result = solve_wait_and_see(newsvendor(), Options(time_limit=1e-9))
    assert result.bound is None
    assert "Time ran out" in result.message


@pytest.mark.parametrize("told", [None, True, False])
def test_the_results_know_their_sense(told):
    program = newsvendor()
    best, eev = solve(program), solve_expected_value(program, Options())
    ws = solve_wait_and_see(program, Options())
    for stochastic in (best, replace(best, maximise=None)):
        assert vss(stochastic, eev, told) == pytest.approx((10 / 3, 10 / 3))
        assert evpi(stochastic, ws, told) == pytest.approx((10, 10))
    with pytest.raises(InputError, match="a minimisation and the other of a maximisation"):
        vss(best, replace(eev, maximise=False))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("bound", "eev", "expected"), [(100, 107, (7, 7)), (98, 107, (7, 9)), (90, 91, (0, 1))]
)
def test_a_sense_that_is_not_recorded_follows_from_the_figures(sign, bound, eev, expected):
    best = Result(Status.FEASIBLE, sign * 100.0, sign * bound)
    for told in (None, sign < 0):
        assert vss(best, Result(Status.FEASIBLE, sign * eev), told) == expected
        ws = Result(Status.NO_SOLUTION, bound=sign * 80, metrics={"ws_attained": sign * 80})
        assert evpi(best, ws, told) == (bound - 80, 20)


@pytest.mark.parametrize("method", ["auto", "extensive", "benders", "sph", "saa"])
def test_every_method_records_the_sense(method):
    few = {"replications": 2, "screening_size": 3, "evaluation_size": 5} if method == "saa" else {}
    assert solve(newsvendor(), method, **few).maximise is True
