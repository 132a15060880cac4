"""Tables and claims, on made-up results whose figures can be checked by eye."""

from itertools import product

import pytest

from stochsupply.problems import Run, Runs
from stochsupply.problems.ctqd import PROBLEM
from stochsupply.problems.ctqd.columns import DEFAULTS
from stochsupply.program import Result, Status

NAMES = ("products", "lambda", "discount_policy", "activation", "distribution")
GRID = [
    dict(zip(NAMES, row, strict=True))
    for row in product((10, 20, 30), (0.1, 0.8), (1, 2), (1, 2), ("uniform", "gumbel"))
]


def run(experiment, label, result, options=None, **keys):
    parameters = DEFAULTS | {"seed": 1} | keys
    return Run(experiment, str(parameters), parameters, label, label, "", options or {}, result)


def proved(objective=100.0, seconds=1.0):
    return Result(Status.OPTIMAL, objective, objective, seconds=seconds)


def found(objective, seconds=1.0, **metrics):
    return Result(Status.FEASIBLE, objective, seconds=seconds, iterations=4, metrics=metrics)


def foreseen(bound, attained):
    return Result(Status.NO_SOLUTION, bound=bound, metrics={"ws_attained": attained})


def table(runs, name):
    return next(each for each in PROBLEM.exhibits(Runs(runs)) if each.name == name)


def verdict(runs, words):
    (claim,) = [claim for claim in PROBLEM.claims(Runs(runs)) if words in claim.claim]
    return claim.verdict


def everywhere(experiment, results, sizes=(5, 10, 20), options=None, **keys):
    return [
        run(experiment, label, result, options, suppliers=suppliers, **row, **keys)
        for suppliers, row, (label, result) in product(sizes, GRID, results.items())
    ]


def test_without_runs_only_the_published_figures_show():
    tables = list(PROBLEM.exhibits(Runs()))
    numbered = [f"table_{number:02}" for number in range(2, 12)]
    assert [each.name for each in tables] == [
        *numbered,
        "readings",
        "vss_spread",
        "stability",
        *("exact_ladder", "hedging_ladder", "tuning", "penalties"),
    ]
    assert table([], "table_05").footer[0]["published_benders_gap"] == pytest.approx(3.13, abs=0.01)
    assert table([], "table_05").footer[0]["sph_t"] is None
    assert {claim.verdict for claim in PROBLEM.claims(Runs())} == {"not comparable"}


def test_a_run_lands_in_its_row_and_partial_means_are_told_apart():
    keys = {"suppliers": 10, "distribution": "gumbel"}
    runs = [
        run("main", "auto", proved(seconds=2), **keys),
        run("main", "sph", found(100.5, 7, consensus=80, objective_before_finish=102), **keys),
        run("main", "auto", proved(seconds=4), products=30, **keys),
    ]
    seventh = table(runs, "table_07")
    first, (overall, common) = seventh.rows[0], seventh.footer
    assert (len(seventh.rows), first["sph_error"], first["published_sph_t"]) == (24, 0.5, 191)
    assert first["sph_error_before_finish"] == 2
    assert (overall["auto_t"], common["auto_t"], common["published_sph_t"]) == (3, 2, 191)
    details = table(runs, "table_10").rows[1]
    assert (details["instances"], details["sph_consensus"], details["auto_t"]) == (1, 80, 2)


def test_no_error_is_shown_without_a_proved_optimum():
    runs = [run("main", "auto", found(100.0)), run("main", "sph", found(101.0))]
    assert table(runs, "table_03").rows[0]["sph_error"] == "optimum not proved"


def test_other_sizes_and_seeds_get_rows_of_their_own():
    runs = [run("main", "auto", proved(), suppliers=7, seed=seed) for seed in (1, 2)]
    assert [row["seed"] for row in table(runs, "suppliers_7_uniform").rows] == [1, 2]


