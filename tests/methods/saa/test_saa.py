from dataclasses import replace

import numpy as np
import pytest

from stochsupply.errors import InputError
from stochsupply.methods import Options, solve
from stochsupply.methods.evaluation import evaluate
from stochsupply.methods.saa import SamplingOptions, sample_average
from stochsupply.program import Builder, Result, Scenarios, Status
from tests.programs import newsvendor, random_program, reference

SMALL = {"replications": 4, "sample_size": 8, "screening_size": 10, "evaluation_size": 40}
BEST_PROFIT = 112.5


def uniform_newsvendor():
    """With demand uniform on 0 to 100, an order of x earns `profit(x)`: most at 75."""
    return replace(newsvendor(), listed=None, distribution=lambda rng: rng.uniform(0, 100, 1))


def profit(order):
    return 3 * order - order**2 / 50


def must_cover(scenarios=None, distribution=None, most=np.inf):
    model = Builder()
    stock = model.first.variables("stock", upper=most)
    model.second.require("enough", model.second.variables("used", lower=model.random()) <= stock)
    model.minimise(stock)
    return model.build(scenarios, distribution)


def test_the_intervals_cover_in_at_least_90_of_100_repeats():
    program, covered = uniform_newsvendor(), np.zeros(4)
    for seed in range(100):
        result = solve(program, "saa", seed=seed, paired_gap=True, **SMALL)
        found, true = result.metrics, profit(result.first_stage["order"])
        covered += [
            found["optimum_low"] <= BEST_PROFIT <= found["optimum_high"],
            BEST_PROFIT - true <= found["gap_high"],
            BEST_PROFIT - true <= found["paired_gap_high"],
            abs(result.objective - true) <= found["objective_half_width"],
        ]
    assert covered.min() >= 90


def test_the_intervals_narrow_as_the_samples_grow():
    result = solve(uniform_newsvendor(), "saa", sample_size=200, paired_gap=True)
    found = result.metrics
    assert BEST_PROFIT - 15 < found["optimum_low"] < found["optimum_high"] < BEST_PROFIT + 15
    assert 0 < found["paired_gap_high"] < found["gap_high"] / 5
    assert (result.status, result.bound, result.gap) == (Status.FEASIBLE, None, None)
    assert "estimate from 2,000 fresh scenarios" in result.message


def test_a_reference_from_a_large_sample_narrows_the_paired_gap_and_still_covers():
    program, errors, covered = uniform_newsvendor(), [], 0
    sizes = {"replications": 10, "sample_size": 3, "evaluation_size": 100, "paired_gap": True}
    for seed in range(8):
        usual, own = (solve(program, "saa", seed=seed, reference_size=n, **sizes) for n in (0, 300))
        assert own.first_stage == usual.first_stage
        errors.append([result.metrics["paired_gap_error"] for result in (usual, own)])
        covered += BEST_PROFIT - profit(own.first_stage["order"]) <= own.metrics["paired_gap_high"]
    usual, own = np.mean(errors, axis=0)
    assert own < usual
    assert covered >= 7


@pytest.mark.parametrize("seed", range(12))
def test_on_listed_scenarios_the_objective_is_exact(seed):
    program = random_program(seed, "mixed" if seed % 2 else "binary", integer_recourse=seed > 7)
    status, optimum = reference(program)
    result = solve(program, "saa", inner="extensive", replications=2, sample_size=6)
    if status != "optimal":
        assert result.objective is None
        return
    decision = program.decision(result.first_stage)
    assert result.objective == pytest.approx(evaluate(program, decision, Options()))
    assert program.sign * (result.objective - optimum) >= -1e-6
    assert "objective_half_width" not in result.metrics


def test_a_single_scenario_is_still_not_called_optimal_and_counts_as_written():
    result = solve(newsvendor([10], [0.995]), "saa", **SMALL)
    assert result.status is Status.FEASIBLE
    assert result.objective == pytest.approx(0.995 * 40 - 10)
    assert result.metrics["bound_estimate"] == pytest.approx(result.objective)


