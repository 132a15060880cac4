"""The oracle agrees with scipy on well-scaled programs, and is exact where floats are not."""

import math

import numpy as np
import pytest
from gmpy2 import mpq
from scipy.optimize import Bounds, LinearConstraint, milp

from stochsupply.program.extensive import extensive_form
from tests.numerics import oracle
from tests.numerics.building import build
from tests.numerics.generator import KINDS, draw
from tests.numerics.rational import minimum

INF = math.inf
WELL_SCALED = (*KINDS[:6], "infeasible", "unbounded")


def by_scipy(model):
    """The least cost and its point. Unboundedness shows as a value that grows with a box."""
    rows = LinearConstraint(model.matrix, model.row_lower, model.row_upper)
    lower = np.where(model.integer, np.ceil(model.lower), model.lower)
    upper = np.where(model.integer, np.floor(model.upper), model.upper)
    near, far = (
        milp(
            model.cost,
            constraints=rows,
            integrality=model.integer,
            bounds=Bounds(np.maximum(lower, -box), np.minimum(upper, box)),
            options={"mip_rel_gap": 0},
        )
        for box in (1e5, 2e5)
    )
    if near.status == 2:
        return INF, None
    return (-INF, None) if far.fun < near.fun - 1 else (near.fun + model.offset, near.x)


@pytest.mark.parametrize("kind", WELL_SCALED)
def test_the_optimum_and_the_cost_of_a_decision_agree_with_scipy(kind):
    cases = [draw(KINDS.index(kind) + turn * len(KINDS)) for turn in range(20)]
    cases = [case for case in cases if case.kind == kind and len(case.outcomes) <= 40]
    assert len(cases) >= 8
    for case in cases:
        program = build(case)
        cost, point = by_scipy(extensive_form(program))
        assert oracle.optimum(case) == pytest.approx(cost, rel=1e-5, abs=1e-5)
        if point is not None:
            decision = dict(zip(program.names, point.tolist(), strict=False))
            priced = oracle.expected_cost(case, decision, slack=1e-7)
            assert priced == pytest.approx(cost, rel=1e-4, abs=1e-3)


def test_a_big_m_link_of_any_size_needs_its_binary():
    columns = [(100, 0, 1, True), (1, 0, INF, False)]
    rows = [({1: 1, 0: -1e15}, -INF, 0), ({1: 3}, 1, INF)]
    assert minimum(columns, rows) == 100 + mpq(1, 3)


def test_an_unbounded_relaxation_without_an_integer_point_is_infeasible():
    columns = [(0, 0, 3, True), (-1, 0, INF, False)]
    assert minimum(columns, [({0: 2}, 1, 1)]) == INF
    assert minimum(columns, [({0: 2}, 2, 2)]) == -INF
