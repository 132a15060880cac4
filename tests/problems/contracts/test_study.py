from itertools import product

import numpy as np
import pytest

from stochsupply.problems import Run, Runs, Verdict
from stochsupply.problems.contracts import PROBLEM
from stochsupply.problems.contracts.tables import model_size
from stochsupply.problems.solving import choose_method
from stochsupply.program import Result, Status
from stochsupply.report.verdicts import account
from stochsupply.study import Cause, Scope
from tests.problems.published import read_published

NOISE = np.random.default_rng(1).standard_normal(400)
SEEDS = range(1, 7)


def run(label, result, keys, experiment="main", method=None, **options):
    parameters = PROBLEM.keys_type().model_dump() | {"seed": 1} | keys
    choice = choose_method(PROBLEM, method or label, options)
    instance = str(sorted(parameters.items()))
    return Run(
        experiment, instance, parameters, label, choice.name, "paper", choice.settings, result
    )


def evaluated(method, mean, spread, keys, gap=0.1, **options):
    count = options.get("replications", 20)
    series = {"evaluation_values": list(1e6 * (mean + spread * NOISE))}
    metrics = {}
    if method == "saa":
        series["replication_bounds"] = [299e6, 298e6, 300e6]
        metrics = {"replications": count, "paired_gap_estimate": gap * 1e6, "paired_gap_error": 1e4}
    return run(method, Result(Status.FEASIBLE, metrics=metrics, series=series), keys, **options)


def study(saving=5, **keys):
    """The mean-value solution is dearer by `saving` for each step of variability."""
    runs = [evaluated("saa", 301, 10, keys, gap=0.5, sample_size=10)]
    for step, level in enumerate(("low", "medium", "high"), start=1):
        own = keys | {"variability": level}
        runs.append(evaluated("saa", 300, 10, own, sample_size=60))
        runs.append(evaluated("mean_value", 300 + step * saving, 10 + step * saving / 5, own))
    return runs


def timed(label, seconds, status=Status.OPTIMAL, experiment="times", **keys):
    method = {"benders": "accelerated", "extensive_strong": "extensive"}.get(label)
    return run(label, Result(status, seconds=seconds, iterations=9), keys, experiment, method)


def exhibits(runs):
    return {exhibit.name: exhibit for exhibit in PROBLEM.exhibits(Runs(runs))}


def claim(runs, words):
    (found,) = (each for each in PROBLEM.claims(Runs(runs)) if words in each.claim)
    return found


def verdicts(runs, words):
    return {claim.verdict for claim in PROBLEM.claims(Runs(runs)) if words in claim.claim}


def test_the_published_figures_and_what_the_notes_derive_from_them():
    package = "contracts"
    counts = {row["count"]: row["value"] for row in read_published(package, "table_04")}
    assert counts["continuous"] == 60 * 2602
    assert counts["inequalities"] == 23 * 52 * 60
    assert model_size()["Second-stage inequalities"] == 32 * 52 * 60
    first, *_, last = read_published(package, "table_05")
    assert round(first["cplex_t"] / first["benders_t"], 2) == 1.02
    assert round(last["cplex_t"] / last["benders_t"], 1) == 3.9
    rows = {row["measure"]: row for row in read_published(package, "table_06")}
    for key in ("saa_30", "saa_40", "saa_60", "mvp"):
        assert rows["maximum"][key] - rows["minimum"][key] == pytest.approx(
            rows["range"][key], abs=5
        )
        # The last row is the mean's half-width on 1,000 scenarios.
        half_width = 1.96 * rows["deviation"][key] / 1000**0.5
        assert half_width == pytest.approx(rows["half_width"][key], rel=0.02)
    # By (4), (6) and (8), the gap's error implies this deviation of the 20 samples' optima.
    variance = rows["gap_error"]["saa_60"] ** 2 - rows["deviation"]["saa_60"] ** 2 / 2000
    assert round((20 * variance) ** 0.5) == 15
    lower = rows["mean"]["saa_60"] - rows["gap"]["saa_60"]
    assert rows["mean"]["mvp"] - lower == pytest.approx(rows["gap"]["mvp"], abs=0.5)


