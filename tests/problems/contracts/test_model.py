import numpy as np
import pytest

from stochsupply.methods import Options
from stochsupply.methods.evaluation import evaluate
from stochsupply.problems.contracts import PROBLEM
from stochsupply.problems.contracts.tables import model_size
from tests.problems.contracts.cases import example, generated, solved
from tests.programs import reference

POOLED = [{"name": name, "capacity": 60, "holding_cost": 3} for name in ("central", "harbour")]
INSTANCES = {
    "lanes": example(),
    "pooled": example(lanes={}, warehouses=POOLED, seed=2),
    "one supplier": example(most_suppliers=1, variability={"supplier_capacity": 0.8}),
    "none": example(most_suppliers=0),
    "generated": generated(suppliers=2, periods=3, scenarios=2, variability="high"),
}


def test_the_size_matches_the_two_counts_of_table_4_that_follow_from_the_model():
    assert model_size()["Continuous variables"] == 156_120
    assert model_size()["First-stage constraints"] == 20


@pytest.mark.parametrize("formulation", ["paper", "strong"])
def test_a_case_worked_by_hand(formulation):
    supplier = {
        "name": "only",
        "engagement_cost": 7,
        "capacity": [14, 8],
        "long_term": [{"volume": 10, "price": 5}],
        "options": [{"volume": 6, "premium": 3}],
        "exercise_price": 9,
    }
    instance = example(
        periods=2,
        strategic={"unit_cost": 2, "levels": [{"volume": 13, "cost": 11}]},
        suppliers=[supplier],
        warehouses=[{"name": "store", "capacity": 99, "holding_cost": 4}],
        customers=[{"name": "all", "demand": [5, 20], "spot_price": 50}],
        transport_cost=1,
        lanes={},
        variability={},
    )
    # The reservation limits week 1 to 10 + 3 units, and the supplier week 2 to 8.
    fixed, made, options, held, outsourced = (
        7 + 11 + 3 + 2 * 10 * 5,
        21 * (2 + 4),
        3 * 9,
        8 * 2,
        200,
    )
    result = solved(instance, "extensive", formulation=formulation)
    assert result.objective == pytest.approx(fixed + made + options + held + outsourced)


@pytest.mark.parametrize("name", INSTANCES)
def test_auto_on_the_strong_model_finds_the_optimum_of_the_model_as_printed(name):
    printed = PROBLEM.build(INSTANCES[name], "paper")
    result = solved(INSTANCES[name], gap=0)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(reference(printed)[1], rel=2e-6)
    decision = printed.decision(result.first_stage)
    assert evaluate(printed, decision, Options()) == pytest.approx(result.objective, rel=1e-8)


@pytest.mark.parametrize("name", ["lanes", "pooled"])
def test_any_portfolio_costs_the_same_in_both_formulations(name):
    printed, strong = (PROBLEM.build(INSTANCES[name], each) for each in ("paper", "strong"))
    rng = np.random.default_rng(1)
    for _ in range(8):
        firm, option, level = rng.integers(0, 3, 3)
        other, steps = [("yl[importer,1]", 3), ("yo[workshop,1]", 0)][rng.integers(2)]
        ones = ["yc[foundry]", f"yl[foundry,{firm}]", f"yo[foundry,{option}]", f"yst[{level}]"]
        ones += [f"pair[foundry,{firm},{option}]", other]
        ones += ["yc[importer]"] if steps else ["yc[workshop]", "pair[workshop,0,1]"]
        sums = {"reservations": level > 0, "engagements": 2, "long_term_steps": 4 * firm + steps}
        sums["long_term_contracts"] = int(firm > 0) + int(steps > 0)
        values = {variable: variable in ones for variable in strong.names} | sums
        costs = [evaluate(model, model.decision(values), Options()) for model in (printed, strong)]
        assert costs[0] is not None
        assert costs[1] == pytest.approx(costs[0])


def test_the_rounding_gives_feasible_portfolios_and_keeps_the_optimal_one():
    strong = PROBLEM.build(example(), "strong")
    for point in np.random.default_rng(1).random((20, strong.first.columns)) / 2:
        assert strong.first.admits(strong.hints.rounding(point))
    best = strong.decision(solved(example(), gap=0).first_stage)
    assert strong.hints.rounding(best) == pytest.approx(best)


def test_the_description_names_the_contracts():
    instance = example(scenarios=30)
    text = PROBLEM.describe(instance, solved(instance))
    assert "80 at 48.00" in text
    assert "Not engaged: workshop" in text
    assert "all demand is outsourced" in PROBLEM.describe(instance, solved(INSTANCES["none"]))
