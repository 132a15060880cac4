import numpy as np
import pytest

from stochsupply.analysis.risk import risk
from stochsupply.errors import InputError


def test_a_sample_of_costs():
    found = risk(np.arange(100, 0, -1))
    assert (found.minimum, found.maximum, found.range, found.var) == (1, 100, 99, 95)
    assert found.mean == pytest.approx(50.5)
    assert found.deviation == pytest.approx(np.arange(100).std())
    assert found.cvar == pytest.approx(98)


def test_the_tail_of_profits_is_the_low_end():
    found = risk(np.arange(1, 101), maximise=True)
    assert (found.minimum, found.maximum, found.var) == (1, 100, 6)
    assert (found.mean, found.cvar) == pytest.approx((50.5, 3))


def test_the_tail_may_take_part_of_a_value():
    found = risk([10, 20, 100], [0.5, 0.46, 0.04], level=0.9)
    assert found.var == 20
    assert found.cvar == pytest.approx(0.6 * 20 + 0.4 * 100)


@pytest.mark.parametrize("level", [0, 0.3, 0.95, 0.999])
def test_cvar_is_the_minimum_of_rockafellar_and_uryasev(level):
    rng = np.random.default_rng(1)
    values, weights = rng.integers(-5, 20, 30), rng.dirichlet(np.ones(30))
    least = min(v + weights @ np.maximum(values - v, 0) / (1 - level) for v in values)
    assert risk(values, 7 * weights, level).cvar == pytest.approx(least)


def test_a_value_of_probability_zero_does_not_count():
    assert risk([1, 2, np.inf], [0.5, 0.5, 0]).maximum == 2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([],), "not all zero"),
        (([1, 2], [1]), "one probability for each"),
        (([1, 2], [-1, 2]), "at least zero"),
        (([1, np.nan],), "1 are not"),
        (([1, 2], None, 1.0), "below 1"),
    ],
)
def test_bad_input(arguments, cause):
    with pytest.raises(InputError, match=cause):
        risk(*arguments)
