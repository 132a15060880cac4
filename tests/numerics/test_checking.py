"""Each way in which a result can be wrong is reported, and a right result is not."""

from dataclasses import replace

import numpy as np
import pytest

from stochsupply import Result, Status
from stochsupply.methods.recourse.sparse_lps import SparseLPs
from tests.numerics.case import Draft
from tests.numerics.checking import AUTO, ROUTES, attempt, faults, other_route
from tests.numerics.generator import KINDS

RIGHT = Result(Status.OPTIMAL, 12 + 7 / 3, 12 + 7 / 3, {"xi[1]": 1.0, "xc[2]": 7 / 3})


def example(penalty=1e10):
    """Open a site for 10, build 7/3 units at 1 each, and ship 3 or 7 at 0.4 each."""
    draft = Draft(2)
    opened, built = draft.first(10, upper=1, integer=True), draft.first(1)
    shipped, short = draft.second(0.4), draft.second(penalty)
    draft.row({built: 1, opened: -1e8}, upper=0)
    draft.row({shipped: 1, built: -3}, upper=0)
    draft.row({shipped: 1, short: 1}, lower=np.array([3, 7]))
    return draft.case("example", np.arange(2), np.ones(2))


def decided(opened, built):
    return {"first_stage": {"xi[1]": opened, "xc[2]": built}}


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, []),
        (decided(1.0, 7 / 3 - 1e-12), []),
        ({"status": Status.FEASIBLE, "message": "The rows are too steep."}, []),
        ({"status": Status.FEASIBLE}, ["silent"]),
        ({"status": Status.INFEASIBLE}, ["status"]),
        ({"status": Status.UNBOUNDED}, ["status"]),
        ({"bound": 14.334}, ["bound"]),
        ({"objective": 14.334}, ["price"]),
        ({"objective": 14.333}, ["objective", "price"]),
        ({"objective": 15.0, **decided(1.0, 3.0)}, ["objective"]),
        (decided(1.0, 7 / 3 - 1e-7), ["price"]),
        (decided(1 - 1e-7, 7 / 3), ["decision"]),
        (decided(0.0, 7 / 3), ["decision"]),
        ({"first_stage": {}}, ["decision"]),
    ],
)
def test_faults(changes, expected):
    found = faults(example(), replace(RIGHT, **changes))
    assert [fault.partition(":")[0] for fault in found] == expected


def test_a_maximisation_is_judged_in_its_own_sense_and_units():
    case = replace(example(), maximise=True, cost_factor=1e-9)
    right = replace(RIGHT, objective=-1e-9 * RIGHT.objective, bound=-14e-9)
    assert faults(case, right) == []
    assert faults(case, replace(right, bound=-15e-9)) == ["bound: -1.5e-08 is beyond the optimum"]


def test_an_exception_and_a_missed_unboundedness_are_faults():
    assert faults(example(), ValueError("no")) == ["error: ValueError: no"]
    assert faults(example(penalty=-1), RIGHT) == ["status: optimal, but the program is unbounded"]


def test_a_few_scenarios_reach_the_compiled_simplex(monkeypatch):
    rounds, solve = [], SparseLPs.solve
    monkeypatch.setattr(SparseLPs, "solve", lambda *given: rounds.append(1) or solve(*given))
    case = replace(example(penalty=50), outcomes=np.arange(10) % 2, weights=np.ones(10))
    attempt(case, "multicut/highs")
    assert rounds


def test_the_rotation_takes_every_kind_through_every_route():
    seeds = range(len(KINDS) * (len(ROUTES) - 1))
    pairs = {(seed % len(KINDS), other_route(seed, ROUTES)) for seed in seeds}
    assert pairs == {(k, route) for k in range(len(KINDS)) for route in ROUTES if route != AUTO}
