from itertools import product

import pytest

from stochsupply.methods import Options
from stochsupply.methods.benders import loop
from stochsupply.methods.benders.tenders import with_tenders
from stochsupply.methods.evaluation import evaluate
from stochsupply.problems.contracts import PROBLEM
from tests.problems.contracts.cases import example, generated, solved
from tests.programs import reference

SAMPLES = {"replications": 3, "sample_size": 3, "screening_size": 5, "evaluation_size": 20}


def true_cost(instance, result):
    printed = PROBLEM.build(instance, "paper")
    return evaluate(printed, printed.decision(result.first_stage), Options())


@pytest.mark.parametrize("instance", [example(), generated(suppliers=2, periods=2, scenarios=2)])
def test_every_exact_combination_of_switches_finds_the_optimum(instance):
    optimum = reference(PROBLEM.build(instance, "paper"))[1]
    for values in product((False, True), (False, True), (0, 2), (False, True)):
        names = ("multicut", "valid_inequalities", "trust_region", "knapsack")
        switches = dict(zip(names, values, strict=True))
        result = solved(instance, "accelerated", formulation="paper", **switches)
        assert result.status == "optimal", switches
        assert result.objective == pytest.approx(optimum, rel=1e-4), switches
        assert result.bound <= optimum * (1 + 1e-9), switches


@pytest.mark.parametrize("formulation", ["paper", "strong"])
@pytest.mark.parametrize("instance", [example(), generated(suppliers=3, periods=3, scenarios=3)])
def test_the_lean_master_finds_the_optimum_of_the_model_as_printed(instance, formulation):
    optimum = reference(PROBLEM.build(instance, "paper"))[1]
    for switches in ({}, {"multicut": False, "knapsack": False}, {"trust_region": 2}):
        result = solved(
            instance, "accelerated", formulation=formulation, lean_master=True, **switches
        )
        assert (result.status, result.message) == ("optimal", ""), switches
        assert result.objective == pytest.approx(optimum, rel=1e-4), switches
        assert result.bound <= optimum * (1 + 1e-9), switches


def test_the_lean_master_has_its_cuts_in_the_19_weekly_volumes(monkeypatch):
    masters = []

    def recorded(*arguments):
        masters.append(with_tenders(*arguments))
        return masters[-1]

    monkeypatch.setattr(loop, "with_tenders", recorded)
    instance = generated(periods=2, scenarios=2)
    solved(instance, "accelerated", lean_master=True, knapsack=False, gap=0.05)
    printed = PROBLEM.build(instance, "paper")
    assert masters[-1].columns == printed.first.columns + 2 + 19
    cuts = masters[-1].matrix[printed.first.rows + 2 : -19, : printed.first.columns]
    assert cuts.shape[0] > 2
    assert set(cuts.nonzero()[1]) <= set(printed.blocks["yc"])


@pytest.mark.parametrize("formulation", ["paper", "strong"])
def test_inequalities_17_to_19_cut_off_the_optimum(formulation):
    instance = example(customers=[{"name": "farms", "demand": 60, "spot_price": 95}])
    result = solved(instance, "accelerated", formulation=formulation, cover_demand=True)
    assert (result.status, result.bound) == ("feasible", None)
    assert result.objective == pytest.approx(true_cost(instance, result))
    assert result.metrics["restricted_bound"] > 1.01 * solved(instance).objective


def test_they_can_cut_off_every_portfolio_of_a_feasible_instance():
    result = solved(example(most_suppliers=0), "accelerated", cover_demand=True)
    assert result.status == "no_solution"
    assert "No portfolio satisfies them" in result.message


def test_saa_over_accelerated_benders_meets_the_same_samples_as_over_auto():
    ours = solved(example(), "saa", **SAMPLES)
    theirs = solved(example(), "saa_accelerated", formulation="paper", **SAMPLES)
    for name in ("replication_bounds", "evaluation_values"):
        assert theirs.series[name] == pytest.approx(ours.series[name], rel=2e-4)
    assert ours.objective == pytest.approx(true_cost(example(), ours))


def test_saa_takes_no_bound_from_a_restricted_model():
    result = solved(example(), "saa_accelerated", cover_demand=True, **SAMPLES)
    assert "bound_estimate" not in result.metrics
    assert "can cut off the optimum" in result.message


def test_the_mean_value_solution_is_best_for_mean_data_and_priced_on_the_scenarios():
    result = solved(example(), "mean_value", evaluation_size=20)
    at_the_mean = reference(PROBLEM.build(example(variability={}, scenarios=1), "paper"))[1]
    assert result.metrics["mean_value_cost"] == pytest.approx(at_the_mean)
    assert result.objective == pytest.approx(true_cost(example(), result))
    assert (result.status, len(result.series["evaluation_values"])) == ("feasible", 20)


@pytest.mark.parametrize("method", ["accelerated", "saa_accelerated", "mean_value"])
def test_no_time_gives_no_solution(method):
    assert solved(generated(), method, time_limit=1e-6).status == "no_solution"
