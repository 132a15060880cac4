"""What every solver's re-solvable LP must do."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, sparse

from stochsupply.program import Status
from tests.solvers.models import INF, dense_lp, model


def reference(lp):
    rows = optimize.LinearConstraint(lp.matrix, lp.row_lower, lp.row_upper)
    found = optimize.milp(lp.cost, constraints=rows, bounds=(lp.lower, lp.upper))
    return found.fun + lp.offset if found.success else None


@pytest.mark.parametrize("scale", [1e-4, 1.0, 1e10])
def test_duals_are_slopes_in_the_active_bound(solver, scale):
    rows = [
        (2, [1, 0, 0, 0, 0, 0, 0], INF),
        (-INF, [0, 2, 0, 0, 0, 0, 0], 6),
        (4, [0, 0, 1, 0, 0, 0, 0], 4),
        (1, [0, 0, 0, 1, 0, 0, 0], 5),
        (1, [0, 0, 0, 0, 1, 0, 0], 5),
        (-INF, [1, 1, 1, 1, 1, 1, 1], INF),
    ]
    cost = scale * np.array([1, -2, 3, 4, -5, 6, -7])
    lp = solver.load_lp(model(cost, rows, upper=10.0, offset=8 * scale))
    assert lp.solve() is Status.OPTIMAL
    assert lp.values() == pytest.approx([2, 3, 4, 1, 5, 0, 10])
    assert lp.objective() / scale == pytest.approx(-75)
    assert lp.row_duals() / scale == pytest.approx([1, -1, 3, 4, -5, 0])


def random_sides(rng, count):
    """Free, one-sided, ranged and equality rows."""
    lower, upper = rng.uniform(-3, 0, count), rng.uniform(0, 3, count)
    kind = rng.integers(0, 5, count)
    upper[kind == 4] = lower[kind == 4]
    return np.where(kind < 2, -INF, lower), np.where((kind == 0) | (kind == 2), INF, upper)


def changed_at_random(rng, lp, now):
    """Make one change to the loaded LP, and return the model that it should then hold."""
    rows, columns = (np.flatnonzero(rng.random(size) < 0.4) for size in now.matrix.shape)
    now = replace(now, cost=now.cost.copy(), row_lower=now.row_lower.copy())
    match rng.integers(6):
        case 0:
            now.cost[columns] = rng.normal(size=len(columns))
            lp.set_cost(columns, now.cost[columns])
        case 1:
            now.lower[columns], now.upper[columns] = rng.random((2, len(columns))) * [[-4], [4]]
            lp.set_bounds(columns, now.lower[columns], now.upper[columns])
        case 2:
            now.row_lower[rows], now.row_upper[rows] = random_sides(rng, len(rows))
            lp.set_row_bounds(rows, now.row_lower[rows], now.row_upper[rows])
        case 3:
            dense, at = now.matrix.toarray(), rng.integers(now.columns, size=len(rows))
            dense[rows, at] = rng.integers(-2, 3, len(rows))
            lp.set_entries(rows, at, dense[rows, at])
            return replace(now, matrix=sparse.csr_array(dense))
        case 4:
            added = sparse.csr_array(rng.normal(size=(2, now.columns))), *random_sides(rng, 2)
            lp.add_rows(*added)
            return now.with_rows(*added)
        case 5:
            lp.delete_rows(rows[1:])
            kept = ~np.isin(np.arange(now.rows), rows[1:])
            return now.part(kept, np.ones(now.columns, dtype=bool))
    return now


@pytest.mark.parametrize("seed", range(2))
def test_a_changed_lp_agrees_with_a_fresh_one(solver, seed):
    rng = np.random.default_rng(seed)
    rows = [(-1, row, 1) for row in rng.normal(size=(4, 6))]
    now = model(rng.normal(size=6), rows, lower=-4.0, upper=4.0, offset=2.0)
    lp, solved = solver.load_lp(now), 0
    for _ in range(60):
        now = changed_at_random(rng, lp, now)
        expected = reference(now)
        assert lp.solve() is (Status.INFEASIBLE if expected is None else Status.OPTIMAL)
        if expected is not None:
            solved += 1
            assert lp.objective() == pytest.approx(expected)
            assert now.admits(lp.values())
            reduced, values = now.cost - now.matrix.T @ lp.row_duals(), lp.values()
            assert (reduced[values > now.lower + 1e-6] < 1e-6).all()
            assert (reduced[values < now.upper - 1e-6] > -1e-6).all()
    assert solved > 20


@pytest.mark.parametrize("scale", [1.0, 1e8])
def test_an_added_column_is_like_any_other(solver, scale):
    lp = solver.load_lp(model([3 * scale], [(4, [1], 6), (-INF, [0], 1)]))
    assert lp.solve() is Status.OPTIMAL
    lp.add_column(2 * scale, np.arange(2), np.array([2.0, 1.0]))
    assert lp.solve() is Status.OPTIMAL
    assert lp.values() == pytest.approx([2, 1])
    assert lp.row_duals() / scale == pytest.approx([3, -4])
    lp.add_rows(sparse.csr_array([[0.0, 2.0]]), np.array([-INF]), np.array([1.0]))
    assert lp.solve() is Status.OPTIMAL
    assert lp.objective() / scale == pytest.approx(10)


def test_infeasible_and_unbounded_are_told_apart_and_recovered_from(solver):
    lp = solver.load_lp(model([-1, 0], [(2, [0, 1], INF), (-INF, [0, 1], 1)]))
    assert lp.solve() is Status.INFEASIBLE
    lp.set_row_bounds(np.array([1]), np.array([-INF]), np.array([3.0]))
    assert lp.solve() is Status.UNBOUNDED
    lp.set_bounds(np.array([0]), np.zeros(1), np.array([5.0]))
    assert lp.solve() is Status.OPTIMAL
    assert lp.objective() == pytest.approx(-5)


def test_crossed_bounds_are_infeasible(solver):
    lp, first = solver.load_lp(model([1], [(0, [1], 5)])), np.array([0])
    lp.set_bounds(first, np.array([2.0]), np.array([1.0]))
    assert lp.solve() is Status.INFEASIBLE
    lp.set_bounds(first, np.array([0.0]), np.array([9.0]))
    lp.set_row_bounds(first, np.array([2.0]), np.array([1.0]))
    assert lp.solve() is Status.INFEASIBLE


def test_integrality_is_ignored(solver):
    lp = solver.load_lp(model([1], [(1, [2], INF)], integer=True))
    assert lp.solve() is Status.OPTIMAL
    assert lp.values() == pytest.approx([0.5])


def test_without_rows(solver):
    lp = solver.load_lp(model([2, -3], lower=1.0, upper=4.0))
    assert lp.solve() is Status.OPTIMAL
    assert lp.objective() == pytest.approx(-10)
    assert lp.row_duals().size == 0


def test_without_columns(solver):
    lp = solver.load_lp(model([], [(-1, [], 1)], offset=7.0))
    assert lp.solve() is Status.OPTIMAL
    assert (lp.objective(), lp.values().size) == (7, 0)
    lp.set_row_bounds(np.array([0]), np.array([1.0]), np.array([INF]))
    assert lp.solve() is Status.INFEASIBLE


def test_a_solve_without_time_can_be_taken_up_again(solver):
    lp = solver.load_lp(dense_lp())
    assert lp.solve(time_limit=0.0) is Status.NO_SOLUTION
    assert lp.solve() is Status.OPTIMAL
    assert lp.objective() == pytest.approx(reference(dense_lp()))


def test_several_lps_can_be_solved_in_threads(solver):
    models = [dense_lp(seed=seed) for seed in range(4)]
    loaded = [solver.load_lp(each) for each in models]
    with ThreadPoolExecutor(2) as pool:
        assert set(pool.map(lambda lp: lp.solve(), loaded)) == {Status.OPTIMAL}
    assert [lp.objective() for lp in loaded] == pytest.approx([reference(m) for m in models])