def test_without_runs_every_exhibit_is_there_and_no_claim_is_judged():
    names = {"table_04", "table_05", "table_06", *(f"figure_0{n}" for n in range(2, 6))}
    assert names <= set(exhibits([]))
    assert verdicts([], "") == {Verdict.NOT_COMPARABLE}


def test_table_6_holds_the_statistics_beside_the_published_ones():
    rows = {row["measure"]: row for row in exhibits(study())["table_06"].rows}
    assert rows["Mean"]["saa_60"] == pytest.approx(300 + 10 * NOISE.mean())
    assert rows["Mean"]["published_saa_60"] == 350
    assert rows["Gap"]["mvp"] == pytest.approx(310 + 12 * NOISE.mean() - 299)
    assert rows["CVaR, 95 %"]["mvp"] == pytest.approx(310 + 12 * np.sort(NOISE)[-20:].mean())


@pytest.mark.parametrize("mean", [300, 301])
def test_table_6_says_if_its_columns_repeat(mean):
    runs = [evaluated("saa", each, 10, {}, sample_size=n) for each, n in ((mean, 10), (300, 60))]
    assert any("same costs" in note for note in exhibits(runs)["table_06"].notes) == (mean == 300)


def test_the_main_experiment_sets_the_setting_of_the_numbered_tables():
    others = [timed("auto", 1, experiment="ladder", suppliers=4, draw=draw) for draw in range(9)]
    assert exhibits(study() + others)["table_06"].rows == exhibits(study())["table_06"].rows


def test_whatever_depends_on_assumed_data_says_so():
    for name, exhibit in exhibits(study(spot_price=480)).items():
        assert any("spot_price 480" in note for note in exhibit.notes) == (name != "table_04")


def test_table_5_scales_to_twenty_replications_and_counts_the_unproved():
    runs = [timed("extensive", 2), timed("extensive", 4, Status.FEASIBLE, draw=2)]
    row = exhibits(runs)["table_05"].rows[-1]
    assert (row["extensive_t"], row["extensive_runs"], row["extensive_proved"]) == (60, 2, 1)
    assert row["benders_t"] is None


@pytest.mark.parametrize(
    ("savings", "keys", "verdict"),
    [
        ((5, 5, 5), {}, Verdict.REPRODUCED),
        ((-5, -5, -5), {}, Verdict.NOT_REPRODUCED),
        ((5, 5, -5), {}, Verdict.NOT_COMPARABLE),
        ((5, 5), {}, Verdict.NOT_COMPARABLE),
        ((5, 5, 5), {"periods": 4}, Verdict.NOT_COMPARABLE),
    ],
)
def test_a_direction_must_hold_under_every_assumption(savings, keys, verdict):
    runs = [each for seed, s in enumerate(savings) for each in study(s, seed=seed, **keys)]
    assert verdicts(runs, "than the mean-value") == verdicts(runs, "with variability") == {verdict}
    assert verdicts(runs, "350 million") == {Verdict.NOT_COMPARABLE}


def test_the_gap_is_seen_to_fall():
    runs = [each for seed in SEEDS for each in study(seed=seed)]
    assert verdicts(runs, "gap falls") == {Verdict.REPRODUCED}
    assert account(claim(runs, "gap falls"))["Ours"].count("seed 1") == 1


@pytest.mark.parametrize(
    ("gap", "verdict", "cause"),
    [
        (0.3, Verdict.REPRODUCED, None),
        (0.11, Verdict.NOT_COMPARABLE, Cause.TOO_FEW_RUNS),
        (0.0, Verdict.NOT_COMPARABLE, Cause.MISSING_DATA),
    ],
)
def test_the_longest_run_decides_the_gap_and_stays_out_of_table_6(gap, verdict, cause):
    runs = [each for seed in (1, 2, 3) for each in study(seed=seed)]
    runs.append(evaluated("saa", 0, 1, {}, gap, experiment="gaps", sample_size=10, replications=99))
    found = claim(runs, "gap falls")
    assert (found.verdict, found.cause) == (verdict, cause)
    assert found.quantities[0].ours == pytest.approx(gap - 0.1)
    assert exhibits(runs)["table_06"].rows[0]["saa_10"] == pytest.approx(301 + 10 * NOISE.mean())


