from collections import Counter

import numpy as np
import pytest

from stochsupply.problems.consolidation import PROBLEM
from stochsupply.problems.consolidation.generator import ConsolidationKeys
from stochsupply.program import Result, Status
from stochsupply.study.output import Verdict
from stochsupply.study.runs import Run, Runs

NAMES = ["3_1", "6_1", "6_2", "6_3", "6_4", "6_5", "6_6", "a_1", "a_2", "a_3"]
NAMES += ["ladder_cuts", "ladder_use", "ladder_relaxation"]


def run(experiment, label, seed, gap, options=None, metrics=None, trace=(), **keys):
    parameters = ConsolidationKeys(**keys).model_dump() | {"seed": seed}
    bound = None if gap is None else 100 - gap
    result = Result(Status.FEASIBLE, 100, bound, metrics=metrics or {}, trace=list(trace))
    return Run(
        experiment, str(parameters), parameters, label, label, "paper", options or {}, result
    )


def rows(name, *runs):
    return next(t for t in PROBLEM.exhibits(Runs(runs)) if t.name == f"table_{name}").rows


def verdict(start, *runs):
    return next(c.verdict for c in PROBLEM.claims(Runs(runs)) if c.claim.startswith(start))


def test_without_runs_every_table_exists_and_no_claim_is_judged():
    assert [table.name for table in PROBLEM.exhibits(Runs())] == [f"table_{n}" for n in NAMES]
    assert {claim.verdict for claim in PROBLEM.claims(Runs())} == {Verdict.NOT_COMPARABLE}


@pytest.mark.parametrize(
    ("name", "key", "printed"),
    [
        ("3_1", "early", [7.62, 8.15, 12.49, 12.2, 14.25, 15.44, 15.29]),
        ("3_1", "later", [6.82, 7.42, 10.34, 10.46, 13.36, 15.30, 15.27]),
        ("3_1", "monolithic", [6.08, 5.99, 7.72, 9.54, 11.39, 12.18, 13.01]),
        ("6_6", "monolithic", [3.18, 10.17, 14.06]),
        ("6_6", "cut_3a", [1.18, 10.66, 16.10]),
        ("6_6", "cut_3ab", [2.29, 10.23, 16.18]),
        ("6_6", "l_cut", [4.011, 11.46, 16.42]),
    ],
)
def test_the_published_rows_give_the_printed_averages(name, key, printed):
    assert [row[f"published_{key}"] for row in rows(name)] == pytest.approx(printed, abs=0.006)


def test_the_appendix_tables_agree_where_they_repeat_each_other():
    first, second, third = (rows(name)[0] for name in ("a_1", "a_2", "a_3"))
    for key in ("published_orders", "published_monolithic"):
        assert first[key] == second[key] == third[key]
    assert first["published_relaxed"] == second["published_relaxed"]
    assert second["published_relaxed_benders"] == third["published_relaxed_benders"]


@pytest.mark.parametrize(
    ("gaps", "shown"), [((1, 9), True), ((11, 1), False), ((1, 60), False), ((None, 1), False)]
)
def test_the_relaxations_difference_needs_two_plans_near_their_optima(gaps, shown):
    runs = [
        run("appendix", label, 1, gap, model="4.1")
        for label, gap in zip(("relaxed", "monolithic"), gaps, strict=True)
    ]
    cell = next(row["difference"] for row in rows("a_1", *runs) if row["instance"] == "seed 1")
    assert cell == 0 if shown else "gap above 10 %" in str(cell)


def test_published_figures_stand_beside_averages_only():
    one, two, average = rows("6_6", run("main", "auto", 1, 1), run("main", "auto", 2, 3))[:3]
    assert [row["auto"] for row in (one, two, average)] == pytest.approx([1, 3, 2])
    assert one["published_l_cut"] is None
    assert average["l_cut"] is None


def test_a_run_without_a_gap_counts_as_100_per_cent():
    average = rows("6_6", run("main", "l_cut", 1, 2), run("main", "l_cut", 2, None))[2]
    assert average["l_cut"] == pytest.approx(51)


def test_table_3_1_reads_earlier_gaps_from_the_trace():
    trace = [(5, 50, 200), (15, 60, 100), (90, 90, 100)]
    own = run("deterministic", "monolithic", 1, 10, {"time_limit": 100}, trace=trace, model="3.1")
    row = rows("3_1", own)[0]
    assert [row[key] for key in ("early", "later", "monolithic")] == pytest.approx([75, 40, 10])


@pytest.mark.parametrize(
    ("gap", "seeds", "expected"),
    [(1, 6, Verdict.REPRODUCED), (9, 6, Verdict.NOT_REPRODUCED), (1, 5, Verdict.NOT_COMPARABLE)],
)
def test_the_verdict_on_cut_3a_follows_the_gaps(gap, seeds, expected):
    gaps = {"cut_3a": gap, "cut_1": 5, "cut_2": 6}
    runs = [run("cuts", label, seed, gaps[label]) for label in gaps for seed in range(seeds)]
    assert verdict("Cut 3A beats", *runs) is expected


