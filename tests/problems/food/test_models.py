import numpy as np
import pytest

from stochsupply.methods import Options, solve
from stochsupply.methods.evaluation import evaluate
from stochsupply.methods.recourse.solutions import recourse_solutions
from stochsupply.problems.food import PROBLEM
from stochsupply.problems.food.data import Data
from stochsupply.problems.food.indicators import indicators
from stochsupply.program.extensive import extensive_form
from stochsupply.solvers import get_solver
from tests.problems.food.by_the_letter import optimum
from tests.problems.food.samples import changed, generated, irregular, solved

READINGS = [
    {},
    {"overtime_ships": False},
    {"late_delivery": "paid", "early_use": False},
    {"early_use": False},
    {"late_delivery": "spoiled"},
    {"pay_on_order": True},
    {"late_delivery": "forbidden"},
    {"service": "sum", "final_demand": 0.6, "big_m": 3},
]


@pytest.mark.parametrize(("seed", "gamma"), [(2, 0), (2, 40), (3, 40)])
@pytest.mark.parametrize("readings", READINGS, ids=str)
def test_both_formulations_have_the_optimum_of_the_equations_written_out(seed, gamma, readings):
    instance = irregular(seed, gamma, **readings)
    expected, paper = optimum(instance), PROBLEM.build(instance, "paper")
    assert solve(paper, "extensive", gap=0).objective == pytest.approx(expected, rel=1e-6)
    strong = solved(instance, gap=0)
    assert strong.status == "optimal"
    assert strong.objective == pytest.approx(expected, rel=2e-6)
    priced = evaluate(paper, paper.decision(strong.first_stage), Options())
    assert priced == pytest.approx(strong.objective, rel=1e-7)


@pytest.mark.parametrize("readings", READINGS[:3], ids=str)
@pytest.mark.parametrize("seed", range(4))
def test_any_decision_has_one_value_in_both_formulations(seed, readings):
    instance, rng = irregular(seed, 100, **readings), np.random.default_rng(seed)
    paper, strong = (PROBLEM.build(instance, each) for each in ("paper", "strong"))
    decision = np.minimum(rng.uniform(0, 60, strong.first.columns), strong.first.upper)
    decision[strong.blocks["local"]] = divmod(seed, 2)
    decision[strong.blocks["eta"]] = 0.9
    assert evaluate(strong, decision, Options()) == pytest.approx(
        evaluate(paper, decision, Options())
    )


def test_surplus_raw_material_is_made_into_unsold_product_where_that_is_cheaper():
    instance = generated(products=1, scenarios=1, periods=9, raw_shelf_life=9)
    paper, strong = (PROBLEM.build(instance, each) for each in ("paper", "strong"))
    decision = np.zeros(strong.first.columns)
    decision[strong.blocks["order"][0, 1]] = 1900
    (values,) = recourse_solutions(strong, decision, get_solver("highs"))
    unsold = strong.blocks["unsold"]
    assert values[unsold[unsold >= 0]].sum() > 10
    assert evaluate(strong, decision, Options()) == pytest.approx(
        evaluate(paper, decision, Options())
    )


def test_the_strong_relaxation_closes_most_of_the_gap():
    instance = generated(scenarios=3, periods=3)
    best, gaps = solved(instance, gap=0).objective, {}
    for formulation in ("paper", "strong"):
        lp = get_solver("highs").load_lp(extensive_form(PROBLEM.build(instance, formulation)))
        lp.solve()
        gaps[formulation] = -lp.objective() - best
    assert -0.01 <= gaps["strong"] < 0.05 * gaps["paper"]


@pytest.mark.parametrize("seed", [0, 2, 4])
def test_the_cvar_in_the_objective_is_that_of_the_scenarios_service_levels(seed):
    instance = irregular(seed, gamma=30)
    program = PROBLEM.build(instance, "strong")
    result = solve(program, "extensive", gap=0)
    found = indicators(Data(instance), program, program.decision(result.first_stage), Options())
    # The worst 30 % of probability, by hand.
    order = np.argsort(found.service)
    taken = np.diff(np.minimum(np.cumsum(program.scenarios.probabilities[order]), 0.3), prepend=0)
    tail = taken @ found.service[order] / 0.3
    assert tail < found.mean_service < 1
    assert found.service_cvar == pytest.approx(tail)
    assert (result.objective - found.profit) / 30 == pytest.approx(tail, abs=1e-6)


def test_indicators_of_a_case_worked_by_hand():
    """Of 300 ordered for period 1, 150 come a period late; 90 are sold and 60 spoil."""
    scenario = {
        "demand": {"p1": {"r1": [0, 90], "r2": 0, "r3": 0}},
        "delay": {"mainstream": 1},
        "availability": {"mainstream": 0.5},
        "spot_price": {"mainstream": 9, "local": 9},
    }
    base = generated(products=1, periods=2, raw_shelf_life=2, early_use=False)
    instance = changed(base, sample=None, scenarios=[scenario])
    program = PROBLEM.build(instance, "strong")
    decision = np.zeros(program.first.columns)
    decision[program.blocks["order"][0, 0]] = 300
    figures = indicators(Data(instance), program, decision, Options()).metrics()
    profit = 90 * (2.49 - 0.1 - 0.01 - 0.05) - 150 * (0.3 + 0.06 + 0.05)
    shares = {"mean_service": 100, "service_cvar": 100, "local": 0, "spoiled": 40, "raw": 500 / 3}
    assert figures == pytest.approx({"profit": profit, "local_brands": 0, "too_old": 0} | shares)


@pytest.mark.parametrize(
    ("readings", "bought", "spoiled"),
    [
        ({}, 90, 0),
        ({"late_delivery": "spoiled"}, 90 + 50, 50),
        ({"late_delivery": "paid"}, 90 + 50 + 20, 50),
        ({"pay_on_order": True}, 180 + 100 + 40, 50),
    ],
    ids=str,
)
@pytest.mark.parametrize("gamma", [0, 50])
def test_paid_material_that_arrives_too_old_is_spoiled(readings, bought, spoiled, gamma):
    """Half of each order is sent: 50 come too old, 90 in time, and 20 after the horizon."""
    scenario = {
        "demand": {"p1": {"r1": [0, 90, 0], "r2": 0, "r3": 0}},
        "delay": {"mainstream": [2, 0, 2]},
        "availability": {"mainstream": 0.5},
        "spot_price": {"mainstream": 9, "local": 9},
    }
    base = generated(products=1, periods=3, raw_shelf_life=2, gamma=gamma, **readings)
    instance = changed(base, sample=None, scenarios=[scenario])
    program = PROBLEM.build(instance, "strong")
    decision = np.zeros(program.first.columns)
    decision[program.blocks["order"][:, 0, 0]] = 100, 180, 40
    found = indicators(Data(instance), program, decision, Options())
    assert (found.bought, found.spoiled, found.too_old) == pytest.approx((bought, spoiled, 50))
    assert found.profit == pytest.approx(90 * (2.49 - 0.1 - 0.01 - 2 * 0.05) - 0.36 * bought)


@pytest.mark.parametrize("keys", [{"products": 24, "gamma": 1000}, {"gamma": 30_000}], ids=str)
def test_a_weight_on_service_leaves_the_program_well_scaled(keys):
    for formulation in ("paper", "strong"):
        assert PROBLEM.build(generated(scenarios=2, **keys), formulation).magnitudes.well_scaled
