from dataclasses import replace
from statistics import fmean, geometric_mean

import pytest

from stochsupply.problems import Run, Runs
from stochsupply.problems.disruption import PROBLEM, DisruptionKeys
from stochsupply.problems.disruption.claims import CLAIMS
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


def claim(words, runs):
    return next(claim for claim in PROBLEM.claims(Runs(runs)) if words in claim.claim)


def verdict(words, runs):
    return claim(words, runs).verdict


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
    ("above", "draws", "expected"),
    [
        (1.0, 20, "reproduced"),
        (1.1, 20, "not reproduced"),
        (-1.1, 20, "not reproduced"),
        (0, 18, "not comparable"),
    ],
)
def test_the_published_cost_must_be_a_likely_mean_of_five_draws(above, draws, expected):
    # With 20 draws, the half-width is t(19) = 2.093 times √(20/19) √(1/5 + 1/20), which is 1.074.
    runs = [run("auto", 12.815 + above + (-1) ** seed, seed=seed) for seed in range(draws)]
    assert verdict("A unit of demand", runs) == expected


def test_the_calibrated_scale_is_reported_but_decides_nothing():
    fitted = [run("auto", 12.815 + (-1) ** s, seed=s, breakpoint_scale=0.1) for s in range(20)]
    assert verdict("A unit of demand", fitted) == "not comparable"
    runs = fitted + [run("auto", 16 + (-1) ** seed, seed=seed) for seed in range(20)]
    judged = claim("A unit of demand", runs)
    assert (judged.verdict, judged.quantities[0].ours) == ("not reproduced", 16)
    assert "averages 12.8" in judged.evidence.partition("At the calibrated scale")[2]
    means = [exhibit(name, runs).rows[0] for name in ("table_09", "table_09_calibrated")]
    assert [row["auto_objective"] for row in means] == pytest.approx([16, 12.815])
    assert [row["published_exact"] for row in means] == [12.815, 12.815]


def test_the_published_figures_of_the_claims_follow_from_the_tables():
    def stated(words):
        return next(c.criterion.published for text, c in CLAIMS.items() if words in text)

    def ratio(slow, fast, sizes):
        rows = published("table_09")
        return round(geometric_mean(rows[n][f"{slow}_t"] / rows[n][f"{fast}_t"] for n in sizes), 2)

    assert stated("From problem 3") == ratio("exact", "hedging", range(3, 9))
    assert stated("slower than the exact") == ratio("benders", "exact", range(1, 9))
    assert stated("slower than augmented") == ratio("benders", "hedging", range(1, 11))
    assert stated("than plain") == round(207 / 38, 2)
    demands = [row["demand_samples"] for row in published("table_08").values()]
    assert stated("rule (25)") == round(fmean(demands), 1)


def test_the_fit_of_a_reading():
    exact = {size: published("table_09")[size]["exact"] for size in range(1, 9)}
    runs = [
        run("auto", 2 * cost + seed, experiment="readings", seed=seed, size=size)
        for size, cost in exact.items()
        for seed in (1, 3)
    ]
    (row,) = exhibit("calibration", runs).rows
    assert (row["published_cost"], row["cost"]) == pytest.approx((12.2314, 26.4628), abs=1e-4)
    assert row["high"] - row["cost"] == pytest.approx(12.706, abs=1e-3)  # t(1)
    assert (row["published_third_supplier"], row["third_supplier"]) == pytest.approx(
        (-0.599, -1.198)
    )
    assert row["correlation"] == pytest.approx(1)


def test_the_pilots_of_one_draw_are_one_case():
    def pilot(seed, size, asked, demand_sd=40_000):
        own = run("sample_size", 1.0, 1, True, "sample_size", seed, size=size, demand_sd=demand_sd)
        return replace(own, result=replace(own.result, metrics={"demand_samples": asked}))

    runs = [pilot(seed, size, 18 + seed + size) for seed in range(3) for size in (1, 3)]
    judged = claim("rule (25)", [*runs, pilot(9, 1, 500, demand_sd=20_000)])
    assert (judged.verdict, judged.quantities[0].ours) == ("reproduced", 21)
    assert "3 cases" in judged.evidence
    row = exhibit("table_08", runs).rows[0]
    assert (row["rule_least"], row["rule_mean"], row["rule_most"]) == (19, 20, 21)


def test_a_curve_averages_only_the_draws_that_every_point_has():
    points = {0: 10.0, 10: 11.0, 20: 12.0}
    runs = [run("auto", y, experiment="variance", demand_sd=x) for x, y in points.items()]
    runs += [run("auto", 50.0, experiment="variance", demand_sd=0, seed=2)]
    (series,) = exhibit("figure_04", runs).panels[0].series
    assert (series.x, series.y) == ([0, 100, 400], [10.0, 11.0, 12.0])
    assert verdict("increase in the variance", runs) == "reproduced"
    assert verdict("exponentially", runs) == "not reproduced"


def test_a_cost_that_doubles_with_each_step_of_variance_grows_exponentially():
    runs = [run("auto", 2.0 ** (x * x), experiment="variance", demand_sd=x) for x in range(4)]
    assert verdict("exponentially", runs) == "reproduced"


def test_a_sweep_shows_where_the_cost_falls_and_where_nothing_is_feasible():
    def point(mean, cost):
        return run("auto", cost, experiment="mean", demand_mean=mean)

    runs = [point(1000, 12.0), point(2000, 11.5), point(3000, 14.0)]
    runs += [replace(point(4000, 0.0), result=Result(Status.INFEASIBLE))]
    judged = claim("increase in the mean", runs)
    assert judged.verdict == "not reproduced"
    assert "From 1,000 to 2,000 it changes by -0.500." in judged.evidence
    assert "At 4,000 the suppliers cannot cover" in judged.evidence
    optima = [row["optimum"] for row in exhibit("sensitivity", runs).rows]
    assert optima == [12.0, 11.5, 14.0, "infeasible"]
