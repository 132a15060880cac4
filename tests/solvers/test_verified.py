from dataclasses import replace

import numpy as np
import pytest

from stochsupply.clock import Deadline
from stochsupply.program.extensive import extensive_form
from stochsupply.program.scaling import scaled
from stochsupply.solvers.verified import Effort, solve_verified
from tests.numerics import generator, oracle
from tests.numerics.building import build
from tests.solvers.models import INF, model


def solved(linear, **limits):
    return solve_verified(linear, Effort(Deadline(), 1e-6, **limits))


@pytest.mark.parametrize("nodes", [0, 300], ids=["by two solvers", "by branch and bound"])
@pytest.mark.parametrize("kind", ["penalty", "forbidden_pairs", "recourse_big_m", "rare_cost"])
def test_each_stage_alone_finds_the_exact_optimum(kind, nodes):
    first, proved = generator.KINDS.index(kind), 0
    for seed in range(first, 100, len(generator.KINDS)):
        case = generator.draw(seed)
        optimum = oracle.optimum(case) * case.cost_factor
        found = solved(extensive_form(scaled(build(case)).program), nodes=nodes)
        if np.isfinite(optimum):
            assert found.bound <= optimum + 1e-7 * abs(optimum), seed
            proved += found.status == "optimal"
            assert found.status != "optimal" or found.objective == pytest.approx(optimum, 2e-6)
    assert proved >= 3


def test_a_cost_far_below_the_solvers_tolerance_still_counts():
    assert solved(model([1e12, 1e-9, 2e-9], [(1, [1, 1, 1], INF)])).objective == pytest.approx(1e-9)
    assert solved(model([1e12, -1e-9], [(1, [1, 1], INF)])).status == "unbounded"


def test_a_violation_far_below_the_solvers_tolerance_still_counts():
    assert solved(model([1], [(1 + 1e-10, [1], INF), (-INF, [1], 1)])).status == "infeasible"
    found = solved(model([1, 1e12], [(1 + 2**-32, [1, 1], INF), (-INF, [1, 0], 1)]))
    assert found.objective == pytest.approx(1 + 1e12 * 2**-32, rel=1e-12)


def test_data_that_agree_up_to_rounding_are_feasible():
    rows = [(0.1, [1, 0], 0.1), (0.2, [0, 1], 0.2), (0.3, [1, 1], 0.3)]
    assert solved(model([1, 1], rows)).objective == pytest.approx(0.3)


@pytest.mark.parametrize("limit", [1e7, 1e9, 1e13])
def test_a_huge_limit_excuses_no_violation(limit):
    loose = model([1, 0, 0], [(3.4, [1, 1, -1], INF), (-INF, [0, 1, -1], 2.3)])
    bounds = {"lower": np.array([0, -limit, -limit]), "upper": np.array([9, limit, limit])}
    loose = replace(loose, integer=np.arange(3) == 0, **bounds)
    assert solved(loose, leeway=1e-7).objective == 2


def test_a_huge_limit_that_binds_is_kept():
    for other in (INF, 5e9):
        binding = replace(model([-1], [(-INF, [1], other)]), upper=np.array([1e9]))
        assert solved(binding).objective == -1e9
