import numpy as np
import pytest

from stochsupply.clock import OutOfTime
from stochsupply.errors import SolverError
from stochsupply.methods import Options
from stochsupply.methods.fixed_charge import FixedChargeRecourse, NotCovered
from tests.methods.fixed_charge.plants import plants
from tests.programs import newsvendor

STOCK = np.array([3.0, 4.0])


def test_the_audit_passes_true_costs_and_catches_a_wrong_one():
    recourse = FixedChargeRecourse(plants(0), Options())
    costs = recourse.costs(STOCK)
    recourse.audit(STOCK, costs)
    costs[3] += 0.01
    with pytest.raises(SolverError, match="scenario 4"):
        recourse.audit(STOCK, costs)


@pytest.mark.parametrize("seed", range(5))
def test_bounds_hold_everywhere_and_are_exact_where_they_were_taken(seed):
    program = plants(seed)
    recourse, chances = FixedChargeRecourse(program, Options()), program.scenarios.probabilities
    points = np.vstack([STOCK, np.random.default_rng(seed).uniform(0, 12, (20, 2))])
    cost, bounds = recourse.expected(np.arange(len(chances)), STOCK, points, np.inf)
    true = np.array([chances @ recourse.costs(point) for point in points])
    assert cost == pytest.approx(true[0]) == bounds[0]
    assert np.all(bounds <= true + 1e-9)


def test_threads_and_batches_keep_the_scenarios_in_order():
    program = plants(0).sampled(1100, np.random.SeedSequence(0))
    costs = FixedChargeRecourse(program, Options(jobs=2)).costs(STOCK)
    last = program.with_scenarios(program.scenarios.subset(np.arange(1090, 1100)))
    assert FixedChargeRecourse(last, Options()).costs(STOCK) == pytest.approx(costs[-10:])


def test_it_stops_without_a_hint_or_without_time():
    with pytest.raises(NotCovered):
        FixedChargeRecourse(newsvendor(), Options()).costs(np.ones(1))
    with pytest.raises(OutOfTime):
        FixedChargeRecourse(plants(0), Options()).costs(STOCK, time_limit=0)
