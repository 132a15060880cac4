from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from stochsupply.methods import Options
from stochsupply.methods.evaluation import evaluate
from stochsupply.problems.ctqd import PROBLEM
from stochsupply.problems.ctqd.instance import CtqdInstance
from stochsupply.problems.loading import Subject, generated, load_file
from stochsupply.problems.solving import choose_method
from tests.programs import reference

SMALL = Path(__file__).parents[3] / "instances" / "ctqd_small.yaml"


def solved(subject, method, **options):
    return choose_method(PROBLEM, method, options).solve(subject)


def one_product(planned, demands, **supplier):
    offer = {"offers": {"p": {"price": 10, "available": 20}}}
    instance = {
        "products": [{"name": "p", "demand": planned, "spot_price": 30}],
        "suppliers": [{"name": "s", "activation_cost": 5, **offer, **supplier}],
        "scenarios": [{"demand": {"p": demand}} for demand in demands],
    }
    return Subject("one product", PROBLEM, CtqdInstance.model_validate(instance))


@pytest.mark.parametrize("formulation", ["paper", "strong"])
@pytest.mark.parametrize("seed", [None, 1, 2])
def test_hedging_against_the_printed_model(seed, formulation):
    keys = {"suppliers": 4, "products": 4, "scenarios": 5, "lambda": 0.8}
    subject = load_file(SMALL) if seed is None else generated(PROBLEM, keys, seed)
    printed = subject.program("paper")
    optimum = reference(printed)[1]
    result = solved(subject, "pph", formulation=formulation, jobs=2)
    true = evaluate(printed, printed.decision(result.first_stage), Options())
    assert result.objective == pytest.approx(true, rel=1e-7)
    assert result.bound - 1e-6 <= optimum <= result.objective + 1e-6 <= 1.02 * optimum


def test_subproblems_still_cover_the_planned_demand():
    # Every scenario prefers the low interval, but only the high one can hold the plan.
    discounts = [{"from": 0, "rate": 0}, {"from": 15, "rate": 0.01}]
    subject = one_product(18, [2, 4], discounts=discounts)
    cost = 5 + 15 * 9.9
    assert solved(subject, "wait_and_see").bound == pytest.approx(cost)
    hedged = solved(subject, "sph", finish=False, start="independent")
    assert (hedged.status, hedged.objective) == ("optimal", pytest.approx(cost))


def test_wait_and_see_against_the_printed_model():
    subject = load_file(SMALL)
    printed = subject.program("paper")
    alone = [printed.scenarios.subset(np.array([s]), np.ones(1)) for s in range(4)]
    optima = [reference(printed.with_scenarios(own))[1] for own in alone]
    true = printed.scenarios.probabilities @ optima
    assert solved(subject, "wait_and_see", gap=0).bound == pytest.approx(true)


@pytest.mark.parametrize(
    ("demand", "quantities", "eev"),
    [
        ("mean", "free", 5 + 100),
        ("planned", "free", 5 + 100),
        ("mean", "fixed", 5 + 100 + 30 * 6 / 2),
        ("planned", "fixed", 5 + 80 + 30 * 8 / 2),
    ],
)
def test_readings_of_eev_by_hand(demand, quantities, eev):
    result = solved(one_product(8, [4, 16]), "eev_reading", demand=demand, quantities=quantities)
    assert (result.objective, result.metrics["eev"]) == pytest.approx((105, eev))


@pytest.mark.parametrize("demands", [[4, 16], [10, 50]])
def test_a_mean_value_problem_without_a_spot_market_must_sign_a_contract(demands):
    # The fee of 500 outweighs any saving. With a mean of 30, the 20 units on offer must do.
    subject = one_product(0, demands, activation_cost=500)
    all_spot = 30 * np.mean(demands)
    usual, closed = (solved(subject, "eev_reading", spot=spot) for spot in (True, False))
    assert (usual.objective, usual.metrics["all_spot"]) == pytest.approx((all_spot, all_spot))
    signed = 500 + np.mean([10 * min(d, 20) + 30 * max(d - 20, 0) for d in demands])
    assert (closed.objective, closed.metrics["eev"]) == pytest.approx((signed, signed))
    assert (closed.status, closed.bound) == ("feasible", None)


@pytest.mark.parametrize("seed", [1, 2])
def test_wait_and_see_without_constraint_2_against_the_printed_model(seed):
    subject = generated(PROBLEM, {"suppliers": 4, "products": 4, "scenarios": 3}, seed)
    printed = subject.program("paper")
    lower = printed.first.row_lower.copy()
    lower[printed.blocks["planned_demand"]] = -np.inf
    relaxed = replace(printed, first=replace(printed.first, row_lower=lower))
    alone = [printed.scenarios.subset(np.array([s]), np.ones(1)) for s in range(3)]
    true = np.mean([reference(relaxed.with_scenarios(own))[1] for own in alone])
    assert solved(subject, "wait_and_see_unplanned", gap=0).bound == pytest.approx(true)
    assert true < solved(subject, "wait_and_see", gap=0).bound - 1


def test_the_objective_before_the_finish_is_that_of_a_run_without_one():
    subject = generated(PROBLEM, {"suppliers": 6, "products": 5, "scenarios": 6, "lambda": 0.8}, 1)
    options = {"iterations": 1, "penalty": 1e-3, "bound": False}
    whole, cut = (solved(subject, "sph", finish=finish, **options) for finish in (True, False))
    assert whole.metrics["objective_before_finish"] == pytest.approx(cut.objective)
    assert whole.objective < cut.objective - 1
