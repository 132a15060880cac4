from itertools import pairwise

import numpy as np
import pytest

from stochsupply import Builder, Scenarios, solve
from stochsupply.errors import InputError, SolverError, UnsupportedError
from stochsupply.methods import Options
from stochsupply.methods.progress import Progress
from tests.programs import newsvendor, reference


def batches():
    """Integer recourse that depends on a continuous first stage."""
    model = Builder()
    capacity = model.first.variables("capacity", upper=10)
    made = model.second.variables("batches", upper=model.random(), integer=True)
    model.second.require("fits", 3 * made <= capacity)
    model.maximise(5 * made - capacity)
    return model.build(Scenarios.table([1.5, 2.5, 4]))


def test_benders_refuses_what_it_cannot_prove_and_auto_solves_it():
    with pytest.raises(UnsupportedError, match="'capacity', which is not binary"):
        solve(batches(), "benders")
    result = solve(batches())
    assert (result.status, result.objective) == ("optimal", pytest.approx(reference(batches())[1]))


@pytest.mark.parametrize("integer", [False, True])
def test_maximisation_with_a_first_stage_that_only_the_recourse_bounds(integer):
    result = solve(newsvendor(integer=integer), "multicut")
    assert result.first_stage == {"order": pytest.approx(30)}
    assert result.objective == pytest.approx(50) == result.bound
    assert result.maximise


def test_feasibility_cuts_reach_a_scenario_of_probability_zero():
    model = Builder()
    stock = model.first.variables("stock")
    used = model.second.variables("used", lower=model.random())
    model.second.require("in_stock", used <= stock)
    model.minimise(2 * stock + used)
    result = solve(model.build(Scenarios.table([1, 3, 7], [0.5, 0.5, 0])), "benders")
    assert result.objective == pytest.approx(2 * 7 + 2)


def test_a_bounded_program_with_an_unbounded_scenario():
    model = Builder()
    position = model.first.variables("position", lower=-np.inf)
    loss = model.second.variables("loss", lower=-np.inf)
    model.second.require("settle", loss >= model.random() * position + 1)
    model.minimise(loss)
    result = solve(model.build(Scenarios.table([-1, 1])), "multicut")
    assert (result.status, result.objective) == ("optimal", pytest.approx(1))


def test_bounds_over_time_close_in_on_the_result():
    result = solve(newsvendor(range(1, 40)), "benders")
    known = [point for point in result.trace if None not in point]
    assert len(known) > 2
    for before, after in pairwise(known):
        assert after[0] >= before[0] and after[1] <= before[1] and after[2] >= before[2]
    assert known[-1][1:] == (result.bound, result.objective)
    assert 0 < result.time_to_best <= result.seconds


@pytest.mark.parametrize("method", ["benders", "multicut"])
def test_no_time_means_no_claim(method):
    result = solve(newsvendor(integer=True), method, time_limit=1e-9)
    assert (result.status, result.objective, result.bound) == ("no_solution", None, None)


def test_optimal_needs_a_bound_within_the_gap_and_not_across_it():
    progress = Progress(newsvendor(), Options(gap=0.01))
    progress.offer(np.array([30.0]), -50.0)
    progress.raise_bound(-50.6)
    assert progress.result().status == "feasible"
    progress.raise_bound(-50.4)
    assert progress.result().status == "optimal"
    progress.raise_bound(-49.0)
    with pytest.raises(SolverError, match="crossed"):
        progress.result()


def test_a_wrong_name_gets_its_nearest_spelling():
    with pytest.raises(InputError, match="did you mean 'multicut'"):
        solve(newsvendor(), "multcut")
    with pytest.raises(InputError, match="did you mean 'time_limit'"):
        solve(newsvendor(), timelimit=3)
