import pytest

from stochsupply.problems import Run, Runs
from stochsupply.problems.disruption import PROBLEM, DisruptionKeys
from stochsupply.problems.disruption.generator import SIZES
from stochsupply.program import Result, Status
from tests.problems.published import read_published


def published(name):
    return {row["size"]: row for row in read_published("disruption", name)}


def run(label, objective, seconds=1.0, proved=True, experiment="main", seed=1, **keys):
    parameters = DisruptionKeys(**keys).model_dump(mode="json") | {"seed": seed}
    result = Result(Status.OPTIMAL if proved else Status.FEASIBLE, objective, seconds=seconds)
    return Run(experiment, str(parameters), parameters, label, label, "paper", {}, result)


def exhibit(name, runs):
    return next(shown for shown in PROBLEM.exhibits(Runs(runs)) if shown.name == name)


def verdict(words, runs):
    return next(claim.verdict for claim in PROBLEM.claims(Runs(runs)) if words in claim.claim)


def test_the_published_gaps_follow_from_the_published_objectives():
    for size, row in published("table_09").items():
        gaps = {"benders_gap_e": "exact", "hedging_gap_e": "exact", "hedging_gap_b": "benders"}
        for gap, base in gaps.items():
            computed = row[base] and 100 * (row[gap.partition("_")[0]] / row[base] - 1)
            if (size, gap) == (10, "hedging_gap_b"):  # the paper's own figures disagree
                assert (round(computed, 2), row[gap]) == (0.28, 0.41)
            else:
                assert computed == pytest.approx(row[gap], abs=0.011)


def test_the_generators_sizes_are_those_of_table_8():
    for size, row in published("table_08").items():
        assert {"size": size, **SIZES[size]._asdict()} == row


def test_without_runs_every_exhibit_is_there_and_nothing_is_claimed():
    names = {shown.name for shown in PROBLEM.exhibits(Runs())}
    assert names >= {"table_08", "table_09", "figure_04", "figure_05"}
    assert {claim.verdict for claim in PROBLEM.claims(Runs())} == {"not comparable"}


def test_gaps_pair_each_run_with_its_own_instance():
    runs = [run("auto", 10.0), run("auto", 20.0, seed=2), run("auto", 5.0, demand_samples=2)]
    runs += [run("augmented_hedging", 20.2, proved=False, seed=2, experiment="hedging")]
    runs += [run("auto", 99.0, seed=3, experiment="mean")]
    first, *_, changed = exhibit("table_09", runs).rows
    assert (first["auto_objective"], first["published_exact"]) == (15.0, 12.815)
    assert first["augmented_hedging_gap_e"] == pytest.approx(1.0)
    assert changed["changes"] == "demand_samples=2"
    assert changed["published_exact"] is None


@pytest.mark.parametrize(
    ("benders_seconds", "proved", "count", "expected"),
    [(9, False, 6, "reproduced"), (1, True, 6, "not reproduced"), (9, True, 3, "not comparable")],
)
def test_the_race_of_the_exact_methods(benders_seconds, proved, count, expected):
    runs = [run("extensive", 10.0, 3.0, seed=seed) for seed in range(count)]
    runs += [run("printed_benders", 10.0, benders_seconds, proved, seed=s) for s in range(count)]
    assert verdict("slower than the exact", runs) == expected


@pytest.mark.parametrize(
    ("costs", "expected"),
    [
        ((12.7, 12.8, 12.8, 12.9, 12.9), "reproduced"),
        ((15, 15, 15, 16, 16), "not reproduced"),
        ((9, 11, 13, 15, 16), "not comparable"),
        ((12.8, 12.8, 12.8, 12.8), "not comparable"),
    ],
)
def test_the_level_of_cost_needs_five_draws_and_a_narrow_interval(costs, expected):
    runs = [run("auto", cost, seed=seed) for seed, cost in enumerate(costs)]
    assert verdict("A unit of demand", runs) == expected


def test_a_curve_averages_only_the_draws_that_every_point_has():
    points = {0: 10.0, 10: 11.0, 20: 12.0}
    runs = [run("auto", y, experiment="variance", demand_sd=x) for x, y in points.items()]
    runs += [run("auto", 50.0, experiment="variance", demand_sd=0, seed=2)]
    (series,) = exhibit("figure_04", runs).panels[0].series
    assert (series.x, series.y) == ([0, 100, 400], [10.0, 11.0, 12.0])
    assert verdict("increase in the variance", runs) == "reproduced"
    assert verdict("exponentially", runs) == "not reproduced"
