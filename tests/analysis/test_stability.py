import pytest

from stochsupply.analysis.stability import in_sample_stability
from stochsupply.program import Result, Status


def test_only_proved_optima_count():
    results = [Result(Status.OPTIMAL, value) for value in (-98.0, -100.0, -102.0)]
    stability = in_sample_stability([*results, Result(Status.FEASIBLE, 0.0)])
    assert (*stability, stability.percent) == pytest.approx((3, -100, 2, 2))
    assert in_sample_stability(results[:1]) is None
