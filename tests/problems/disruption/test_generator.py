from math import ceil
from statistics import fmean, stdev

import numpy as np
import pytest

from stochsupply.errors import InputError
from stochsupply.formats.validation import validated
from stochsupply.methods import Options
from stochsupply.methods.evaluation import evaluate
from stochsupply.problems.disruption import PROBLEM, DisruptionInstance, DisruptionKeys
from stochsupply.problems.disruption.generator import SIZES
from stochsupply.problems.disruption.sample_size import (
    SampleSizeOptions,
    required_demands,
    sample_size,
)
from tests.problems.disruption.instances import generated


def test_problem_one_has_the_scenarios_and_clusters_of_the_paper():
    scenarios = PROBLEM.build(generated(), "paper").scenarios
    assert len(scenarios) == SIZES[1].scenarios == 1728
    assert scenarios.probabilities.sum() == pytest.approx(1)
    assert scenarios.probabilities.max() == pytest.approx(0.9 * 0.8 * 0.95 * 0.85 * 0.4 / 27)


def test_a_seed_is_one_draw_that_all_sizes_share():
    small, large = generated(3, size=1), generated(3, size=10)
    assert small == generated(3, size=1) != generated(4, size=1)
    assert small.demands[:15] == large.demands
    assert small.suppliers[1].fixed_cost == large.suppliers[1].fixed_cost
    assert small.shortage_cost == large.shortage_cost


def test_draws_keep_to_table_6():
    draws = [generated(seed, size=2) for seed in range(40)]
    lead_times = np.array([[s.lead_time for s in draw.suppliers] for draw in draws])
    assert (lead_times.min(0).tolist(), lead_times.max(0).tolist()) == ([1, 3, 3], [3, 5, 5])
    assert all(20 <= draw.horizon <= 40 and 10 <= draw.shortage_cost <= 20 for draw in draws)
    demands = np.concatenate([draw.demands for draw in draws])
    assert demands.mean() == pytest.approx(130_000, rel=0.02)
    assert demands.std() == pytest.approx(20_000, rel=0.1)
    assert min(generated(demand_mean=13_000, demand_samples=200).demands) > 0


def levels(**keys):
    supplier = generated(**keys).suppliers[0]
    return {level.share: level for level in supplier.levels}


def test_readings_of_the_levels():
    assert levels(disruption_levels=4)[0.35].probability == pytest.approx(0.1 * 0.7 / 1.1)
    assert levels(size=7, four_levels="remainder")[0.35].probability == pytest.approx(0.06)
    assert [level.recovery_time for level in levels(disruption_levels=5).values()] == [
        0,
        7,
        6,
        11,
        12,
    ]
    assert levels(size=3, resupply_times="monotone")[0.5].recovery_time == 8
    assert generated(size=2, third_lead_time=(7, 7)).suppliers[2].lead_time == 7
    assert generated(main_fixed_cost=5).lines[0].fixed_cost == 5


def test_rule_25():
    # The deviation is 2, so (1.96 * 2 / 0.5)² = 61.5.
    assert required_demands(np.array([8.0, 10.0, 12.0]), SampleSizeOptions()) == 62
    pilot = sample_size(
        generated(demand_samples=10, capacity_levels=1), "paper", SampleSizeOptions()
    )
    assert np.mean(pilot.series["cost_by_demand"]) == pytest.approx(pilot.objective)
    assert (
        len(generated(sample_rule=True, capacity_levels=1).demands)
        == pilot.metrics["demand_samples"]
    )


def test_the_pilot_may_have_a_deviation_of_its_own():
    keys = {"sample_rule": True, "capacity_levels": 1}
    pilot = generated(demand_samples=10, capacity_levels=1, demand_sd=40_000)
    # With its one demand, each instance gives the cost of the pilot's decision at that demand.
    decision = sample_size(pilot, "strong", SampleSizeOptions()).first_stage
    singles = (pilot.model_copy(update={"demands": [demand]}) for demand in pilot.demands)
    programs = (PROBLEM.build(one, "paper") for one in singles)
    costs = [evaluate(program, program.decision(decision), Options()) for program in programs]
    needed = ceil((1.959964 * stdev(costs) / (0.05 * fmean(costs))) ** 2)

    instance = generated(pilot_sd=40_000, **keys)
    assert needed > len(generated(**keys).demands)
    assert instance == generated(demand_samples=needed, capacity_levels=1)


def test_a_key_without_pilot_sd_is_stored_as_before():
    assert "pilot_sd" not in DisruptionKeys(sample_rule=True).model_dump()
    assert DisruptionKeys(sample_rule=True, pilot_sd=0).model_dump()["pilot_sd"] == 0


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        (("suppliers", 0, "levels", 0, "probability"), 0.5, "sum to 0.6"),
        (("suppliers", 1, "name"), "s1", "used twice"),
        (("suppliers", 0, "breakpoints", 0, "quantity"), 5, "must be at 0"),
        (("suppliers", 0, "breakpoints", 2, "quantity"), 5, "above the one before"),
        (("starts", 0, "period"), 99, "after the horizon"),
        (("lines", 0, "holding_cost"), 1, "main line"),
        (("demands", 0), 0, "0"),
        (("demands",), [1] * 80_000, "too many"),
    ],
)
def test_a_wrong_instance_is_refused_with_its_cause(path, value, cause):
    place = data = generated().model_dump()
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = value
    with pytest.raises(InputError, match=cause):
        validated(DisruptionInstance, data)


@pytest.mark.parametrize(
    "keys",
    [
        {"size": 11},
        {"pilot_sd": 5},
        {"third_lead_time": [5, 3]},
        {"sample_rule": True, "demand_samples": 3},
    ],
)
def test_wrong_keys_are_refused(keys):
    with pytest.raises(InputError):
        validated(DisruptionKeys, keys)
