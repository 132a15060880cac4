from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from stochsupply.methods import Options, solve
from stochsupply.methods.fixed_charge import FixedChargeRecourse
from stochsupply.problems.disruption import PROBLEM
from stochsupply.problems.loading import Subject, load_file
from stochsupply.problems.solving import choose_method
from stochsupply.program import Hints, Scenarios
from tests.problems.disruption.instances import generated, random_decision, random_instance
from tests.problems.disruption.printed import printed_optimum
from tests.programs import reference

SMALL = Path(__file__).parents[3] / "instances" / "disruption_small.yaml"
VARIANTS = [
    {},
    {"suppliers": 3},
    {"suppliers": 1, "lines": 3},
    {"lines": 1},
    {"cap_output": False},
    {"holding": "printed", "last_breakpoint": "free"},
]


def solved(instance, method, **options):
    return choose_method(PROBLEM, method, options).solve(Subject("test", PROBLEM, instance))


@pytest.mark.parametrize(("seed", "variant"), list(enumerate(VARIANTS)))
def test_exact_methods_give_the_optimum_of_the_printed_model(seed, variant):
    instance = random_instance(seed, **variant)
    optimum = pytest.approx(printed_optimum(instance), rel=1e-5)
    assert reference(PROBLEM.build(instance, "paper"))[1] == optimum
    assert reference(PROBLEM.build(instance, "strong"))[1] == optimum
    for method in ("auto", "benders"):
        result = solved(instance, method, gap=1e-6)
        assert (result.status, result.objective, result.bound) == ("optimal", optimum, optimum)


@pytest.mark.parametrize("formulation", ["paper", "strong"])
@pytest.mark.parametrize("seed", range(12))
def test_the_hint_costs_each_scenario_as_its_mip_does(seed, formulation):
    program = PROBLEM.build(random_instance(100 + seed, **VARIANTS[seed % 6]), formulation)
    recourse = FixedChargeRecourse(program, Options())
    decision = random_decision(program, np.random.default_rng(seed))
    recourse.audit(decision, recourse.costs(decision))


def test_the_hint_holds_on_the_papers_data():
    program = PROBLEM.build(generated(size=10, demand_samples=1), "paper")
    recourse = FixedChargeRecourse(program, Options())
    decision = random_decision(program, np.random.default_rng(2))
    recourse.audit(decision, recourse.costs(decision), count=40)


def test_discounts_and_recourse_binaries_decide_the_small_instance():
    instance = load_file(SMALL).instance
    program = PROBLEM.build(instance, "paper")
    result = solve(program)
    assert result.first_stage["qpo[overseas]"] == pytest.approx(0.7)
    assert "8.00" in PROBLEM.describe(instance, result)

    relaxed = replace(program, second=program.second.relaxed(), hints=Hints())
    assert reference(relaxed)[1] < 0.99 * result.objective
    flat = instance.model_dump()
    for point in flat["suppliers"][0]["breakpoints"]:
        point["price"] = 11
    assert solved(type(instance)(**flat), "auto").first_stage["qpo[overseas]"] < 0.6


def test_a_supplier_that_cannot_deliver_within_the_horizon():
    data = random_instance(3).model_dump()
    data["suppliers"][0]["lead_time"] = data["horizon"]
    instance = PROBLEM.instance_type(**data)
    assert solved(instance, "auto").objective == pytest.approx(printed_optimum(instance), rel=1e-4)


def test_a_mean_of_scenarios_is_solved_without_the_hint():
    program = PROBLEM.build(random_instance(0), "paper")
    mean = program.with_scenarios(Scenarios.table([program.scenarios.mean()]))
    assert program.hints.fixed_charges(mean.scenarios.values()) is None
    assert solve(mean).objective == pytest.approx(reference(mean)[1], rel=1e-4)


def test_benders_as_printed_closes_a_tiny_instance():
    instance = generated(disruption_levels=1, capacity_levels=1, demand_samples=1)
    result = solved(instance, "printed_benders")
    assert result.status == "optimal"
    assert result.objective == pytest.approx(printed_optimum(instance), rel=1e-4)


@pytest.mark.parametrize(("method", "bundles"), [("plain_hedging", 16), ("augmented_hedging", 2)])
def test_hedging_reports_the_true_cost_of_its_decision(method, bundles):
    instance = random_instance(1).model_copy(update={"demands": [70.0, 130.0]})
    result = solved(instance, method, iterations=2)
    program = PROBLEM.build(instance, "strong")
    decision = program.decision(result.first_stage)
    fixed = replace(program, first=program.first.fixed(np.arange(len(decision)), decision))
    assert result.metrics["bundles"] == bundles
    assert result.objective == pytest.approx(reference(fixed)[1], rel=1e-6)
    assert result.bound - 1e-6 <= solve(program, gap=0).objective <= result.objective + 1e-5


@pytest.mark.parametrize("method", ["auto", "benders", "printed_benders"])
def test_suppliers_too_small_for_the_demand_are_named_as_the_cause(method):
    result = solved(generated(breakpoint_scale=0.05, capacity_levels=1, demand_samples=1), method)
    assert result.status == "infeasible"
    assert "add up to 97,500" in result.message