def test_value_tables():
    results = {"auto": proved(), "expected_value": found(104.0), "wait_and_see": foreseen(97, 98)}
    results["wait_and_see_unplanned"] = foreseen(94, 95)
    runs = [run("value", k, r, suppliers=20, distribution="gumbel") for k, r in results.items()]
    row = table(runs, "table_11").rows[0]
    assert (row["gumbel_vss"], row["gumbel_evpi"], row["gumbel_evpi_low"]) == (4, 3, 2)
    assert (row["gumbel_evpi_unplanned"], row["gumbel_evpi_unplanned_low"]) == (6, 5)
    same_rows = table(runs, "table_11").footer[-1]
    assert (same_rows["gumbel_evpi"], same_rows["published_gumbel_evpi"]) == (3, 1.5)
    assert (row["uniform_vss"], row["published_gumbel_vss"]) == (None, 14.5)

    keys, reading = {"suppliers": 20, "subset": "coin"}, {"demand": "mean", "quantities": "fixed"}
    runs = [
        run("readings", "auto", proved(), **keys),
        run("readings", "eev_reading", found(101.0, eev=112.0), reading, **keys),
    ]
    (row,) = table(runs, "readings").rows
    assert (row["generator"], row["vss_mean_fixed"]) == ("subset: coin", 12)
    assert (row["vss"], row["published_vss"]) == (None, 17.5)
    assert (row["evpi_instances"], row["published_evpi"]) == (0, None)


def test_the_spread_of_vss_is_compared_over_the_same_rows():
    defined = {"demand": "mean", "quantities": "free"}
    runs = [
        run("readings", label, result, options, suppliers=20, activation=activation)
        for activation, eev in ((1, 101.0), (2, 103.0))
        for label, result, options in [
            ("auto", proved(), None),
            ("eev_reading", found(eev, eev=eev + 4, all_spot=120), defined | {"spot": False}),
            ("eev_reading", found(eev, eev=eev, all_spot=120), defined),
        ]
    ]
    rows = {row["reading"]: row for row in table(runs, "vss_spread").rows}
    assert {name: row["mean"] for name, row in rows.items()} == {
        "as defined": 2,
        "without a spot market": 6,
        "all bought on the spot market": 20,
    }
    figures = ("least", "largest", "deviation", "published_mean", "published_largest")
    expected = (1, 3, 2**0.5, (17.5 + 10.3) / 2, 17.5)
    assert [rows["as defined"][name] for name in figures] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("before", "chosen"), [((0.1, 0.15, 0.3), 0.2), ((0.1, 0.1, 0.1), 0.4), ((0.3, 0.4, 0.5), 0.1)]
)
def test_the_rule_that_chooses_the_penalty(before, chosen):
    runs = [run("tuning", "auto", proved())]
    for penalty, error, consensus in zip((0.1, 0.2, 0.4), before, (70, 80, 90), strict=True):
        hedged = found(100, consensus=consensus, objective_before_finish=100 + error)
        runs.append(run("tuning", "sph", hedged, {"penalty": penalty}))
    tuning = table(runs, "tuning")
    assert [row["error_before_finish"] for row in tuning.rows] == pytest.approx(before)
    assert tuning.notes[0].endswith(f"it chooses {chosen}.")


@pytest.mark.parametrize(
    ("every", "sizes", "expected"),
    [
        (2, (5, 10, 20), "reproduced"),
        (3, (5, 10, 20), "not reproduced"),
        (1, (5, 10), "not comparable"),
    ],
)
def test_the_claim_on_how_often_hedging_finds_the_optimum(every, sizes, expected):
    runs = everywhere("main", {"auto": proved(), "pph": found(100.004)}, sizes)
    uniform = [each.parameters for each in runs[::2] if each["distribution"] == "uniform"]
    for at, keys in enumerate(uniform):
        runs.append(run("main", "sph", found(100.01 if at % every else 100), **keys))
    assert verdict(runs, "finds the optimum on 42") == expected


@pytest.mark.parametrize(("seconds", "expected"), [(8, "reproduced"), (7, "not reproduced")])
def test_pph_races_benders_on_the_printed_model(seconds, expected):
    results = {"pph": found(100), "benders": proved(seconds=seconds), "benders_strong": proved()}
    assert verdict(everywhere("main", results, sizes=[10]), "ten times as fast") == expected


