import numpy as np
import pytest
from scipy import stats

from stochsupply.methods.saa import Estimate

FEW, MANY = [3.0, 9.0, 4.0, 7.0], [1.0, 2.0, 2.5, 0.5, 1.0, 3.0]


def test_the_interval_is_students():
    expected = stats.ttest_1samp(FEW, 0).confidence_interval(0.9)
    assert Estimate.of(FEW).interval(0.9) == pytest.approx(tuple(expected))


def test_a_difference_has_welchs_interval():
    expected = stats.ttest_ind(FEW, MANY, equal_var=False).confidence_interval()
    assert Estimate.of(FEW).minus(Estimate.of(MANY)).interval() == pytest.approx(tuple(expected))


def test_exact_figures_and_single_observations():
    assert Estimate(5.0).minus(Estimate(2.0)).interval() == (3, 3)
    assert Estimate(5.0).minus(Estimate.of(FEW)).freedom == pytest.approx(3)
    assert Estimate.of([1.0]).half_width() == np.inf
    assert Estimate(-1.0, 1.0).gap_limit() == pytest.approx(1.96, abs=1e-3)
