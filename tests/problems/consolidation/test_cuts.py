from functools import cache

import numpy as np
import pytest

from stochsupply.problems.consolidation.cuts import ThesisCuts
from stochsupply.problems.consolidation.data import Data
from stochsupply.problems.consolidation.instance import ConsolidationInstance
from stochsupply.program import Status
from stochsupply.solvers import get_solver
from tests.problems.consolidation.enumeration import Enumeration, enumerated, solved, tiny

CUTS = ["L", "1", "2", "3A", "3A+3B"]


@cache
def knock_on():
    """A later arrival of `a` saves it little, but leaves the early departure to `b`."""

    def site(name, *times):
        return {"name": name, "options": [{"time": t, "capacity": 1, "cost": 1} for t in times]}

    return ConsolidationInstance(
        penalty=100,
        suppliers=[site("a", 0, 10.25, 10.5), site("b", 0)],
        customers=[site("c", 1, 11)],
        products=[
            {"name": "pa", "supplier": "a", "volume": 1, "holding_cost": 2},
            {"name": "pb", "supplier": "b", "volume": 1, "holding_cost": 1},
        ],
        orders=[{"customer": "c", "product": name, "demand": [1]} for name in ("pa", "pb")],
    )


PRESENT = np.array([1.0, 0, 0, 1, 1, 1])
WIDER = np.array([1.0, 0, 1, 1, 1, 1])


def estimates(instance, name, repaired, plan, plans, scenario=0):
    """What each cut from `plan` says at each of `plans`."""
    data = Data(instance)
    hook = ThesisCuts(data, name, repaired, get_solver("highs"))
    constants, slopes = hook(data.demand[scenario], plan, np.inf)
    return constants + plans @ slopes.T


@pytest.mark.parametrize("name", CUTS)
@pytest.mark.parametrize("model", ["4.1", "4.2"])
def test_a_cut_holds_at_every_plan_and_is_tight_at_its_own(name, model):
    sharper = 0
    for seed in range(12):
        truth, s = enumerated(model, seed), seed % 2
        for at in np.random.default_rng(seed).choice(len(truth.plans), 3):
            if truth.optimum < np.inf:
                said, plain = (
                    estimates(truth.instance, cut, True, truth.plans[at], truth.plans, s).max(
                        axis=1
                    )
                    for cut in (name, "L")
                )
                assert np.all(said <= truth.recourse[:, s] + 1e-5)
                assert said[at] == pytest.approx(truth.recourse[at, s], abs=1e-5)
                assert np.all(said >= plain - 1e-5)
                sharper += np.any(said > plain + 1e-3)
    assert (sharper > 0) == (name != "L")


@pytest.mark.parametrize("model", ["4.1", "4.2"])
def test_the_lower_bound_is_the_least_cost_of_any_plan(model):
    for seed in range(12):
        truth, data = enumerated(model, seed), Data(tiny(model, seed))
        hook = ThesisCuts(data, "L", True, get_solver("highs"))
        bounds = [hook.lower_bound(demand, np.inf) for demand in data.demand]
        assert bounds == pytest.approx(truth.recourse.min(axis=0), abs=1e-5)


@pytest.mark.parametrize("name", ["2", "3A"])
def test_the_printed_cut_overstates_the_cost_after_a_knock_on_saving(name):
    truth = Enumeration(knock_on())
    assert truth.recourse[(truth.plans == WIDER).all(axis=1)].item() == 2
    assert estimates(knock_on(), name, False, PRESENT, WIDER).max() == pytest.approx(12)
    assert estimates(knock_on(), name, True, PRESENT, WIDER).max() == pytest.approx(2)


def test_the_printed_cut_3b_fails_by_its_estimate_and_not_by_its_sign():
    truth, both = Enumeration(knock_on()), np.ones(6)
    assert truth.recourse[-1].item() == 2
    singles = len(estimates(knock_on(), "3A", False, PRESENT, both))
    assert estimates(knock_on(), "3A+3B", False, PRESENT, both)[singles:] == pytest.approx([12])
    assert estimates(knock_on(), "3A+3B", True, PRESENT, both)[singles:] == pytest.approx([2])


@pytest.mark.parametrize("name", CUTS)
def test_the_repaired_cuts_hold_between_all_plans_of_the_counter_example(name):
    truth = Enumeration(knock_on())
    for plan in truth.plans:
        assert np.all(estimates(knock_on(), name, True, plan, truth.plans) <= truth.recourse + 1e-6)


def test_the_printed_cuts_prove_nothing():
    result = solved(tiny("4.2", 1), "cut_3a", repaired=False, retain=0)
    assert (result.status, result.bound) == (Status.FEASIBLE, None)
    assert result.objective == pytest.approx(enumerated("4.2", 1).cost_of(result.first_stage))
