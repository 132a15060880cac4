"""What every solver's `solve_mip` must do."""

import numpy as np
import pytest

from stochsupply.program import Status
from stochsupply.solvers import MipSettings
from tests.solvers.models import INF, dense_lp, knapsack, market_split, model

EXACT = MipSettings(gap=0.0)


@pytest.mark.parametrize("small", [False, True])
@pytest.mark.parametrize("scale", [1e-4, 1.0, 1e5, 1e10])
def test_the_optimum_at_any_scale_of_cost(solver, scale, small):
    problem, optimum = knapsack(1, scale)
    found = solver.solve_mip(problem, MipSettings(gap=0.0, small=small))
    assert found.status is Status.OPTIMAL
    assert [found.objective, found.bound] == pytest.approx([optimum] * 2, rel=1e-6)
    assert problem.admits(found.values)
    assert problem.value(found.values) == pytest.approx(optimum, rel=1e-6)


def test_optimal_means_within_the_gap(solver):
    problem, optimum = knapsack(2, items=14)
    found = solver.solve_mip(problem, MipSettings(gap=0.2))
    assert found.status is Status.OPTIMAL
    assert found.bound - 1e-6 <= optimum <= found.objective + 1e-6
    assert found.objective - found.bound <= 0.2 * abs(found.objective)


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize(
    ("cost", "rows", "status"),
    [
        ([1, 1], [(-INF, [1, 1], -1)], Status.INFEASIBLE),
        ([1, 1], [(1, [0, 0], INF)], Status.INFEASIBLE),
        ([1, 1], [(2, [1, 1], 1)], Status.INFEASIBLE),
        ([-1, 0], [(0, [1, -1], 0)], Status.UNBOUNDED),
        ([-1, 0], [], Status.UNBOUNDED),
        ([-1, 0, 0], [(2, [0, 1, 1], INF), (-INF, [0, 1, 1], 1)], Status.INFEASIBLE),
        ([], [(1, [], 2)], Status.INFEASIBLE),
    ],
    ids=["rows", "empty row", "crossed row", "ray", "no rows", "ray but no point", "no columns"],
)
def test_programs_without_an_optimum(solver, cost, rows, status, integer):
    found = solver.solve_mip(model(cost, rows, integer=integer), EXACT)
    assert (found.status, found.values) == (status, None)
    assert found.bound == (INF if status is Status.INFEASIBLE else -INF)


@pytest.mark.parametrize(
    "problem",
    [
        model([1], [(1, [2], 1)], integer=True),
        model([1], lower=0.2, upper=0.8, integer=True),
        model([1], lower=2.0, upper=1.0),
    ],
    ids=["odd", "no whole number in the bounds", "crossed bounds"],
)
def test_infeasible_columns(solver, problem):
    assert solver.solve_mip(problem, EXACT).status is Status.INFEASIBLE


@pytest.mark.parametrize(
    ("problem", "optimum"),
    [
        (model([1, 2], [(1.5, [1, 1], 4)], offset=-1.0), 0.5),
        (model([1, -1], lower=-2.5, upper=2.5, integer=True), -4),
        (model([1, 0], [(-1, [0, 0], 1), (-INF, [1, 1], INF)], lower=1.0, integer=True), 1),
        (model([0, 0], [(1, [1, 1], 1)], integer=True), 0),
        (model([1], [(-7.5, [1], INF)], lower=-INF, integer=True), -7),
        (model([], offset=4.0), 4),
    ],
    ids=["no integers", "no rows", "empty and free rows", "no cost", "free integer", "nothing"],
)
def test_degenerate_shapes(solver, problem, optimum):
    found = solver.solve_mip(problem, EXACT)
    assert found.status is Status.OPTIMAL
    assert [found.objective, found.bound] == pytest.approx([optimum] * 2)
    assert problem.admits(found.values)


def test_at_the_time_limit_nothing_is_called_optimal(solver):
    problem = market_split()
    start = np.concatenate([np.zeros(50), problem.row_lower, np.zeros(6)])
    found = solver.solve_mip(problem, MipSettings(time_limit=0.3, start=start))
    assert found.status is Status.FEASIBLE
    assert problem.admits(found.values)
    assert found.bound < found.objective <= problem.value(start)


@pytest.mark.parametrize("problem", [market_split(), dense_lp()], ids=["mip", "lp"])
@pytest.mark.parametrize("limit", [0.0, -1.0])
def test_without_time_there_is_no_claim(solver, problem, limit):
    found = solver.solve_mip(problem, MipSettings(time_limit=limit))
    assert found.status in (Status.NO_SOLUTION, Status.FEASIBLE)
    assert found.values is None or problem.admits(found.values)
    assert found.bound <= 1e-9


def test_reports_enclose_the_optimum(solver):
    problem, optimum = knapsack(3, scale=1e6, items=15)
    reports = []
    solver.solve_mip(problem, MipSettings(gap=0.0, report=lambda *pair: reports.append(pair)))
    assert reports
    assert all(bound - 1 <= optimum <= best + 1 for bound, best in reports)


def test_nothing_is_printed(solver, capfd):
    solver.solve_mip(knapsack(0)[0], EXACT)
    solver.load_lp(dense_lp()).solve()
    assert tuple(capfd.readouterr()) == ("", "")
