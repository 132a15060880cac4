"""The thesis's claims, each with a verdict from the runs."""

from collections.abc import Callable, Iterator, Sequence
from statistics import fmean
from typing import NamedTuple

from stochsupply.problems.consolidation.tables import (
    CUT_1_USED,
    IN_SAMPLE,
    OUT_OF_SAMPLE,
    SIZE,
    Measure,
    difference,
    gap,
    gap_at,
    of_experiment,
)
from stochsupply.problems.exhibits import Claim, Verdict
from stochsupply.problems.runs import Runs
from stochsupply.problems.tabulation import cut_short, numbers

_FEWEST_CASES = 3
_FEWEST_SUPPLIERS = 5
# Gaps closer than this many points count as equal.
_TIE = 0.01
_SHORTEST_PUBLISHED_LIMIT = 3600

Cases = list[list[float]]
Finding = tuple[bool, str]


class _Test(NamedTuple):
    claim: str
    rule: str
    cases: Cases
    judge: Callable[[Cases], Finding]
    timed: str | None = None
    """The experiment behind the cases, if they depend on its time limit."""


def _cases(runs: Runs, measures: Sequence[Measure], *apart: str) -> Cases:
    """The figures of each instance of the thesis's sizes that has them all."""
    large = Runs(run for run in runs if run["suppliers"] >= _FEWEST_SUPPLIERS)
    found = [numbers(m.of(own) for m in measures) for own in large.by("instance", *apart).values()]
    return [case for case in found if len(case) == len(measures)]


def _means(cases: Cases) -> list[float]:
    return [fmean(column) for column in zip(*cases, strict=True)]


def _stalls(cases: Cases) -> Finding:
    early, late = _means(cases)
    return late > early / 2, f"The mean gap falls from {early:.2f} % to {late:.2f} %"


def _stable(cases: Cases) -> Finding:
    worst = max(case[0] for case in cases)
    return worst <= 1, f"The largest gap is {worst:.2f} %"


def _wins(cases: Cases) -> int:
    return sum(case[0] < min(case[1:]) - _TIE for case in cases)


def _mostly_wins(cases: Cases) -> Finding:
    return 2 * _wins(cases) > len(cases), f"It has the smallest gap {_wins(cases)} times"


def _mostly_fails(cases: Cases) -> Finding:
    wins, evidence = _mostly_wins(cases)
    return not wins, evidence


def _alike(cases: Cases) -> Finding:
    means = _means(cases)
    listed = ", ".join(f"{value:.2f} %" for value in means)
    return max(means) - min(means) <= 3, f"The mean gaps are, in that order, {listed}"


def _falls(cases: Cases) -> Finding:
    low, high = _means(cases)
    return high < low, f"Its mean use goes from {low:.1f} % to {high:.1f} %"


def _close(cases: Cases) -> Finding:
    apart = _means(cases)[0]
    return abs(apart) <= 5, f"The relaxation lies {apart:.1f} % lower on average"


def _use_at_the_ends(runs: Runs, varied: str, held: str) -> Cases:
    """Cut 1's use at the least and the greatest value of `varied`, all else being equal."""
    cases = []
    for series in runs.where(label="cut_1").by(*SIZE, "seed", held).values():
        values = sorted({run[varied] for run in series})
        ends = [_cases(series.where(**{varied: values[at]}), [CUT_1_USED]) for at in (0, -1)]
        if len(values) > 1 and all(ends):
            cases.append([ends[0][0][0], ends[1][0][0]])
    return cases