def test_a_race_with_benders_also_gives_its_time_on_the_strong_formulation():
    results = {"pph": found(100), "benders": proved(seconds=8), "benders_strong": proved(100, 0.5)}
    claims = PROBLEM.claims(Runs(everywhere("main", results, sizes=[10])))
    (claim,) = [claim for claim in claims if "ten times as fast" in claim.claim]
    assert "it took 0.50 times as long as pph" in claim.evidence


@pytest.mark.parametrize(
    ("objective", "consensus", "scenarios", "expected"),
    [
        (100.1, 95, 100, "reproduced"),
        (102, 80, 100, "not reproduced"),
        (100, 95, 9, "not comparable"),
    ],
)
def test_claims_on_the_quality_of_hedging(objective, consensus, scenarios, expected):
    hedged = found(objective, consensus=consensus)
    runs = everywhere("main", {"auto": proved(), "sph": hedged, "pph": hedged}, scenarios=scenarios)
    for words in ("within 0.15 %", "never more than", "consensus"):
        assert verdict(runs, words) == expected


@pytest.mark.parametrize(
    ("benders", "mmp", "expected"),
    [
        (proved(seconds=1), found(101, 60), "reproduced"),
        (found(101, 60), proved(seconds=1), "not reproduced"),
        (proved(seconds=40), found(101, 60), "not comparable"),
        (found(101, 60), found(102, 60), "not comparable"),
    ],
)
def test_a_stopped_runs_time_is_only_a_lower_bound(benders, mmp, expected):
    runs = everywhere("exact", {"benders": benders, "mmp": mmp}, sizes=[5])
    assert verdict(runs, "half the time of MMP") == expected


@pytest.mark.parametrize(
    ("result", "limit", "closes", "leaves"),
    [
        (proved(), 60, "reproduced", "not reproduced"),
        (found(101), 60, "not comparable", "not comparable"),
        (found(101), 14400, "not reproduced", "reproduced"),
    ],
)
def test_claims_on_four_hours_of_benders(result, limit, closes, leaves):
    runs = everywhere("main", {"benders": result}, options={"time_limit": limit})
    assert (verdict(runs, "closes every"), verdict(runs, "leaves most")) == (closes, leaves)


@pytest.mark.parametrize(
    ("strong", "closes"), [(proved(), "reproduced"), (found(101), "not comparable")]
)
def test_a_short_time_limit_is_judged_on_the_ranking(strong, closes):
    limit = {"time_limit": 60}
    runs = everywhere("main", {"benders_strong": strong}, options=limit)
    runs += everywhere("main", {"benders": proved()}, [5], limit)
    runs += everywhere("main", {"benders": found(101)}, [20], limit)
    runs += everywhere("main", {"benders": found(101)}, [10], limit)[:40]
    assert (verdict(runs, "closes every"), verdict(runs, "leaves most")) == (closes, "reproduced")


@pytest.mark.parametrize(
    ("ws", "expected"),
    [((97.5, 98), "reproduced"), ((99, 99.5), "not reproduced"), ((98, 99.5), "not comparable")],
)
def test_the_claim_on_evpi_respects_open_gaps(ws, expected):
    runs = everywhere("value", {"auto": proved(), "wait_and_see": foreseen(*ws)}, sizes=[20])
    assert verdict(runs, "Perfect information") == expected


@pytest.mark.parametrize(("step", "expected"), [(0.1, "reproduced"), (1, "not reproduced")])
def test_stability(step, expected):
    runs = [
        run("stability", "auto", proved(100 + step * (draw - 4.5)), draw=draw, **row)
        for row, draw in product(GRID[:8], range(10))
    ]
    assert table(runs, "stability").rows[0]["percent"] == pytest.approx(3.0277 * step, rel=1e-4)
    assert verdict(runs, "100 scenarios keep") == expected
