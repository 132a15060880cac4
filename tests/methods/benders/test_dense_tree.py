from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from stochsupply import solve
from stochsupply.methods.benders import dense_tree, node_lp
from stochsupply.methods.benders.dense_tree import DenseTree
from stochsupply.methods.benders.master import Master, chosen, violated
from stochsupply.methods.benders.node_lp import Inaccurate, NodeLP
from stochsupply.program import Builder, LinearModel, Scenarios
from stochsupply.solvers import Cuts
from tests.programs import random_program, reference


def random_master(seed, cuts=40, n=10):
    """A master with two cuts in place, and all its cuts. Some are infeasible."""
    rng = np.random.default_rng(seed)
    matrix = rng.integers(-3, 6, (5, n)) * (rng.random((5, n)) < 0.5)
    lower = rng.choice([0.0, 0.0, -2.0], n)
    upper = lower + rng.choice([1, 1, 3, 200 * (seed % 2)], n)
    middle = matrix @ (lower + rng.random(n) * np.minimum(upper - lower, 3))
    first = LinearModel(
        rng.integers(-5, 20, n).astype(float),
        *(lower, upper, np.arange(n) < n - seed % 3),
        sparse.csr_array(matrix.astype(float)),
        middle - rng.choice([0.5, 3, np.inf], 5),
        middle + rng.choice([0.5, 3, np.inf], 5),
        offset=100.0,
    )
    master = Master(first, np.array([0.5, 2.0]))
    rows = np.hstack([rng.normal(0, 10, (cuts, n)), np.eye(2)[np.arange(cuts) % 2]])
    every = Cuts(sparse.csr_array(rows), rng.normal(50, 10, cuts))
    master.keep(chosen(every, np.arange(cuts) < 2))
    return master, every


def optimum(model, cuts):
    model = model.with_rows(*cuts, np.full(len(cuts.lower), np.inf))
    found = milp(
        model.cost,
        integrality=model.integer,
        bounds=Bounds(model.lower, model.upper),
        constraints=LinearConstraint(model.matrix, model.row_lower, model.row_upper),
        options={"mip_rel_gap": 0},
    )
    return model.offset + found.fun if found.status == 0 else np.inf


class Listed:
    """A separator that hands out a few of its cuts at a time."""

    def __init__(self, master, cuts):
        self.master, self.cuts, self.cost, self.bounds = master, cuts, np.inf, []

    def cutoff(self):
        return self.cost

    def separate(self, point):
        return self.master.no_cuts()

    def enforce(self, point):
        broken = violated(self.cuts, point)
        if not len(broken.lower):
            self.cost = min(self.cost, self.master.model.value(point))
        return chosen(broken, np.arange(len(broken.lower)) < 3)

    def proceed(self, bound, nodes):
        self.bounds.append(bound)
        return True


@pytest.mark.parametrize("seed", range(24))
def test_the_tree_finds_the_optimum_and_never_bounds_above_it(seed):
    master, cuts = random_master(seed)
    separator, best = Listed(master, cuts), optimum(master.model, cuts)
    DenseTree(master, separator, np.arange(12) % 2 if seed % 4 else None).run(np.inf)
    assert (separator.cost, separator.bounds[-1]) == pytest.approx((best, best), rel=1e-6)
    assert max(separator.bounds) <= best + 1e-6 * abs(best)


@pytest.mark.parametrize("seed", range(4))
def test_a_node_has_the_bound_of_its_lp_as_boxes_change(seed):
    master, cuts = random_master(seed)
    rng, lp, model = np.random.default_rng(seed), NodeLP(master), master.model.relaxed()
    lp.add(cuts)
    for _ in range(12):
        column = rng.choice(10, 2, replace=False)
        box = model.fixed(column, model.lower[column] + (model.upper > model.lower)[column])
        lp.lower[:10], lp.upper[:10] = box.lower[:10], box.upper[:10]
        assert lp.solve(np.inf) == pytest.approx(optimum(box, cuts), rel=1e-7)


def test_a_damaged_tableau_gives_no_wrong_bound():
    master, cuts = random_master(0)
    lp = NodeLP(master)
    lp.add(cuts)
    bound = lp.solve(np.inf)
    lp._lp.slopes[:] *= np.random.default_rng(0).uniform(0.9, 1.1, lp._lp.slopes.shape)
    assert lp.probe(0, lp.lower[0], lp.upper[0], np.inf) <= bound + 1e-9
    assert lp.solve(np.inf) == pytest.approx(bound, rel=1e-9)


def test_a_full_pool_keeps_the_cuts_that_bind():
    master, cuts = random_master(0)
    lp = NodeLP(master)
    lp.add(cuts)
    bound = lp.solve(np.inf)
    for _ in range(2 * len(lp._pool.rows) // 40):
        lp.add(Cuts(cuts.matrix, cuts.lower - 5))
        assert lp.solve(np.inf) == pytest.approx(bound, rel=1e-9)


@pytest.mark.parametrize("first", ["binary", "integer"])
def test_auto_agrees_with_the_extensive_form(first):
    for seed in range(8):
        program = random_program(seed, first)
        status, best = reference(program)
        result = solve(program, gap=0, compiled_columns=0, explain=False)
        assert result.status == status, seed
        assert best is None or result.objective == pytest.approx(best, rel=1e-6), seed


def depots():
    rng, model = np.random.default_rng(3), Builder("depots")
    opened, sent = model.first.binaries("open", 8), model.second.variables("sent", 8, 5)
    short = model.second.variables("short", 5)
    model.second.require("demand", sent.sum(0) + short >= model.random(5))
    model.second.require("capacity", sent.sum(1) <= rng.integers(10, 30, 8) * opened)
    fixed, price = rng.integers(40, 90, 8), rng.integers(1, 9, (8, 5))
    model.minimise((fixed * opened).sum() + (price * sent).sum() + 25 * short.sum())
    return model.build(Scenarios.table(rng.integers(2, 20, (6, 5))))


@pytest.mark.parametrize("fails_after", [0, 3, np.inf])
def test_the_solver_takes_over_if_the_simplex_method_fails(monkeypatch, fails_after):
    calls = []

    class Failing(NodeLP):
        def solve(self, cutoff):
            calls.append(cutoff)
            if len(calls) > fails_after:
                raise Inaccurate
            return super().solve(cutoff)

    monkeypatch.setattr(dense_tree, "NodeLP", Failing)
    result = solve(depots(), gap=0, compiled_columns=0)
    assert len(calls) > min(fails_after, 3)
    assert (result.status, result.message) == ("optimal", "")
    assert result.objective == pytest.approx(reference(depots())[1], rel=1e-6)


def test_a_first_stage_without_bounds_goes_to_the_solver(monkeypatch):
    monkeypatch.setattr(node_lp.simplex, "reoptimise", None)
    program = depots()
    program = replace(program, first=replace(program.first, upper=np.full(8, np.inf)))
    result = solve(program, gap=0, compiled_columns=0)
    assert result.nodes and result.objective == pytest.approx(reference(program)[1], rel=1e-6)
