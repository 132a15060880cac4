import numpy as np
import pytest

from stochsupply.analysis.out_of_sample import CostDistribution, cost_distribution, out_of_sample
from stochsupply.errors import InputError
from stochsupply.methods import Options, solve
from stochsupply.program import Builder, Scenarios
from tests.programs import newsvendor


def test_listed_scenarios_keep_their_probabilities_and_the_sense():
    found = cost_distribution(newsvendor(probabilities=[0.1, 0.3, 0.6]), np.array([20.0]))
    assert found.values == pytest.approx([20, 60, 60])
    assert (found.risk().mean, found.risk(0.8).cvar) == pytest.approx((56, 40))


def test_decisions_meet_the_same_scenarios_on_any_number_of_threads():
    program = newsvendor(np.arange(1, 41))
    demand = (out_of_sample(program, np.array([40.0]), 60, seed=3).values + 40) / 4
    other = out_of_sample(program, np.array([15.0]), 60, 3, Options(jobs=2, time_limit=600))
    assert other.values == pytest.approx(4 * np.minimum(demand, 15) - 15)
    assert not np.allclose(out_of_sample(program, np.array([15.0]), 60, 4).values, other.values)


def test_they_are_the_scenarios_on_which_saa_evaluates():
    program = newsvendor(np.arange(20_000) / 100)
    result = solve(program, "saa", replications=2, screening_size=5, evaluation_size=30, seed=8)
    found = out_of_sample(program, program.decision(result.first_stage), 30, seed=8)
    assert found.values == pytest.approx(result.series["evaluation_values"])
    assert found.estimate().mean == pytest.approx(result.objective)


def test_infeasible_scenarios_are_counted_and_give_no_risk():
    model = Builder()
    stock = model.first.variables("stock")
    model.second.require("enough", model.second.variables("used", lower=model.random()) <= stock)
    model.minimise(stock)
    program = model.build(Scenarios.table([1, 2, 3]))
    found = cost_distribution(program, np.array([1.5]))
    assert found.infeasible == 2
    with pytest.raises(InputError, match="infeasible in 2 of 3"):
        found.risk()
    with pytest.raises(InputError, match="first-stage constraint"):
        cost_distribution(program, np.array([-1.0]))


def test_the_estimate_weighs_the_scenarios():
    def estimate(values, probabilities):
        return CostDistribution(np.array(values), np.array(probabilities), False).estimate()

    found = cost_distribution(newsvendor(probabilities=[0.1, 0.3, 0.6]), np.array([20.0]))
    assert found.estimate().mean == pytest.approx(56)
    assert found.estimate().error == pytest.approx(np.sqrt(1.5 * (3.6**2 + 1.2**2 + 2.4**2)))
    equal, nearly = estimate([1, 2, 6], [1 / 3] * 3), estimate([1, 2, 6], [0.3, 0.3, 0.3 + 1e-12])
    assert nearly.interval() == pytest.approx(equal.interval())
    assert estimate([1, 2, 6, 1e9], [1 / 3] * 3 + [0]) == equal
    assert np.isfinite(estimate([1, 1e6], [1 - 1e-9, 1e-9]).half_width())
    with pytest.raises(InputError, match="no scenario has been evaluated"):
        estimate([], [])
