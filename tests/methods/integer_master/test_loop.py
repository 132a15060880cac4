from itertools import product

import pytest

from stochsupply.methods.integer_master import IntegerMasterOptions, solve_integer_master
from tests.programs import newsvendor, random_program, reference


@pytest.mark.parametrize(
    ("seed", "by_scenario"), [*product([0, 1, 3, 5, 6, 7], [True, False]), (8, True), (10, True)]
)
def test_it_agrees_with_the_extensive_form(seed, by_scenario):
    first = ("mixed", "continuous", "binary")[seed % 3]
    program = random_program(seed, first, integer_recourse=True)
    status, optimum = reference(program)
    result = solve_integer_master(program, IntegerMasterOptions(by_scenario=by_scenario))
    assert result.status == status
    if optimum is not None:
        assert result.objective == pytest.approx(optimum, rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("by_scenario", [True, False])
def test_it_takes_a_program_without_integer_variables(by_scenario):
    result = solve_integer_master(newsvendor(), IntegerMasterOptions(by_scenario=by_scenario))
    assert (result.status, result.objective) == ("optimal", pytest.approx(50))


def test_without_time_it_claims_nothing():
    result = solve_integer_master(newsvendor(), IntegerMasterOptions(time_limit=1e-9))
    assert (result.status, result.bound) == ("no_solution", None)