def _tests(runs: Runs) -> Iterator[_Test]:
    def gaps(experiment: str, *labels: str, apart: Sequence[str] = ()) -> Cases:
        return _cases(of_experiment(runs, experiment), [gap(label) for label in labels], *apart)

    def fifty_or_more(experiment: str) -> Runs:
        return Runs(run for run in of_experiment(runs, experiment) if run["scenarios"] >= 50)

    penalty, appendix = of_experiment(runs, "penalty"), of_experiment(runs, "appendix")
    yield _Test(
        "Ten times the time does little for the gap of Model 3.1 (§3.4).",
        "The printed model's mean final gap is over half its gap at a tenth of the limit.",
        _cases(of_experiment(runs, "deterministic"), [gap_at("early", 0.1), gap("monolithic")]),
        _stalls,
        "deterministic",
    )
    yield _Test(
        "Fifty scenarios are stable in sample (§6.2).",
        "With 50 scenarios or more, no in-sample gap is above 1 %.",
        _cases(fifty_or_more("in_sample"), [IN_SAMPLE]),
        _stable,
    )
    yield _Test(
        "Fifty scenarios are stable out of sample (§6.2).",
        "With 50 scenarios or more, no out-of-sample gap is above 1 %.",
        _cases(fifty_or_more("out_of_sample"), [OUT_OF_SAMPLE]),
        _stable,
    )
    yield _Test(
        "Cut 1 does not beat the L-cut in most cases (§6.3.1).",
        "Cut 1 has the smaller gap in at most half the cases of Table 6.4.",
        gaps("penalty", "cut_1", "l_cut", apart=["retain"]),
        _mostly_fails,
        "penalty",
    )
    yield _Test(
        "Cut 1 is used less as the penalty grows (§6.3.1).",
        "Its mean use is lower at the highest penalty than at the lowest.",
        _use_at_the_ends(penalty, "penalty", "retain"),
        _falls,
        "penalty",
    )
    yield _Test(
        "Cut 1 is used less as more scenarios stay in the master (§6.3.1).",
        "Its mean use is lower with the most scenarios retained than with the fewest.",
        _use_at_the_ends(penalty, "retain", "penalty"),
        _falls,
        "penalty",
    )
    yield _Test(
        "Cut 3A beats cuts 1 and 2 in most cases (§6.3.2).",
        "Cut 3A has a smaller gap than both on over half the instances of Table 6.5.",
        gaps("cuts", "cut_3a", "cut_1", "cut_2"),
        _mostly_wins,
        "cuts",
    )
    yield _Test(
        "Cuts 3A and 3B do about as well as the solver alone and as the L-cut (§6.3.2).",
        "The mean gaps of the printed model, 3A, 3A with 3B and the L-cut lie within 3 points.",
        gaps("main", "monolithic", "cut_3a", "cut_3ab", "l_cut"),
        _alike,
        "main",
    )
    yield _Test(
        "Relaxing u and w changes Model 4.1's objective little (Appendix A).",
        "The two objectives of Table A.1 differ by at most 5 % on average.",
        _cases(appendix, [difference("relaxed")]),
        _close,
        "appendix",
    )
    yield _Test(
        "On the relaxation, Benders decomposition mostly beats the solver alone (Appendix A).",
        "It has the smaller gap on over half the instances of Table A.2.",
        gaps("appendix", "relaxed_benders", "relaxed"),
        _mostly_wins,
        "appendix",
    )


def _hurried(runs: Runs, experiment: str) -> bool:
    theirs = (run for run in of_experiment(runs, experiment) if run.method != "auto")
    return any(cut_short(run, _SHORTEST_PUBLISHED_LIMIT) for run in theirs)


def claims(runs: Runs) -> Iterator[Claim]:
    for claim, rule, cases, judge, timed in _tests(runs):
        holds: bool | None = None
        evidence = (
            f"It takes {_FEWEST_CASES} cases with {_FEWEST_SUPPLIERS} suppliers or more; "
            f"there are {len(cases)}."
        )
        if len(cases) >= _FEWEST_CASES:
            holds, finding = judge(cases)
            evidence = f"{finding}, over {len(cases)} cases."
            if timed and _hurried(runs, timed):
                holds = None
                evidence += " But runs were stopped within the hour that the thesis gave at least."
        yield Claim(claim, rule, evidence, Verdict.of(holds))