@pytest.mark.parametrize(
    ("limit", "expected"), [(10, Verdict.NOT_COMPARABLE), (3600, Verdict.NOT_REPRODUCED)]
)
def test_short_runs_do_not_show_how_close_the_gaps_end(limit, expected):
    gaps = {"cut_3a": 9, "cut_3ab": 5, "monolithic": 5, "l_cut": 6}
    options = {"time_limit": limit}
    runs = [run("main", label, seed, gaps[label], options) for label in gaps for seed in range(3)]
    assert verdict("Cuts 3A and 3B", *runs) is expected


def test_the_verdicts_on_the_use_of_cut_1_tell_penalty_from_retention():
    runs = [
        run("penalty", "cut_1", seed, 5, {"retain": kept}, {"cut_1_used": kept / pi}, penalty=pi)
        for seed in range(8)
        for kept in (2, 5)
        for pi in (100, 500)
    ]
    assert verdict("Cut 1 is used less as the penalty", *runs) is Verdict.REPRODUCED
    assert verdict("Cut 1 is used less as more", *runs) is Verdict.NOT_REPRODUCED


@pytest.mark.parametrize(
    ("noise", "expected"), [(0.01, Verdict.NOT_REPRODUCED), (0.4, Verdict.NOT_COMPARABLE)]
)
def test_a_use_that_stays_level_refutes_the_fall_only_if_the_interval_is_narrow(noise, expected):
    runs = [
        run("penalty", "cut_1", seed, 5, {"retain": kept}, {"cut_1_used": used})
        for seed in range(8)
        for kept, used in ((2, 0.5), (5, 0.5 + noise * (-1) ** seed))
    ]
    assert verdict("Cut 1 is used less as more", *runs) is expected


@pytest.mark.parametrize(("fall", "slight"), [(0.04, True), (0.05, False)])
def test_a_slight_but_certain_fall_is_reproduced_and_called_slight(fall, slight):
    runs = [
        run("penalty", "cut_1", seed, 5, {"retain": kept}, {"cut_1_used": used})
        for seed in range(8)
        for kept, used in ((2, 0.5), (5, 0.5 - fall + 0.001 * (-1) ** seed))
    ]
    claim = next(c for c in PROBLEM.claims(Runs(runs)) if "as more scenarios" in c.claim)
    assert claim.verdict is Verdict.REPRODUCED
    assert ("by less than a third" in claim.evidence) is slight


def test_stopped_runs_leave_the_ranking_to_the_ladder_on_the_strong_model():
    stopped = {"cut_3a_strong": 1, "cut_1_strong": 5, "cut_2_strong": 6}
    small = {"cut_3a_strong": 9, "cut_1_strong": 5, "cut_2_strong": 6}
    small |= {"cut_3a": 1, "cut_1": 50, "cut_2": 60}
    runs = [
        run(name, label, seed, gap, {"time_limit": 120}, suppliers=size, pairs=4)
        for name, size, gaps in (("cuts", 5, stopped), ("ladder_cuts", 2, small))
        for label, gap in gaps.items()
        for seed in range(6)
    ]
    claim = next(c for c in PROBLEM.claims(Runs(runs)) if c.claim.startswith("Cut 3A beats"))
    assert (claim.verdict, claim.scope) == (Verdict.NOT_REPRODUCED, "reduced size")


def test_the_stability_tables_keep_the_two_plans_apart():
    size = {"suppliers": 10, "customers": 10, "pairs": 50, "scenarios": 50}
    searched = {"share": 0.5, "routing": "local_search"}
    half = {"in_sample_gap": 0.01, "routing_error": 0.03}
    row = rows(
        "6_1",
        run("in_sample", "a", 1, None, searched, half, **size),
        run("in_sample", "b", 1, None, {"share": 1}, {"in_sample_gap": 2e-4}, **size),
    )[0]
    figures = [row[key] for key in ("gap", "error", "every_gap", "every_error")]
    assert figures == pytest.approx([1, 3, 0.02, 0])


def test_the_share_of_sites_that_fit_one_option_is_that_of_the_instance():
    keys = {"model": "4.1", "suppliers": 3, "customers": 3, "pairs": 9, "scenarios": 4}
    instance = PROBLEM.generate(ConsolidationKeys(**keys), 1)
    products, volume = {each.name: each for each in instance.products}, Counter()
    for order in instance.orders:
        item = products[order.product]
        for site in (item.supplier, order.customer):
            volume[site] += item.volume * np.dot(order.demand, instance.probabilities)
    fits = [
        volume[site.name] <= max(option.capacity for option in site.options)
        for site in (*instance.suppliers, *instance.customers)
    ]
    row = rows("a_1", run("appendix", "auto", 1, 1, **keys))[0]
    assert 0 < row["fit_on_average"] == pytest.approx(100 * np.mean(fits))
    assert row["fit_always"] <= row["fit_on_average"]
