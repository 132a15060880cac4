"""The compiled branch and bound, and the order in which scenario MIPs are solved."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from stochsupply import Builder, Scenarios
from stochsupply.clock import OutOfTime
from stochsupply.methods.recourse import MipHistory, Recourse, integer_costs, mip_history
from stochsupply.methods.recourse.layout import Layout
from stochsupply.methods.recourse.small_mips import SmallMips
from stochsupply.program import Status
from stochsupply.solvers import MipSettings, get_solver
from tests.programs import random_program, server_location

HIGHS = get_solver("highs")
OPEN = np.array([1.0, 1.0, 0.0, 1.0])


@pytest.fixture
def compiled_from_the_start(monkeypatch):
    monkeypatch.setattr(mip_history, "_LEAST_INTEGERS", 0)


def searched(program, decision, work=0.05):
    mips = SmallMips(Layout(program))
    batch = mips.batch(program.scenarios.values(), decision)
    for at in range(len(program.scenarios)):
        mips.learn(attempt := mips.solve(batch, at, work))
        yield attempt


def agreement(program, decision):
    """For each scenario that has an optimum, whether the search proved it. It may not err."""
    proved = []
    for at, attempt in enumerate(searched(program, decision)):
        model = program.recourse_model(program.scenarios.outcome(at), decision)
        found = HIGHS.solve_mip(model, MipSettings(gap=0.0, small=True))
        if found.status is Status.OPTIMAL:
            proved.append(attempt.cost is not None)
        if attempt.cost is not None:
            assert model.admits(attempt.values, 1e-9)
            assert attempt.cost == pytest.approx(model.value(attempt.values))
            assert attempt.cost == pytest.approx(found.objective, rel=1e-5, abs=1e-12)
    return proved


@pytest.mark.parametrize("scale", [1e-4, 1.0, 1e8])
def test_it_proves_the_solvers_optima_and_nothing_else(scale):
    proved = []
    for seed in range(25):
        program = random_program(seed, integer_recourse=True, scale=scale)
        decision = np.random.default_rng(seed).choice([0, 0.4, 1], program.first.columns)
        proved += agreement(program, decision)
    assert len(proved) > 30 and np.mean(proved) > 0.95


@pytest.mark.parametrize("capacity", [30, 30.5])
def test_an_overflow_is_whole_only_where_the_capacity_is(capacity):
    program = server_location(scenarios=8, capacity=capacity, penalty=1.5)
    assert all(agreement(program, OPEN))
    batch = SmallMips(Layout(program)).batch(program.scenarios.values(), OPEN)
    assert set(batch.steps) == {0.5 if capacity == 30 else 0.0}


def knapsacks(costs, weights, limits):
    model = Builder()
    model.first.binaries("unused")
    y = model.second.variables("y", len(costs), upper=2, integer=True)
    model.second.require("room", (weights * y).sum(1) <= model.random(len(weights)))
    model.minimise((costs * y).sum())
    return model.build(Scenarios.table(limits))


def test_on_badly_scaled_numbers_it_is_exact_or_gives_up():
    points, exactly, proved = np.array(list(product(range(3), repeat=4))), np.vectorize(Fraction), 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        costs = rng.integers(-9, 4, 4) * 10.0 ** rng.integers(-5, 8, 4)
        weights = rng.integers(-3, 9, (3, 4)) * 10.0 ** rng.integers(-4, 9, (3, 4))
        limits = rng.uniform(0, 2, (3, 4)) @ np.abs(weights).T * rng.choice([1, 1e-4], (3, 3))
        loads = points @ exactly(weights).T
        attempts = searched(knapsacks(costs, weights, limits), np.zeros(1))
        for limit, attempt in zip(limits, attempts, strict=True):
            if attempt.cost is not None:
                best = (points @ costs)[(loads <= exactly(limit)).all(axis=1)].min()
                assert attempt.cost == pytest.approx(best, rel=2e-9, abs=1e-9), seed
                proved += 1
    assert proved > 120


@pytest.mark.parametrize("weight", [1.0, 0.3, 1e4 / 3])
def test_a_limit_that_a_solution_just_misses_is_left_to_the_solver(weight):
    limits = 3 * weight * np.array([[1 - 3e-8], [1 - 1e-3], [1 + 1e-8]])
    program = knapsacks(np.array([-1.0, -1.0]), np.full((1, 2), weight), limits)
    assert [attempt.cost for attempt in searched(program, np.zeros(1))] == [None, -2, -3]


def priced(program, jobs=1, history=None, **arguments):
    recourse = Recourse(program, HIGHS, jobs)
    relaxed = Recourse(program, HIGHS).solve(OPEN, check=True)
    return relaxed, integer_costs(recourse, OPEN, relaxed, 0.0, history=history, **arguments)


def test_the_solver_takes_what_exceeds_the_budget(compiled_from_the_start, monkeypatch):
    program = server_location(scenarios=6)
    _, by_search = priced(program)
    monkeypatch.setattr(mip_history, "_MOST_WORK", 1e-9)
    history = MipHistory(Recourse(program, HIGHS))
    _, by_solver = priced(program, history=history)
    assert history.solver_share == 1
    assert by_solver.costs == pytest.approx(by_search.costs)


@pytest.mark.parametrize("share", [0.5, 2.0])
def test_any_number_of_threads_stops_at_the_same_scenario(share, compiled_from_the_start):
    program = server_location(scenarios=60)
    relaxed, whole = priced(program)
    cutoff = relaxed.costs.mean() + share * (whole.costs - relaxed.costs).mean()
    one, three = (priced(program, jobs, cutoff=cutoff)[1] for jobs in (1, 3))
    assert one.exact == three.exact == (share > 1)
    assert one.bounds.tolist() == three.bounds.tolist()
    assert one.costs.tolist() == three.costs.tolist()


def test_a_decision_is_rejected_sooner_once_its_scenarios_are_known(compiled_from_the_start):
    program = server_location(scenarios=60)
    history = MipHistory(Recourse(program, HIGHS))
    relaxed, whole = priced(program, history=history)
    cutoff = (relaxed.costs + whole.costs).mean() / 2
    unknown, known = (priced(program, history=own, cutoff=cutoff)[1] for own in (None, history))
    assert known.bounds.mean() >= cutoff
    assert np.isfinite(known.costs).sum() < np.isfinite(unknown.costs).sum()


def test_the_time_limit_holds(compiled_from_the_start):
    with pytest.raises(OutOfTime):
        priced(server_location(scenarios=6), time_limit=1e-9)
