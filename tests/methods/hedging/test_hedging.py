from dataclasses import replace

import numpy as np
import pytest

from stochsupply import solve
from stochsupply.errors import InputError
from stochsupply.methods import Options
from stochsupply.methods.evaluation import evaluate
from stochsupply.program import Builder, Hints, Scenarios
from tests.programs import newsvendor, random_program, reference

VARIANTS = [
    {},
    {"start": "independent", "rounding": False},
    {"bundles": 2, "bundling": "kmeans"},
    {"continuous": "free", "subproblem_nodes": 1},
    {"continuous": "multipliers"},
    {"start": "independent", "scaled": False, "penalty": 1, "growth": 1.02, "shrink": 0.98},
]


@pytest.mark.parametrize("integer_recourse", [False, True])
@pytest.mark.parametrize("first", ["binary", "integer", "mixed", "continuous"])
def test_bound_and_true_objective_enclose_the_optimum(first, integer_recourse):
    for seed in range(12):
        program = random_program(seed, first, integer_recourse, scale=[1, 1e-4, 1, 1e7][seed % 4])
        status, optimum = reference(program)
        result = solve(program, "sph", iterations=4, **VARIANTS[seed % len(VARIANTS)])
        if status != "optimal":
            assert result.status == status, seed
            continue
        slack = 1e-6 * abs(optimum)
        true = evaluate(program, program.decision(result.first_stage), Options())
        assert result.objective == pytest.approx(true, rel=1e-6), seed
        assert program.sign * (result.objective - optimum) >= -slack, seed
        assert result.bound is None or program.sign * (optimum - result.bound) >= -slack, seed
        assert result.status == "feasible" or result.objective == pytest.approx(optimum, rel=1e-4)


def test_iterations_alone_converge_on_a_linear_program():
    program = newsvendor((10, 20, 30, 40, 50))
    result = solve(program, "sph", finish=False, rounding=False, penalty=1, start="independent")
    assert result.first_stage["order"] == pytest.approx(40, abs=0.1)
    assert result.objective == pytest.approx(72, rel=1e-3)
    # Far below the wait-and-see value of 90, so the multipliers are at work.
    assert 72 <= result.bound <= 73


@pytest.mark.parametrize("total", [0.991, 1.009])
def test_bound_holds_when_probabilities_miss_one(total):
    program = newsvendor(probabilities=np.array([0.2, 0.3, 0.5]) * total)
    program = replace(program, first=replace(program.first, offset=1000.0))
    optimum = reference(program)[1]
    assert solve(program, "sph", bundles=1).bound == pytest.approx(optimum, rel=1e-9)
    assert optimum - 1e-6 <= solve(program, "sph").bound <= optimum + 2


def facilities(seed=0, scenarios=6, sites=8):
    rng = np.random.default_rng(seed)
    model = Builder("facilities")
    opened = model.first.binaries("open", sites)
    served, missed = model.second.variables("served", sites), model.second.variables("missed")
    model.second.require("capacity", served <= rng.integers(20, 60, sites) * opened)
    model.second.require("demand", served.sum() + missed >= model.random())
    fixed, unit = rng.integers(80, 200, sites), rng.uniform(1, 3, sites)
    model.minimise((fixed * opened).sum() + (unit * served).sum() + 12 * missed)
    return model.build(Scenarios.table(rng.uniform(40, 200, scenarios)))


def test_bound_is_from_proofs_not_from_loose_incumbents():
    loose = {"subproblem_gap": 0.5, "bundles": 1, "finish": False, "start": "independent"}
    excesses = []
    for seed in range(6):
        program = facilities(seed)
        result, optimum = solve(program, "sph", **loose), reference(program)[1]
        assert result.bound <= optimum + 1e-6
        excesses.append(result.objective - optimum)
    assert max(excesses) > 1


def test_threads_do_not_change_the_result():
    program = facilities(scenarios=12)
    one, two = solve(program, "sph"), solve(program, "pph", jobs=2)
    assert one.iterations > 1
    assert (one.first_stage, one.series, one.bound) == (two.first_stage, two.series, two.bound)


def test_stopping_rules():
    program = facilities()
    assert solve(program, "sph", iterations=2, penalty=1e-9).iterations == 2
    assert solve(program, "sph", patience=4, penalty=1e-9).iterations == 5
    agreed = solve(program, "sph", penalty=1e3)
    assert (agreed.iterations, agreed.metrics["consensus"]) == (1, 100)


def test_last_problem_decides_what_has_no_consensus():
    program, brief = newsvendor(integer=True), {"iterations": 1, "start": "independent"}
    assert solve(program, "sph", finish=False, **brief).first_stage == {"order": 20}
    assert solve(program, "sph", **brief).first_stage == {"order": 30}


def test_rounding_follows_the_hint():
    program = replace(facilities(), hints=Hints(rounding=np.ones_like))
    result = solve(program, "sph", finish=False, start="independent", iterations=1)
    assert set(result.first_stage.values()) == {1.0}


def test_rounding_that_breaks_the_first_stage_is_repaired():
    model = Builder("one of three")
    x = model.first.binaries("x", 3)
    model.first.require("one", x.sum() == 1)
    gain = model.second.variables("gain", 3)
    model.second.require("chosen", gain <= x)
    model.maximise(model.random(3) * gain)
    program = model.build(Scenarios.table(np.eye(3), [0.3, 0.4, 0.3]))
    result = solve(program, "sph", finish=False, start="independent", iterations=1)
    assert result.first_stage == {"x[1]": 0, "x[2]": 1, "x[3]": 0}


def test_scenarios_that_are_feasible_only_apart():
    model = Builder("torn")
    x = model.first.binaries("x")
    model.second.require("match", x + model.second.variables("y", upper=0) == model.random())
    model.minimise(x)
    assert solve(model.build(Scenarios.table([0, 1])), "sph").status == "infeasible"


def test_a_limit_that_has_passed_gives_no_solution():
    result = solve(facilities(), "sph", time_limit=1e-9)
    assert (result.status, result.objective, result.bound) == ("no_solution", None, None)
    assert "0 of 6 subproblems" in result.message


def test_a_subproblem_out_of_time_still_finds_a_solution():
    result = solve(facilities(), "sph", subproblem_time=1e-9, finish=False, start="independent")
    assert result.iterations > 0
    assert (result.status, result.message) == ("feasible", "")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"blocks": {"opem": {"penalty": 1}}}, "did you mean 'open'"),
        ({"bundle_by": 1}, "has 1 random parameters"),
        ({"bundle_by": 0, "bundles": 2}, "not both"),
    ],
)
def test_wrong_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        solve(facilities(), "sph", **options)
