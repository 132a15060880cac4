import numpy as np
import pytest
from scipy.optimize import linprog

from stochsupply.errors import SolverError
from stochsupply.methods.fixed_charge import simplex
from stochsupply.solvers import get_solver


def degenerate_lps(count=40):
    rng = np.random.default_rng(0)
    matrix = rng.integers(-2, 4, (count, 7, 5)).astype(float)
    limits = rng.integers(0, 3, (count, 7)).astype(float)
    matrix[:, 0], limits[:, 0] = 1, 5
    return (
        rng.integers(-4, 3, (count, 5)).astype(float),
        matrix,
        limits,
        rng.random((count, 5)) < 0.8,
    )


def check(solver):
    cost, matrix, limits, opened = lps = degenerate_lps()
    found = simplex.solve_all(*lps, solver)
    expected = [
        linprog(c, a, b, bounds=[(0, None if free else 0) for free in own]).fun
        for c, a, b, own in zip(*lps, strict=True)
    ]
    assert found.objectives == pytest.approx(expected, abs=1e-9)
    assert -(found.prices * limits).sum(axis=1) == pytest.approx(expected, abs=1e-9)
    reduced = cost + np.einsum("sm,smn->sn", found.prices, matrix)
    assert np.array_equal(found.improving, reduced < -1e-7)
    assert not found.values[~opened].any()


def test_pivoting_alone_solves_degenerate_lps():
    check(solver=None)


def test_an_unfinished_lp_goes_to_the_solver(monkeypatch):
    monkeypatch.setattr(simplex, "_PIVOTS_PER_VARIABLE", 0)
    check(get_solver("highs"))


@pytest.mark.parametrize(("entry", "limit", "fault"), [(-1, 1, "unbounded"), (1, -1, "infeasible")])
def test_an_lp_that_breaks_the_hints_promise_is_an_error(entry, limit, fault):
    lp = (-np.ones((1, 1)), np.full((1, 1, 1), entry), np.full((1, 1), limit, dtype=float))
    with pytest.raises(SolverError, match=fault):
        simplex.solve_all(*lp, np.ones((1, 1), dtype=bool), get_solver("highs"))
