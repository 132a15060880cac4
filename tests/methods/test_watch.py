"""A start, the progress callback, and what is left after an interruption."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from stochsupply import evaluate, read, solve
from stochsupply.errors import InputError
from stochsupply.methods import interruption
from stochsupply.methods.interruption import interrupted_result
from stochsupply.methods.watch import Incumbent, Standing
from stochsupply.solvers import highs
from tests.programs import farmer, must_cover, newsvendor, random_program, reference
from tests.shared import INPUTS

ROUTES = [
    ("auto", {}),
    ("extensive", {}),
    ("extensive", {"solver": "scip"}),
    ("benders", {}),
    ("benders", {"tree": False}),
    ("multicut", {"retain": 1}),
    ("integer_master", {}),
    ("sph", {}),
    ("saa", {"replications": 2, "sample_size": 1}),
]
PROGRAMS = [random_program(3), random_program(4, integer_recourse=True), farmer(profit=True)]
HARD = pd.read_csv(INPUTS / "numerics" / "expected.csv").query("status == 'optimal'")


def check_updates(updates, result, sign, optimum):
    slack = 1e-6 * abs(optimum)
    for update in updates:
        assert update.bound is None or sign * update.bound <= sign * optimum + slack
        assert update.objective is None or sign * update.objective >= sign * optimum - slack
    assert updates[-1][1:4] == (result.objective, result.bound, result.gap)
    assert all(a.seconds <= b.seconds for a, b in pairwise(updates))


@pytest.mark.parametrize(("method", "options"), ROUTES)
@pytest.mark.parametrize("program", PROGRAMS, ids=lambda program: program.name)
def test_every_method_reports_truly_and_keeps_a_start(program, method, options):
    optimum, updates = reference(program)[1], []
    plain = solve(program, method, progress=updates.append, **options)
    check_updates(updates, plain, program.sign, optimum)
    assert len(updates) > 1
    best = solve(program, "extensive", gap=0)
    for limit in (1e-6, None):
        result = solve(program, method, start=best, time_limit=limit, **options)
        assert result.objective == pytest.approx(optimum)
        assert evaluate(program, result).objective == pytest.approx(optimum)
    assert plain.status != "optimal" or result.status == "optimal"


@pytest.mark.parametrize(("method", "options"), ROUTES[:-2])
def test_a_poor_start_does_not_hide_the_optimum(method, options):
    program = newsvendor(integer=True)
    result = solve(program, method, start={"order": 5}, **options)
    assert (result.status, result.objective) == ("optimal", pytest.approx(50))


@pytest.mark.parametrize(("file", "optimum"), HARD[["file", "objective"]].to_numpy().tolist())
def test_badly_scaled_programs_report_nothing_false(file, optimum):
    program, updates = read(INPUTS / "numerics" / file), []
    result = solve(program, progress=updates.append)
    check_updates(updates, result, program.sign, optimum)
    again = solve(program, start=result)
    assert (again.status, again.objective) == ("optimal", pytest.approx(optimum, rel=1e-4))


def test_the_solver_gets_the_start_with_its_recourse(monkeypatch):
    starts, original = [], highs.solve_mip
    monkeypatch.setattr(highs, "solve_mip", lambda m, s: starts.append(s.start) or original(m, s))
    solve(newsvendor(integer=True), "extensive", start={"order": 15})
    assert starts[0].tolist() == [15, 10, 15, 15]


def test_an_estimate_is_not_compared_with_the_start():
    program = newsvendor(np.arange(1, 41))
    options = {"replications": 2, "sample_size": 2, "evaluation_size": 3, "exact_scenarios": 0}
    for order in (1, 30):
        result = solve(program, "saa", start={"order": order}, screening_size=2, **options)
        assert result.objective == pytest.approx(evaluate(program, result).objective)
        assert result.objective >= evaluate(program, {"order": order}).objective


def test_a_start_that_is_wrong_or_infeasible(caplog):
    with pytest.raises(InputError, match="'capacity' is 50, but it must be at most 40"):
        solve(must_cover([10, 30], most=40), start={"capacity": 50})
    assert solve(must_cover([10, 30]), start={"capacity": 20}).objective == 70
    assert "the start is infeasible in scenario 2" in caplog.text


def test_hedging_keeps_its_own_option_of_that_name():
    assert solve(newsvendor(), "sph", start="independent").objective == pytest.approx(50)


@pytest.mark.parametrize(("method", "options"), ROUTES[1:4])
def test_an_error_in_the_callback_ends_the_solve(method, options):
    def fail(_update):
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        solve(PROGRAMS[0], method, progress=fail, **options)


def test_a_solve_within_the_callback_is_not_reported():
    program, updates = newsvendor(), []

    def solve_again(update):
        updates.append(update)
        solve(program)

    check_updates(updates, solve(program, progress=solve_again), -1, 50)


@pytest.mark.parametrize(
    ("cost", "priced", "bound", "expected"),
    [
        (-40.0, True, -60.0, ("feasible", 50, 60, 30)),
        (-40.0, True, -45.0, ("feasible", 50, None, 30)),
        (-40.0, False, -60.0, ("feasible", 40, 60, 30)),
        (np.inf, True, -50.0, ("feasible", 50, 50, 30)),
        (np.inf, False, -60.0, ("feasible", 30, 60, 10)),
    ],
)
def test_an_interrupted_solve_prices_its_incumbent_or_says_so(
    monkeypatch, cost, priced, bound, expected
):
    program = newsvendor()
    if not priced:
        monkeypatch.setattr(interruption, "_priced", lambda incumbent, _: incumbent)
    known = Incumbent(program, np.array([10.0]), -30.0, True, True)
    standing = Standing(bound, (known, Incumbent(program, np.array([30.0]), cost)))
    result = interrupted_result(standing, program.sign, 60)
    assert (result.status, result.objective, result.bound, result.first_stage["order"]) == expected
    assert ("no time to price" in result.message) == (result.objective == 40)
