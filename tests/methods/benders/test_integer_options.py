"""Partial decomposition, alternating cuts, and a model's own cuts and heuristic."""

from dataclasses import replace

import numpy as np
import pytest

from stochsupply.methods import Options, solve
from stochsupply.methods.benders import BendersOptions
from stochsupply.methods.benders.partial import retained_scenarios
from stochsupply.methods.evaluation import Evaluator, evaluate
from stochsupply.program import Builder, Hints, Scenarios, Status
from tests.programs import random_program, reference


def vans(hints=None, demands=(3, 5, 7, 11)):
    """Each of three depots lends vans that carry two; what is left goes by courier."""
    model = Builder("vans")
    depot = model.first.binaries("depot", 3)
    demand = model.random(1)
    van = model.second.variables("van", 3, integer=True)
    courier = model.second.variables("courier", 1)
    model.second.require("lent", van <= np.array([1.5, 2.5, 3.5]) * depot)
    model.second.require("carried", 2 * van.sum() + courier >= demand)
    model.minimise((np.array([2, 3.5, 5]) * depot).sum() + 2 * van.sum() + 3 * courier.sum())
    return model.build(Scenarios.table(demands), hints=hints)


@pytest.mark.parametrize("integer_recourse", [False, True])
@pytest.mark.parametrize(
    "options",
    [
        {"retain": 1},
        {"retain": 2, "retain_by": "kmeans", "tree": False},
        {"retain": 99},
        {"alternate": False},
    ],
    ids=str,
)
def test_agrees_with_the_extensive_form(options, integer_recourse):
    for seed in range(5):
        program = random_program(seed, integer_recourse=integer_recourse)
        status, optimum = reference(program)
        result = solve(program, "multicut", gap=1e-6, **options)
        assert result.status == status
        if status == Status.OPTIMAL:
            assert result.objective == pytest.approx(optimum, rel=1e-5, abs=1e-5)
            assert list(result.first_stage) == list(program.names)
            true = evaluate(program, program.decision(result.first_stage), Options())
            assert true == pytest.approx(result.objective, rel=1e-5, abs=1e-5)


def test_kmeans_retains_one_scenario_of_each_cluster():
    program = vans(demands=(1, 2, 3, 101, 102, 103))
    options = BendersOptions(retain=2, retain_by="kmeans")
    assert retained_scenarios(program, options).tolist() == [1, 4]


def test_the_seed_decides_which_scenarios_are_drawn():
    program = vans(demands=range(30))
    one, again, other = (
        retained_scenarios(program, BendersOptions(retain=5, retain_seed=seed)).tolist()
        for seed in (1, 1, 2)
    )
    assert one == again != other
    assert len(set(one)) == 5


def test_without_alternating_more_integer_recourse_is_solved():
    plain = {"root": False, "stabilise": False, "tree": False, "lift": False}
    both, alternating = (solve(vans(), "benders", alternate=on, **plain) for on in (False, True))
    assert both.objective == pytest.approx(alternating.objective)
    assert both.metrics["integer_rounds"] > alternating.metrics["integer_rounds"]


@pytest.mark.parametrize("options", [{"groups": 1}, {"groups": 4}, {"groups": 2, "retain": 1}])
def test_own_cuts_reach_the_master(options):
    def everywhere(outcome, _point, _seconds):
        """The true cost at each of the eight points, and no more than zero at the others."""
        points = (np.arange(8)[:, None] >> np.arange(3) & 1).astype(float)
        alone = Evaluator(vans(demands=outcome), Options())
        costs = np.array([alone.recourse_costs(point)[0] for point in points])
        return costs * (1 - points.sum(axis=1)), costs[:, None] * (2 * points - 1)

    plain = {"tree": False, "alternate": False, "root": False, "stabilise": False, **options}
    helped = solve(vans(Hints(integer_cuts=everywhere)), "benders", **plain)
    assert helped.objective == pytest.approx(reference(vans())[1])
    alone = solve(vans(), "benders", **plain)
    assert helped.metrics["integer_rounds"] < alone.metrics["integer_rounds"]


@pytest.mark.parametrize(
    "options", [{"groups": 1}, {"groups": 4, "tree": False}, {"groups": 2, "retain": 1}], ids=str
)
def test_bounds_on_the_recourse_raise_the_first_bound_and_keep_the_optimum(options):
    points = (np.arange(8)[:, None] >> np.arange(3) & 1).astype(float)

    def least(outcome, _seconds):
        alone = Evaluator(vans(demands=outcome), Options())
        return min(alone.recourse_costs(point)[0] for point in points)

    plain = {"root": False, "stabilise": False, "lift": False, **options}
    helped = solve(vans(Hints(recourse_bound=least)), "benders", **plain)
    unknown = solve(vans(Hints(recourse_bound=lambda *_: -np.inf)), "benders", **plain)
    optimum = min(evaluate(vans(), point, Options()) for point in points)
    for result in (helped, unknown):
        assert result.status is Status.OPTIMAL
        assert result.objective == pytest.approx(optimum)
    assert unknown.metrics["root_bound"] + 0.1 < helped.metrics["root_bound"] <= optimum


@pytest.mark.parametrize("retain", [0, 1])
def test_the_heuristic_gives_the_first_solution(retain):
    every = np.ones(3)
    program = vans(Hints(heuristic=lambda _point, _seconds: every))
    result = solve(program, "multicut", retain=retain)
    first = next(cost for _, _, cost in result.trace if cost is not None)
    assert first == pytest.approx(evaluate(program, every, Options()), rel=1e-3)
    assert first > result.objective == pytest.approx(reference(program)[1])


def test_an_infeasible_answer_of_the_heuristic_is_ignored():
    program = vans(Hints(heuristic=lambda _point, _seconds: np.array([0.0, 0.0, 1.0])))
    first = program.first.with_rows(np.array([[0.0, 0.0, 1.0]]), np.zeros(1), np.zeros(1))
    program = replace(program, first=first)
    result = solve(program, "multicut")
    assert result.first_stage["depot[3]"] == 0
    assert result.objective == pytest.approx(reference(program)[1])
