from dataclasses import replace
from math import inf, nan

import pytest
from scipy.stats import binomtest

from stochsupply.study import Race, Select
from stochsupply.study.race import Entry, outcome, share_interval
from tests.study.runs import judged, run


def done(seconds, limit=60):
    return Entry(True, seconds, limit, 0.0)


def stopped(gap, limit=60):
    return Entry(False, limit, limit, gap)


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        (done(1), done(2), 1),
        (done(2), done(2), 0),
        (done(59), stopped(0.1), 1),
        (done(61), stopped(0.1), 1),  # a solver may overrun its limit a little
        (stopped(1), stopped(2), 1),
        (stopped(1), stopped(1.005), 0),
        (stopped(500), stopped(inf), 1),
        (stopped(inf), stopped(inf), 0),
        (stopped(1), stopped(nan), None),  # a heuristic has no gap to compare
        # With unequal limits, the smaller is the budget of both.
        (done(50, 300), stopped(1, 60), 1),
        (done(200, 300), stopped(1, 60), None),
        (done(50, 60), done(200, 300), 1),
        (done(50, inf), stopped(1, 60), 1),
        (stopped(1, 300), stopped(2, 60), None),
    ],
)
def test_one_instance(first, second, expected):
    assert outcome(first, second) == expected
    assert outcome(second, first) == (expected and -expected)


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        (done(10), done(30), 1),
        (done(10), done(15), -1),
        (done(10), stopped(1), 1),
        (done(40), stopped(1), None),
        (stopped(1), done(59), -1),
        (stopped(1), stopped(50), None),
        (done(40, 60), done(70, 300), -1),
    ],
)
def test_a_stopped_runs_time_is_a_lower_bound(first, second, expected):
    assert outcome(first, second, factor=2) == expected


@pytest.mark.parametrize(("wins", "losses"), [(6, 0), (0, 6), (5, 1), (9, 1), (30, 14), (8, 2)])
def test_the_interval_is_that_of_the_sign_test(wins, losses):
    test = binomtest(wins, wins + losses)
    low, high = share_interval(wins, losses)
    assert (low, high) == pytest.approx(tuple(test.proportion_ci()))
    assert (low > 0.5 or high < 0.5) == (test.pvalue < 0.05)


def races(wins, losses=0, ties=0, **keys):
    times = [2] * wins + [0.5] * losses + [1] * ties
    return [
        r for at, t in enumerate(times) for r in (run("a", at, **keys), run("b", at, t, **keys))
    ]


@pytest.mark.parametrize(
    ("score", "expected", "if_denied"),
    [
        ((6, 0), "reproduced", "not reproduced"),
        ((0, 6), "not reproduced", "reproduced"),
        ((5, 0), "not comparable", "not comparable"),
        ((0, 5), "not comparable", "not comparable"),
        ((7, 3), "not comparable", "not comparable"),
        ((25, 25), "not reproduced", "reproduced"),
        ((6, 0, 20), "reproduced", "not reproduced"),
        ((0, 0, 20), "not comparable", "not comparable"),
        ((0, 0), "not comparable", "not comparable"),
    ],
)
def test_noise_decides_nothing(score, expected, if_denied):
    claim = judged(Race("a", "b"), races(*score))
    assert claim.verdict == expected
    assert claim.cause == ("too few runs" if expected == "not comparable" else None)
    assert judged(Race("a", "b", denied=True), races(*score)).verdict == if_denied


def test_the_evidence_says_why_a_faster_method_lost():
    evidence = judged(Race("a", "b", factor=3), races(6)).evidence
    assert "a won 0 by being over 3 times as fast as b, and fell short of that on 6." in evidence
    assert "a won 6, lost 0 and tied 0 against b." in judged(Race("a", "b"), races(6)).evidence


def test_only_shared_instances_count_and_each_has_one_vote():
    runs = [*races(3), *races(3, experiment="again"), *(run("a", seed) for seed in range(3, 9))]
    runs += races(3, options={"groups": 2})
    claim = judged(Race("a", "b", matched=["groups"]), runs)
    assert claim.verdict == "not comparable"
    assert "On 3 shared instances, a won 3, lost 0 and tied 0" in claim.evidence