def test_the_ladder_decides_the_gain_where_the_papers_size_does_not():
    runs, gains = [], []
    for seed, draw in product((1, 2, 3), (1, 2)):
        keys = {"seed": seed, "draw": draw}
        runs += [timed("benders", 9, **keys), timed("extensive", 99, Status.FEASIBLE, **keys)]
        keys |= {"experiment": "ladder", "suppliers": 4}
        for size, benders, extensive in ((40, 4, 40 + seed + draw), (10, 1, 2), (20, 2, 7)):
            runs.append(timed("benders", benders, scenarios=size, **keys))
            runs.append(timed("extensive", extensive, scenarios=size, **keys))
        gains.append((40 + seed + draw) / 4 / 2)
    found = claim(runs, "Accelerated Benders gains")
    assert (found.verdict, found.scope) == (Verdict.REPRODUCED, Scope.REDUCED_SIZE)
    assert found.quantities[0].ours == pytest.approx(np.prod(gains) ** (1 / 6))
    assert claim(runs, "is faster").scope == Scope.ASSUMED_DATA


@pytest.mark.parametrize(
    ("seconds", "status", "faster", "gains"),
    [
        (40, Status.OPTIMAL, Verdict.REPRODUCED, Verdict.REPRODUCED),
        (40, Status.FEASIBLE, Verdict.REPRODUCED, Verdict.NOT_COMPARABLE),
        (1, Status.OPTIMAL, Verdict.NOT_REPRODUCED, Verdict.NOT_REPRODUCED),
    ],
)
def test_the_claims_on_time(seconds, status, faster, gains):
    runs = []
    for seed in SEEDS:
        runs += [timed(label, 1, scenarios=10, seed=seed) for label in ("benders", "extensive")]
        runs += [
            timed("benders", 6, seed=seed),
            timed("extensive", seconds + seed / 10, status, seed=seed),
        ]
    assert verdicts(runs, "is faster") == {faster}
    assert verdicts(runs, "Accelerated Benders gains") == {gains}


def test_the_slower_method_too_needs_three_settings():
    runs = []
    for seed, draw, size in product((1, 2, 3), range(8), (10, 60)):
        keys = {"seed": seed, "draw": draw, "scenarios": size}
        runs += [timed("benders", 1, **keys)] + [timed("extensive", size + draw, **keys)] * (
            seed < 3
        )
    for words in ("is faster", "Accelerated Benders gains"):
        found = claim(runs, words)
        assert found.verdict == Verdict.NOT_COMPARABLE and "three settings" in found.evidence


@pytest.mark.parametrize(
    ("other", "verdict"), [(9, Verdict.REPRODUCED), (1, Verdict.NOT_REPRODUCED)]
)
def test_the_best_mixture(other, verdict):
    runs = [
        run(
            "accelerated",
            Result(Status.OPTIMAL, seconds=t),
            {"seed": s},
            "acceleration",
            knapsack=k,
        )
        for s in SEEDS
        for k, t in ((True, 3), (False, other + s / 10))
    ]
    assert verdicts(runs, "best mixture") == {verdict}


@pytest.mark.parametrize(
    ("bound", "verdict"), [(110, Verdict.NOT_REPRODUCED), (100, Verdict.NOT_COMPARABLE)]
)
def test_a_counterexample_refutes_the_inequalities(bound, verdict):
    restricted = Result(Status.FEASIBLE, 110, metrics={"restricted_bound": bound})
    runs = [run("accelerated", restricted, {}, cover_demand=True)]
    assert verdicts([*runs, run("auto", Result(Status.OPTIMAL, 100), {})], "valid (") == {verdict}
