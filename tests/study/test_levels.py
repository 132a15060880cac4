import pytest
from scipy.stats import ttest_1samp

from stochsupply.study import (
    EXCESS,
    OBJECTIVE,
    Cause,
    Every,
    Finding,
    Level,
    Range,
    Select,
    above,
    at_least,
)
from tests.study.runs import judged, run


def costs(*values, **keys):
    return [run("a", seed, objective=value, **keys) for seed, value in enumerate(values)]


def test_a_mean_comes_with_its_student_interval_and_the_published_figure():
    claim = judged(Level(OBJECTIVE, published=12), costs(10, 11, 13))
    (found,) = claim.quantities
    assert (found.low, found.high) == pytest.approx(
        ttest_1samp([10, 11, 13], 0).confidence_interval()
    )
    assert "11.33 (3 cases, 95 % interval 7.54 to 15.13, published 12)" in claim.evidence


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ((10, 10.1, 10.2), "reproduced"),
        ((20, 21, 22), "not reproduced"),
        ((1, 10, 19), "not comparable"),
        ((10, 10), "not comparable"),
        ((), "not comparable"),
    ],
)
def test_the_whole_interval_decides(values, expected):
    claim = judged(Level(OBJECTIVE, published=10, explanation="Prices differ."), costs(*values))
    assert claim.verdict == expected
    assert claim.explanation == ("Prices differ." if expected == "not reproduced" else "")


def test_every_listed_group_must_be_there_and_bear_the_claim_out():
    level = Level(OBJECTIVE, Range(5, 15), runs=Select(size=(1, 2)), by=["size"])
    small = costs(10, 10, 10, size=1)
    assert judged(level, small).verdict == "not comparable"
    assert judged(level, small + costs(9, 9, 9, size=2)).verdict == "reproduced"
    assert judged(level, small + costs(2, 2, 2, size=2)).verdict == "not reproduced"


def test_a_solve_that_two_experiments_share_is_one_case():
    runs = costs(10, 10) + costs(10, 10, experiment="again")
    assert judged(Level(OBJECTIVE, published=10), runs).verdict == "not comparable"
    level = Level(OBJECTIVE, published=10, runs=Select(label="a"))
    assert "(2 cases" in judged(level, runs).evidence


def test_a_measure_sees_the_runs_of_labels_that_are_not_judged():
    runs = [run("exact"), run("heuristic", objective=102.0, gap=None)]
    claim = judged(Every(EXCESS, above(1), runs=Select(label="heuristic")), runs)
    assert claim.verdict == "reproduced"
    assert "above 1 in 1 of 1 cases" in claim.evidence


def test_a_strict_range_leaves_out_its_end():
    assert judged(Every(OBJECTIVE, above(10)), costs(10, 11)).verdict == "not reproduced"
    assert judged(Every(OBJECTIVE, at_least(10)), costs(10, 11)).verdict == "reproduced"
    assert judged(Level(OBJECTIVE, above(10)), costs(10, 10, 10)).verdict == "not reproduced"


def test_a_requirement_withholds_the_verdict_and_keeps_the_evidence():
    every = Every(OBJECTIVE, above(1), requires=lambda _: Finding("No time.", cause=Cause.HARDWARE))
    claim = judged(every, costs(10))
    assert (claim.verdict, claim.cause) == ("not comparable", "hardware")
    assert claim.evidence.endswith("in 1 of 1 cases. No time.")


def test_a_level_needs_something_to_compare_with():
    with pytest.raises(ValueError, match="`within` or `published`"):
        Level(OBJECTIVE)