@pytest.mark.parametrize(
    ("first", "second", "warned"),
    [("x", "y", True), ("x", None, True), ("x", "x", False), (None, None, False)],
)
def test_the_evidence_counts_instances_whose_rivals_ran_apart(first, second, warned):
    machines = [first, second] * 2 + ["y", "y"] * 4
    runs = [replace(r, boot_id=machine) for r, machine in zip(races(6), machines, strict=True)]
    claim = judged(Race("a", "b"), runs)
    assert claim.verdict == "reproduced"
    assert ("different machines" in claim.evidence) == warned
    assert ("On 2 of the instances" in claim.evidence) == warned


def test_gaps_count_only_under_equal_limits():
    def gaps(limit):
        theirs = [run("b", seed, 60, gap=0.2) for seed in range(6)]
        return theirs + [run("a", seed, limit, gap=0.1, limit=limit) for seed in range(6)]

    assert judged(Race("a", "b"), gaps(60)).verdict == "reproduced"
    assert judged(Race("a", "b"), gaps(600)).verdict == "not comparable"


@pytest.mark.parametrize(
    ("third", "count", "expected"),
    [(3, 6, "reproduced"), (0.5, 6, "not reproduced"), (3, 0, "not comparable")],
)
def test_the_winner_must_beat_every_rival(third, count, expected):
    runs = races(6) + [run("c", seed, third) for seed in range(count)]
    assert judged(Race("a", ["b", "c"]), runs).verdict == expected


def test_the_record_against_each_of_several_rivals_is_shown():
    times = {"a": (2, 2, 2), "b": (1, 3, 3), "c": (3, 1, 1)}
    runs = [
        run(label, seconds=t, seed=seed) for label in times for seed, t in enumerate(times[label])
    ]
    evidence = judged(Race("a", None), runs).evidence
    assert "won 0, lost 3" in evidence and "2 to 1 against b; 1 to 2 against c." in evidence
    assert "at a time" not in judged(Race("a", "b"), runs).evidence


def test_listed_winners_meet_only_their_counterparts():
    times = {"a": 1, "b": 2, "c": 10, "d": 20}
    runs = [run(label, seed, seconds) for label, seconds in times.items() for seed in range(6)]
    claim = judged(Race(["a", "c"], ["b", "d"]), runs)
    assert (claim.verdict, claim.quantities[0].ours) == ("reproduced", pytest.approx(2))
    assert "On 6 shared instances, the group of a and c won 6" in claim.evidence
    assert "against their counterparts b and d." in claim.evidence


def test_pairs_that_disagree_are_shown_apart():
    times = {"a": 1, "b": 2, "c": 30, "d": 20}
    runs = [run(label, seed, seconds) for label, seconds in times.items() for seed in range(6)]
    evidence = judged(Race(["a", "c"], ["b", "d"]), runs).evidence
    assert "won 0, lost 0 and tied 6" in evidence
    assert "the wins and losses are 6 to 0 for a; 0 to 6 for c." in evidence
    assert "one pair at a time" not in judged(Race("a", "b"), runs).evidence


@pytest.mark.parametrize(
    ("times", "factor", "warned"),
    [
        ((1.05, 0.95, 2), 1, True),
        ((1.05, 0.5, 2), 1, False),
        ((3.1, 2.9, 1), 3, True),
        ((1.05, 0.95, 1), 3, False),
    ],
)
def test_a_race_within_timing_noise_says_so(times, factor, warned):
    runs = [r for seed, t in enumerate(times) for r in (run("a", seed), run("b", seed, t))]
    assert ("a repeat may" in judged(Race("a", "b", factor=factor), runs).evidence) == warned


@pytest.mark.parametrize(("seconds", "expected"), [(20, "reproduced"), (31, "not reproduced")])
def test_a_heuristic_finishes_unless_its_limit_stopped_it(seconds, expected):
    runs = [run("a", seed, seconds, gap=None, options={"loop_share": 0.5}) for seed in range(6)]
    runs += [run("b", seed, 40) for seed in range(6)]
    assert judged(Race("a", "b", heuristics=["a"]), runs).verdict == expected
    assert judged(Race("a", "b"), runs).verdict == "not reproduced"


def test_smaller_instances_decide_what_the_papers_size_leaves_open():
    race = Race("a", "b", published=4, runs=Select(size=10), reduced=Select(size=(2, 3)))
    ladder = races(3, size=2) + races(3, size=3)
    claim = judged(race, ladder + races(0, ties=6))
    assert (claim.verdict, claim.scope) == ("reproduced", "reduced size")
    assert (claim.quantities[0].ours, claim.quantities[0].published) == (pytest.approx(2), 4)
    claim = judged(race, ladder + races(0, 6))
    assert (claim.verdict, claim.scope) == ("not reproduced", "paper's size")
