"""What the paper claims, and whether the runs bear it out."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import fmean, geometric_mean

import numpy as np

from stochsupply.problems.disruption.exhibits import published
from stochsupply.problems.disruption.study import Case, cases, curve, problems, rule_sizes
from stochsupply.problems.exhibits import Claim, Verdict
from stochsupply.problems.runs import Runs
from stochsupply.problems.tabulation import numbers
from stochsupply.program import Result, Status

_FEWEST = 3
_WORST_PUBLISHED_GAP = 2.03
_TOO_FEW = f"Needs {_FEWEST} instances; the runs have {{}}."


def claims(runs: Runs) -> Iterator[Claim]:
    unchanged = problems(runs)
    yield _cost_level(unchanged)
    yield _accuracy(cases(runs))
    yield _faster(
        "Augmented hedging is faster than plain hedging (§6.2).",
        unchanged,
        "augmented_hedging",
        "plain_hedging",
    )
    yield _faster(
        "From problem 3 on, augmented hedging is faster than the exact method (§7).",
        [case for case in unchanged if case.size >= 3],
        "augmented_hedging",
        "extensive",
    )
    for name, label in (("the exact method", "extensive"), ("hedging", "augmented_hedging")):
        yield _faster(f"Benders is slower than {name} (§7).", unchanged, label, "printed_benders")
    yield _largest(unchanged)
    yield _sample_sizes(runs)
    yield _rising("variance", *curve(runs, "variance", "demand_sd"))
    yield _accelerating(*curve(runs, "variance", "demand_sd"))
    yield _rising("mean", *curve(runs, "mean", "demand_mean"))


def _undecided(claim: str, rule: str, evidence: str) -> Claim:
    return Claim(claim, rule, evidence, Verdict.NOT_COMPARABLE)


def _cost_level(found: Sequence[Case]) -> Claim:
    claim = "A unit of demand costs 11.4 to 12.8 on problems 1 to 8 (Table 9)."
    rule = "Over the problems with five proved draws, our mean is within 5 % of the published one."
    full = [case for case in found if case.size <= 8 and len(case.optima()) >= 5]
    if not full:
        return _undecided(claim, rule, "No such problem has five proved draws.")
    ours = fmean(fmean(case.optima()) for case in full)
    theirs = fmean(numbers(published("table_09")[case.size]["exact"] for case in full))
    evidence = f"{ours:.2f} against {theirs:.2f}, over {len(full)} of the problems."
    return Claim(claim, rule, evidence, Verdict.of(abs(ours - theirs) <= 0.05 * theirs))


def _accuracy(found: Sequence[Case]) -> Claim:
    claim = "Augmented hedging comes within 0 to 2.03 % of the optimum (Table 9)."
    rule = f"On no problem is its mean excess over the optimum above {_WORST_PUBLISHED_GAP} %."
    excesses = [own for case in found if (own := case.excesses("augmented_hedging"))]
    if (count := sum(map(len, excesses))) < _FEWEST:
        return _undecided(claim, rule, _TOO_FEW.format(count))
    worst = max(map(fmean, excesses))
    evidence = f"At worst {worst:.2f} %, over {count} instances."
    return Claim(claim, rule, evidence, Verdict.of(worst <= _WORST_PUBLISHED_GAP))


def _finished(label: str, result: Result) -> bool:
    """A heuristic ends with a decision, an exact method with a proof."""
    return result.objective is not None if "hedging" in label else result.status == Status.OPTIMAL


def _faster(claim: str, found: Sequence[Case], fast: str, slow: str) -> Claim:
    rule = (
        f"On problems of Table 8, `{slow}` takes longer than `{fast}` in the geometric mean. An "
        "instance counts if the sooner of the two finished, so a time limit cannot decide it."
    )
    ratios = [
        behind.seconds / ahead.seconds
        for case in found
        for ahead, behind in case.pairs(fast, slow)
        if (_finished(fast, ahead) if ahead.seconds < behind.seconds else _finished(slow, behind))
    ]
    if len(ratios) < _FEWEST:
        return _undecided(claim, rule, _TOO_FEW.format(len(ratios)))
    ratio = geometric_mean(ratios)
    evidence = f"{ratio:.1f} times as long, time limits included, over {len(ratios)} instances."
    return Claim(claim, rule, evidence, Verdict.of(ratio > 1))


def _largest(found: Sequence[Case]) -> Claim:
    results = [result for case in found if case.size >= 9 for result in case.results("auto")]
    proved = sum(result.status == Status.OPTIMAL for result in results)
    return _undecided(
        "The exact method runs out of memory on problems 9 and 10 (§7).",
        "None: the paper states neither its memory nor its problem 10.",
        f"`auto` proved {proved} of the {len(results)} instances of these sizes that were run.",
    )


def _sample_sizes(runs: Runs) -> Claim:
    claim = "Rule (25) asks for 12 to 27 demands (§5.1, Table 8)."
    rule = "The mean of what it asks for on our pilots lies in that range."
    if len(asked := rule_sizes(runs)) < _FEWEST:
        return _undecided(claim, rule, _TOO_FEW.format(len(asked)))
    evidence = f"{fmean(asked):.1f}, from {min(asked):g} to {max(asked):g}, on {len(asked)} pilots."
    return Claim(claim, rule, evidence, Verdict.of(12 <= fmean(asked) <= 27))


def _rising(moment: str, means: dict[float, float], draws: int) -> Claim:
    claim = f"Any increase in the {moment} of demand raises the objective (§8, §9)."
    rule = "The mean optimum rises at every step of the sweep."
    if len(means) < _FEWEST:
        return _undecided(claim, rule, f"Needs {_FEWEST} points; the runs have {len(means)}.")
    values = list(means.values())
    rises = sum(after > before for before, after in pairwise(values))
    evidence = (
        f"It rises at {rises} of {len(values) - 1} steps, from {values[0]:.2f} to {values[-1]:.2f} "
        f"(draws: {draws})."
    )
    return Claim(claim, rule, evidence, Verdict.of(rises == len(values) - 1))


def _accelerating(means: dict[float, float], draws: int) -> Claim:
    claim = "The objective grows exponentially with the variance of demand (§8)."
    rule = "Against the variance, the mean optimum has a positive slope that grows at every step."
    if len(means) < _FEWEST:
        return _undecided(claim, rule, f"Needs {_FEWEST} points; the runs have {len(means)}.")
    slopes = np.diff(list(means.values())) / np.diff(np.square(list(means)))
    steeper = np.diff(slopes) > 0
    evidence = f"The slope grows at {steeper.sum()} of {len(steeper)} steps (draws: {draws})."
    return Claim(claim, rule, evidence, Verdict.of(bool(slopes[0] > 0 and steeper.all())))
