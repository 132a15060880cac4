"""What every solver's tree with lazy cuts must do."""

import itertools
import time

import numpy as np
import pytest
from scipy import sparse

from stochsupply import clock
from stochsupply.solvers import Cuts, get_solver
from tests.solvers.models import INF, market_split, model

SIZE = 8


def no_cuts(columns):
    return Cuts(sparse.csr_array((0, columns)), np.zeros(0))


class Planes:
    """Minimise `cost @ x + scale * t` over binary x, with t above planes given lazily."""

    def __init__(self, seed=0, scale=1.0, fractional=False):
        rng = np.random.default_rng(seed)
        self.slopes, self.heights = rng.normal(0, 3, (30, SIZE)), rng.uniform(0, 5, 30)
        binary = np.arange(SIZE + 1) < SIZE
        self.model = model(
            scale * np.append(rng.normal(0, 2, SIZE), 1.0),
            [(3, 1.0 * binary, INF)],
            lower=np.where(binary, 0.0, -100.0),
            upper=np.where(binary, 1.0, INF),
            integer=binary,
            offset=50 * scale,
        )
        points = [x for x in itertools.product((0.0, 1.0), repeat=SIZE) if sum(x) >= 3]
        self.optimum = min(self.true_cost(np.array(x)) for x in points)
        self.fractional, self.best, self.bounds, self.enforced = fractional, INF, [], 0

    def true_cost(self, x):
        return self.model.value(np.append(x, (self.heights + self.slopes @ x).max()))

    def deepest_cut(self, point):
        planes = self.heights + self.slopes @ point[:SIZE]
        top = [planes.argmax()]
        if planes.max() <= point[SIZE] + 1e-6:
            return no_cuts(SIZE + 1)
        return Cuts(sparse.csr_array(np.append(-self.slopes[top], 1.0)[None]), self.heights[top])

    def cutoff(self):
        return self.best

    def enforce(self, point):
        assert self.model.admits(point)
        self.enforced += 1
        self.best = min(self.best, self.true_cost(point[:SIZE].round()))
        return self.deepest_cut(point)

    def separate(self, point):
        return self.deepest_cut(point) if self.fractional else no_cuts(SIZE + 1)

    def proceed(self, bound, nodes):
        self.bounds.append(bound)
        return True


def search(solver, planes, cuts=None, priorities=None, time_limit=INF):
    return solver.solve_tree(
        planes.model, cuts or no_cuts(SIZE + 1), planes, priorities, time_limit
    )


@pytest.mark.parametrize("fractional", [False, True])
@pytest.mark.parametrize(("seed", "scale"), [(0, 1.0), (1, 1.0), (2, 1e-4), (3, 1e10)])
def test_the_tree_proves_the_optimum(solver, seed, scale, fractional):
    planes = Planes(seed, scale, fractional)
    found = search(solver, planes)
    assert [planes.best, found.bound] == pytest.approx([planes.optimum] * 2, rel=1e-6)
    assert max(planes.bounds) <= planes.optimum * (1 + 1e-6)


def test_starting_cuts_and_priorities_are_taken(solver):
    planes, unaided = Planes(), Planes()
    every = Cuts(sparse.csr_array(np.c_[-planes.slopes, np.ones(30)]), planes.heights)
    found = search(solver, planes, every, priorities=np.arange(SIZE + 1))
    search(solver, unaided)
    assert found.bound == pytest.approx(planes.optimum)
    assert planes.enforced < unaided.enforced


@pytest.mark.parametrize("below", [0.0, 1.0, 500.0])
def test_the_bound_is_the_cutoff_if_nothing_beats_it(solver, below):
    planes = Planes()
    planes.best = planes.optimum - below
    assert search(solver, planes).bound == pytest.approx(planes.optimum - below)
    assert (planes.enforced == 0) == (below == 500)


def test_the_bound_is_infinite_if_every_point_is_cut_off(solver):
    planes = Planes()
    at_most_two = Cuts(sparse.csr_array([[-1.0] * SIZE + [0.0]]), np.array([-2.0]))
    planes.enforce = lambda point: at_most_two
    assert search(solver, planes).bound == INF


@pytest.mark.parametrize("patience", [0, 1, 3])
def test_an_early_stop_leaves_a_valid_bound(solver, patience):
    planes = Planes()
    planes.proceed = lambda bound, nodes: planes.enforced < patience
    found = search(solver, planes)
    assert planes.enforced == patience
    assert found.bound < planes.optimum - 1e-3


@pytest.mark.parametrize("limit", [0.0, 0.3])
def test_the_time_limit_leaves_a_valid_bound(solver, limit):
    class Accepting(Planes):
        def enforce(self, point):
            self.best = min(self.best, self.model.value(point))
            return no_cuts(62)

    separator = Accepting()
    separator.model = market_split()
    assert search(solver, separator, no_cuts(62), time_limit=limit).bound < 0.5


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
@pytest.mark.parametrize("hook", ["enforce", "separate", "proceed"])
def test_an_exception_of_the_separator_reaches_the_caller(solver, hook, error, capfd):
    def fail(*_):
        raise error

    planes = Planes()
    setattr(planes, hook, fail)
    with pytest.raises(error):
        search(solver, planes)
    assert tuple(capfd.readouterr()) == ("", "")


def test_the_separator_may_solve_with_the_same_solver(solver):
    class Nested(Planes):
        def enforce(self, point):
            lp = solver.load_lp(model([1], [(2, [1], INF)]))
            lp.solve()
            assert lp.objective() == pytest.approx(2)
            return super().enforce(point)

    planes = Nested()
    assert search(solver, planes).bound == pytest.approx(planes.optimum)


def test_scips_time_limit_allows_for_a_pause_of_the_clock():
    class Compiling(Planes):
        def enforce(self, point):
            with clock.paused():
                time.sleep(0 if self.enforced else 2.1)
            return super().enforce(point)

    planes = Compiling()
    assert search(get_solver("scip"), planes, time_limit=2).bound == pytest.approx(planes.optimum)