def test_beside_a_distribution_the_objective_is_on_the_list_and_the_estimates_are_not():
    program = uniform_newsvendor().with_scenarios(Scenarios.table([0]))
    result = solve(program, "saa", **SMALL)
    assert result.objective == pytest.approx(-result.first_stage["order"])
    assert result.metrics["value_estimate"] > 50


def test_the_seed_decides_everything():
    first, again, other = (solve(uniform_newsvendor(), "saa", seed=s, **SMALL) for s in (1, 1, 2))
    assert (first.first_stage, first.series) == (again.first_stage, again.series)
    assert first.objective != other.objective
    assert len(set(first.series["replication_bounds"])) == 4


def test_the_best_decision_is_chosen_and_the_bound_comes_from_proved_bounds():
    answers = iter([(5.0, 130.0), (75.0, 150.0), (200.0, 170.0)])

    def unfinished(sample, time_limit):
        order, bound = next(answers)
        return Result(Status.FEASIBLE, -1.0, bound, {"order": order})

    options = SamplingOptions(replications=3, evaluation_size=10)
    result = sample_average(uniform_newsvendor(), options, unfinished)
    assert result.first_stage == {"order": 75}
    assert (result.metrics["bound_estimate"], result.metrics["proved_replications"]) == (150, 0)


def test_a_sample_without_a_bound_leaves_the_optimum_unestimated():
    bounds = iter([130.0, None, 170.0])
    result = sample_average(
        uniform_newsvendor(),
        SamplingOptions(replications=3, evaluation_size=10),
        lambda *_: Result(Status.FEASIBLE, 1.0, next(bounds), {"order": 70.0}),
    )
    assert result.status is Status.FEASIBLE
    assert not {"bound_estimate", "gap_high"} & set(result.metrics)
    assert "2 of 3 samples gave a bound" in result.message


def test_a_decision_that_fails_in_a_rare_scenario_is_repaired():
    result = solve(must_cover(Scenarios.table([1, 9], [1 - 1e-6, 1e-6])), "saa", **SMALL)
    assert (result.objective, result.metrics["repairs"]) == pytest.approx((9, 1))


def test_a_decision_that_cannot_be_repaired_is_not_returned():
    result = solve(must_cover(Scenarios.table([1, 9], [1 - 1e-6, 1e-6]), most=5), "saa", **SMALL)
    assert (result.status, result.first_stage) == (Status.NO_SOLUTION, {})
    assert "infeasible in 1 of 2 scenarios" in result.message


def test_an_infeasible_sample_proves_the_program_infeasible():
    program = must_cover(distribution=lambda rng: rng.uniform(4, 9, 1), most=5)
    assert solve(program, "saa", **SMALL).status is Status.INFEASIBLE


def test_a_time_limit_cuts_the_replications_and_the_evaluation_short():
    sizes = {"replications": 10_000, "evaluation_size": 1_000_000}
    result = solve(uniform_newsvendor(), "saa", time_limit=0.5, **sizes)
    assert result.metrics["replications"] < 10_000
    assert result.metrics.get("evaluated_scenarios", 0) < 1_000_000
    assert "There was time for" in result.message
    assert solve(uniform_newsvendor(), "saa", time_limit=1e-9).status is Status.NO_SOLUTION


def test_the_inner_method_gets_its_options():
    program = uniform_newsvendor()
    plain = solve(program, "saa", inner="extensive", **SMALL)
    by_cuts = solve(program, "saa", inner="benders", inner_options={"groups": 3}, **SMALL)
    assert by_cuts.iterations > 0
    bounds = plain.series["replication_bounds"]
    assert by_cuts.series["replication_bounds"] == pytest.approx(bounds, rel=1e-4)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"inner": "bender"}, "did you mean 'benders'"),
        ({"inner": "saa"}, "cannot be 'saa'"),
        ({"inner": "benders", "inner_options": {"group": 2}}, "did you mean 'groups'"),
        ({"replications": 1}, "replications"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(InputError, match=cause):
        solve(newsvendor(), "saa", **options)
