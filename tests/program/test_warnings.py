import numpy as np
import pytest

from stochsupply import Builder, Scenarios, solve
from stochsupply.analysis.value import solve_expected_value, solve_wait_and_see
from stochsupply.methods import Options
from tests.programs import newsvendor


@pytest.mark.parametrize("first", ["minimise", "maximise"])
@pytest.mark.parametrize(("second", "optimum"), [("minimise", 1), ("maximise", 5)])
def test_a_second_objective_replaces_the_first_with_a_warning(caplog, first, second, optimum):
    model = Builder("shop")
    stock = model.first.variables("stock", lower=1, upper=5)
    model.second.require("limit", model.second.variables("sold", upper=model.random()) <= stock)
    getattr(model, first)(0 * stock)
    assert not caplog.messages
    getattr(model, second)(stock)
    (message,) = caplog.messages
    assert f"shop already has an objective, which this call of {second} replaces" in message
    assert solve(model.build(Scenarios.table([1]))).objective == pytest.approx(optimum)


@pytest.mark.parametrize(("third", "total"), [(0.33, "0.99"), (0.334, "1.002"), (0.3333, "0.9999")])
def test_probabilities_that_miss_one_are_used_as_written_with_one_warning(caplog, third, total):
    program = newsvendor(probabilities=[third] * 3)
    assert solve(program).objective == pytest.approx(4 * 60 * third - 30)
    for method in ("multicut", "sph"):
        solve(program, method)
    solve(program, "saa", replications=2, sample_size=3, screening_size=3, evaluation_size=5)
    solve_expected_value(program, Options())
    solve_wait_and_see(program, Options())
    (message,) = [message for message in caplog.messages if "probabilities" in message]
    assert f"sum to {total};" in message


@pytest.mark.parametrize(
    "probabilities", [[0.1] * 10, [1 / 49] * 49, np.full(3, 1 / 3, np.float32), [0.0, 1.0]]
)
def test_rounding_in_probabilities_gets_no_warning(caplog, probabilities):
    Scenarios.table(np.ones(len(probabilities)), probabilities)
    assert not caplog.messages
