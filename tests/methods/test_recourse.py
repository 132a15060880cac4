from itertools import product

import numpy as np
import pytest

from stochsupply import Builder, Scenarios
from stochsupply.methods.recourse import Recourse, relaxed, trimming
from stochsupply.solvers import get_solver
from tests.programs import random_program

HIGHS = get_solver("highs")


def server_location(seed):
    rng = np.random.default_rng(seed)
    model = Builder()
    opened = model.first.binaries("open", 3)
    served = model.second.variables("served", 6, 3, upper=1)
    overflow = model.second.variables("overflow", 3)
    load = rng.integers(1, 9, (6, 3))
    model.second.require("assigned", served.sum(1) == model.random(6))
    model.second.require("capacity", (load * served).sum(0) - overflow <= 25 * opened)
    model.minimise((10 * opened + 50 * overflow).sum() - (load * served).sum())
    return model.build(Scenarios.table(rng.integers(0, 2, (4, 6))))


def switched_supply(seed):
    """Closed plants fix variables at zero, which empties rows and can leave a customer out."""
    rng = np.random.default_rng(seed)
    model = Builder()
    opened = model.first.binaries("open", 3)
    route = (rng.random((4, 3)) < 0.5) | np.eye(4, 3, dtype=bool)
    sent = model.second.variables("sent", 4, 3, where=route)
    model.second.require("open_only", sent <= 5 * opened, where=route)
    model.second.require("output", sent.sum(0) <= 9)
    model.second.require("demand", sent.sum(1) >= model.random(4), where=route.any(axis=1))
    model.minimise((4 * opened).sum() + (rng.integers(1, 9, (4, 3)) * sent).sum())
    return model.build(Scenarios.table(rng.integers(0, 4, (4, 4))))


def costs_at_every_binary_point(program):
    points = np.array(list(product([0.0, 1.0], repeat=program.first.columns)))
    costs = np.full((len(points), len(program.scenarios)), np.inf)
    for (at, point), s in product(enumerate(points), range(len(program.scenarios))):
        lp = HIGHS.load_lp(program.recourse_model(program.scenarios.outcome(s), point))
        if (status := lp.solve()) != "infeasible":
            costs[at, s] = lp.objective() if status == "optimal" else -np.inf
    return points, costs


@pytest.mark.parametrize("trim", [False, True])
@pytest.mark.parametrize("make", [server_location, switched_supply, random_program])
@pytest.mark.parametrize("seed", range(8))
def test_cuts_hold_everywhere_and_touch_where_they_were_taken(make, seed, trim, monkeypatch):
    if trim:
        monkeypatch.setattr(trimming, "_LEAST_SCENARIOS", 1)
        monkeypatch.setattr(trimming, "_MOST_LEFT", 1)
    program = make(seed)
    points, costs = costs_at_every_binary_point(program)
    probabilities = program.scenarios.probabilities
    recourse = Recourse(program, HIGHS, groups=np.arange(len(probabilities)), lift=True)
    for at, point in enumerate(points):
        found = recourse.solve(point)
        assert found.costs == pytest.approx(costs[at], abs=1e-6)
        estimates = found.constants + points @ found.slopes.T
        for s in np.flatnonzero(np.isfinite(found.costs) & (probabilities > 0)):
            assert np.all(estimates[:, s] <= probabilities[s] * costs[:, s] + 1e-6)
            assert estimates[at, s] == pytest.approx(probabilities[s] * costs[at, s], abs=1e-6)
        for constant, slope in found.feasibility:
            assert constant + slope @ point > 0
            assert np.all((constant + points @ slope)[costs.max(axis=1) < np.inf] <= 1e-6)


def test_lifting_strengthens_the_cut_of_a_closed_server():
    program, point = server_location(0), np.array([1.0, 0.0, 0.0])
    plain, lifted = (Recourse(program, HIGHS, lift=lift).solve(point) for lift in (False, True))
    points = np.array(list(product([0.0, 1.0], repeat=3)))
    gains = lifted.constants - plain.constants + points @ (lifted.slopes - plain.slopes)[0]
    assert gains.min() > -1e-9 and gains.max() > 1


@pytest.mark.parametrize("limit", [1e9, 1e13, 1e20])
@pytest.mark.parametrize("sign", [1, -1])
def test_lifting_gains_nothing_from_a_limit_that_stands_for_none(limit, sign):
    rng, model = np.random.default_rng(0), Builder()
    opened, demand = model.first.binaries("open", 2), model.random(4)
    served = model.second.variables("served", 4, 2, upper=9)
    lower, upper = sorted([0, sign * limit])
    overflow = sign * model.second.variables("overflow", 2, lower=lower, upper=upper)
    load, cost = rng.uniform(1, 9, (2, 4, 2))
    model.second.require("assigned", served.sum(1) == demand)
    model.second.require("capacity", (load * served).sum(0) - 0.3 * overflow <= 25 * opened)
    model.minimise(opened.sum() + (cost * served).sum() + (rng.random(2) * overflow).sum())
    program = model.build(Scenarios.table(rng.uniform(0, 5, (4, 4))))
    points, costs = costs_at_every_binary_point(program)
    recourse = Recourse(program, HIGHS, groups=np.arange(4), lift=True)
    for at, point in enumerate(points):
        found = recourse.solve(point)
        excess = found.constants + points @ found.slopes.T - costs / 4
        assert excess.max() < 1e-9 and excess[at].min() > -1e-9


@pytest.mark.parametrize("seed", range(6))
def test_batches_threads_and_shared_lps_do_not_change_costs(seed, monkeypatch):
    program, point = random_program(seed, "continuous"), np.full(5, 0.5)
    expected = Recourse(program, HIGHS).solve(point).costs
    monkeypatch.setattr(relaxed, "_BATCH_ENTRIES", 1)
    found = Recourse(program, HIGHS, jobs=2, once=True).solve(point)
    assert found.costs == pytest.approx(expected)


@pytest.mark.parametrize("demands", [np.arange(1.0, 61), np.arange(60.0, 0, -1)])
def test_sorted_scenarios_give_their_deepest_feasibility_cut(demands):
    model = Builder()
    stock, served = model.first.variables("stock"), model.second.variables("served")
    model.second.require("demand", served >= model.random())
    model.second.require("cover", served <= stock)
    model.minimise(stock)
    found = Recourse(model.build(Scenarios.table(demands)), HIGHS).solve(np.zeros(1))
    assert max(-constant / slope[0] for constant, slope in found.feasibility) == pytest.approx(60)
