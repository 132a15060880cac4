"""How `auto` treats integers with integer recourse: the list of decisions, and early decisions."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from stochsupply import Builder, Scenarios, solve
from stochsupply.methods import Options
from stochsupply.methods.benders import enumeration, integer_tree, subsample
from stochsupply.methods.benders.tree import BranchAndCut
from stochsupply.methods.evaluation import evaluate
from stochsupply.methods.gate import gate
from stochsupply.program import Hints, Status
from tests.programs import random_program, reference, server_location

LISTED = "Benders cuts on a list"


@pytest.fixture(autouse=True)
def no_second_proof(monkeypatch):
    """The gate would mend a wrong answer on programs this small."""
    monkeypatch.setattr(gate, "_TINY", 0)


@pytest.mark.parametrize("table", [1, 10_000], ids=["one group", "a group each"])
def test_agrees_with_the_extensive_form(table, monkeypatch):
    monkeypatch.setattr(enumeration, "_TABLE", table)
    statuses = set()
    for seed in range(14):
        program = random_program(seed, integer_recourse=True)
        status, optimum = reference(program)
        result = solve(program, gap=1e-6, patience=None, explain=False)
        assert result.route.startswith(LISTED) and result.status == status
        if status == Status.OPTIMAL:
            assert not result.message
            assert result.objective == pytest.approx(optimum, rel=1e-5, abs=1e-5)
        statuses.add(status)
    assert len(statuses) > 1


def test_the_list_respects_fixed_variables_and_those_that_the_recourse_does_not_see():
    model = Builder()
    depot, permit = model.first.binaries("depot", 3), model.first.binaries("permit", 2)
    owned = model.first.variables("owned", lower=1, upper=1, integer=True)
    model.first.require("permitted", depot.sum() <= (np.array([1, 2]) * permit).sum())
    vans, courier = model.second.variables("vans", integer=True), model.second.variables("courier")
    model.second.require("lent", vans <= (np.array([1.5, 2.5, 3.5]) * depot).sum() + owned)
    model.second.require("carried", 2 * vans + courier >= model.random())
    model.minimise(depot.sum() + (np.array([3, 2]) * permit).sum() + owned + vans + 3 * courier)
    program = model.build(Scenarios.table([3, 9, 15]))
    result = solve(program)
    assert result.route.startswith(LISTED) and not result.message
    assert result.objective == pytest.approx(reference(program)[1])


def fleet(seed, scenarios, most=None):
    """Of the three general integers, one may be negative, and one is unseen by the recourse."""
    rng, model = np.random.default_rng(seed), Builder()
    lower, upper = np.array([-2.5, 1.0]), np.array([2.0, most or 4.7])
    owned = model.first.variables("owned", 2, lower=lower, upper=upper, integer=True)
    yards = model.first.variables("yards", upper=2, integer=True)
    model.first.require("parked", (rng.integers(1, 3, 2) * owned).sum() <= 3 * yards)
    vans, courier = (
        model.second.variables("vans", 2, integer=True),
        model.second.variables("courier"),
    )
    # Without a courier beyond its limit, a small fleet has no recourse.
    model.second.require("driven", vans.sum() <= (rng.uniform(0.5, 2, 2) * owned).sum() + 1)
    model.second.require("limit", courier <= 3 + 20 * (seed % 2))
    model.second.require("carried", (np.array([2, 3]) * vans).sum() + courier >= model.random())
    first = (rng.uniform(1, 5, 2) * owned).sum() + rng.uniform(0, 4) * yards
    model.minimise(first + (np.array([1, 2]) * vans).sum() + 3 * courier)
    return model.build(Scenarios.table(rng.uniform(0, 20, scenarios)))


@pytest.mark.parametrize("seed", range(8))
def test_general_integers_are_listed_too(seed):
    program = fleet(seed, scenarios=20)
    status, optimum = reference(program)
    result = solve(program, gap=1e-6, patience=None, tender_columns=None, explain=False)
    assert result.route.startswith(LISTED) and result.status == status
    if status == Status.OPTIMAL:
        assert not result.message and result.objective == pytest.approx(optimum, rel=1e-5)


@pytest.mark.parametrize(("scenarios", "most"), [(19, None), (20, np.inf)])
def test_but_not_if_their_settings_outnumber_the_columns(scenarios, most):
    result = solve(fleet(1, scenarios, most), tender_columns=None)
    assert result.route.startswith("The extensive form")


def test_many_binaries_or_a_models_own_bounds_get_the_tree():
    program = server_location(scenarios=3)
    hinted = replace(program, hints=Hints(recourse_bound=lambda *_: -1e3))
    listed, *trees = solve(program), solve(program, enumerated_binaries=3), solve(hinted)
    for tree in trees:
        assert "tree" in tree.route
        assert tree.objective == pytest.approx(listed.objective)
        assert tree.iterations > listed.iterations


@pytest.mark.parametrize("listed", [0, 16])
def test_a_subsample_gives_a_good_decision_before_the_first_bound(listed, monkeypatch):
    monkeypatch.setattr(subsample, "_LEAST_SCENARIOS", 30)
    program = server_location(scenarios=30, servers=3, clients=8)
    costs = sorted(evaluate(program, np.array(x), Options()) for x in product([0.0, 1.0], repeat=3))
    result = solve(program, enumerated_binaries=listed)
    _, bound, first = result.trace[0]
    assert bound is None and any(first == pytest.approx(cost) for cost in costs[:3])
    assert result.status is Status.OPTIMAL and result.objective == pytest.approx(costs[0])


@pytest.mark.parametrize("without", ["_try_linear_recourse", "_try_master_mips"])
def test_a_constrained_first_stage_has_a_good_decision_before_the_tree(without, monkeypatch):
    monkeypatch.setattr(integer_tree, "_LEAST_INTEGERS", 0)
    monkeypatch.setattr(integer_tree, without, lambda _: None)
    rng, model = np.random.default_rng(0), Builder()
    x, y = model.first.binaries("x", 18), model.second.binaries("y", 8)
    own, seen, later = (rng.integers(1, 100, shape) for shape in ((6, 18), (2, 18), (2, 8)))
    model.first.require("cover", (own * x).sum(1) >= 0.75 * own.sum(1))
    need = 0.75 * (seen.sum(1) + later.sum(1))
    model.second.require("rest", (seen * x).sum(1) + (later * y).sum(1) >= need)
    model.minimise((rng.integers(1, 100, 18) * x).sum() + (model.random(8) * y).sum())
    program, known, run = (
        model.build(Scenarios.table(rng.integers(1, 100, (4, 8)))),
        [],
        BranchAndCut.run,
    )

    def noting(self, time_limit):
        known.append(self.progress.cost)
        run(self, time_limit)

    monkeypatch.setattr(BranchAndCut, "run", noting)
    result, optimum = solve(program, patience=None), reference(program)[1]
    assert result.objective == pytest.approx(optimum)
    assert known[0] <= 1.01 * optimum


@pytest.mark.parametrize("listed", [0, 16])
def test_any_number_of_threads_takes_the_same_steps(listed):
    program = server_location(scenarios=40, servers=5, clients=20, capacity=60)
    one, three = (
        solve(program, jobs=jobs, enumerated_binaries=listed, patience=None) for jobs in (1, 3)
    )
    assert [point[1:] for point in one.trace] == [point[1:] for point in three.trace]
    assert one.first_stage == three.first_stage
