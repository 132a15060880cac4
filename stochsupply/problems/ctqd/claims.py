"""The paper's claims, each with a rule that turns the runs into a verdict.

Only instances of the paper's sizes, with 100 scenarios and the default readings, count.
"""

from collections.abc import Iterator
from statistics import fmean

from stochsupply.problems.ctqd.cases import DISTRIBUTIONS, SIZES, Case, cases, having, published
from stochsupply.problems.ctqd.method_tables import HEDGING
from stochsupply.problems.ctqd.value_tables import stabilities
from stochsupply.problems.exhibits import Claim, Verdict
from stochsupply.problems.runs import Runs
from stochsupply.problems.tabulation import numbers
from stochsupply.program import Status

_LEAST = 8
"""Instances behind a mean."""
_PAPER_LIMIT = 14_400
_PAPER_DRAWS = 10
_MARGIN = 1 / 3
"""By which a mean over new draws may differ from the published one."""

Finding = tuple[str, bool | None]
"""The evidence, and whether the claim holds."""
_TOO_FEW: Finding = ("Too few runs of the paper's size.", None)


def claims(runs: Runs) -> Iterator[Claim]:
    exact, main, value = (
        [case for case in cases(runs, name) if case.like_the_papers]
        for name in ("exact", "main", "value")
    )
    censored = "A run that a limit stopped counts with its time, and only against its method."
    larger = [case for case in main if case.keys["suppliers"] > 5]
    yield _claim(
        "MMP is faster than branch and cut on the printed model (Table 2).",
        f"Our stand-in for MMP has the lower mean time. {censored}",
        _faster(exact, "mmp", "extensive", 1),
    )
    yield _claim(
        "Benders takes less than half the time of MMP (Table 2).",
        f"The stand-in's mean time is over twice that of Benders. {censored}",
        _faster(exact, "benders", "mmp", 2),
    )
    yield _claim(
        "In four hours, Benders closes every instance with 5 or 10 suppliers (§6.3).",
        "All 96 are proved. One left open refutes it only if it had four hours.",
        _closes_all([case for case in main if case.keys["suppliers"] < 20]),
    )
    yield _claim(
        "In four hours, Benders leaves most instances with 20 suppliers open (§6.3).",
        "More than half stay open after four hours. Shorter runs can only refute it.",
        _leaves_most(having(main, suppliers=20)),
    )
    yield _claim(
        "Both hedging variants are within 0.15 % on average (Tables 3 to 8).",
        "For each variant and number of suppliers, the mean excess over the optimum is at most "
        "0.15 %. That is stricter than the paper's excess over the best solution of Benders.",
        _mean_errors(main),
    )
    yield _claim(
        "sPH is never more than 1 % off (§6.3).",
        "Its largest excess over the optimum is at most 1 %, with runs of every size.",
        _largest_error(main),
    )
    yield _claim(
        "pPH is faster than sPH (§6.3).",
        "It has the lower mean time, on instances with 5 and 10 suppliers.",
        _faster([case for case in main if case.keys["suppliers"] < 20], "pph", "sph", 1),
    )
    yield _claim(
        "From 10 suppliers on, sPH is about four times as fast as Benders (§6.3).",
        f"The mean time of Benders is over three times that of sPH. {censored}",
        _faster(larger, "sph", "benders", 3),
    )
    yield _claim(
        "Hedging ends with consensus on over 90 % of the binaries (Tables 9 and 10).",
        "The mean consensus of sPH is above 90 % for each number of suppliers.",
        _consensus(main),
    )
    for measure, claim in (
        ("vss", "The stochastic solution saves 11.8 % (uniform) and 8.5 % (Gumbel) (Table 11)."),
        ("evpi", "Perfect information is worth 2.3 % (uniform) and 2.4 % (Gumbel) (Table 11)."),
    ):
        rule = (
            "With 20 suppliers, both means are within a third of the published ones, whatever "
            "the gaps leave open."
        )
        yield _claim(claim, rule, _worth(having(value, suppliers=20), measure))
    yield _claim(
        "100 scenarios keep the optimum's deviation under 1 % of its mean (§6.1).",
        "It is under 1 % on every instance tested with at least ten draws.",
        _stable(runs),
    )


def _claim(claim: str, rule: str, finding: Finding) -> Claim:
    return Claim(claim, rule, finding[0], Verdict.of(finding[1]))


def _stopped(case: Case, label: str) -> bool:
    """An exact method was stopped if it has no proof. Hedging answers within any limit."""
    result = case.results[label]
    return result.objective is None if label in HEDGING else result.status is not Status.OPTIMAL


def _faster(among: list[Case], fast: str, slow: str, factor: float) -> Finding:
    both = [case for case in among if fast in case.results and slow in case.results]
    if len(both) < _LEAST:
        return _TOO_FEW
    time = {label: fmean(case.results[label].seconds for case in both) for label in (fast, slow)}
    stopped = {label: sum(_stopped(case, label) for case in both) for label in (fast, slow)}
    parts = [f"{label} {time[label]:.1f} s ({stopped[label]} stopped)" for label in (fast, slow)]
    holds = time[slow] > factor * time[fast]
    # More time for the stopped runs of one method could overturn a verdict in its favour.
    certain = not stopped[fast if holds else slow]
    return f"Means over {len(both)} instances: {', '.join(parts)}.", holds if certain else None


def _benders(among: list[Case]) -> tuple[int, int, int, str]:
    """How many were run, proved, and left open after the paper's time; and that as a sentence."""
    run = [case for case in among if "benders" in case.results]
    left = [case for case in run if _stopped(case, "benders")]
    hopeless = sum((case.limits["benders"] or _PAPER_LIMIT) >= _PAPER_LIMIT for case in left)
    proved = len(run) - len(left)
    evidence = f"{proved} of {len(run)} proved; {hopeless} of the others had four hours."
    return len(run), proved, hopeless, evidence


def _closes_all(among: list[Case]) -> Finding:
    run, proved, hopeless, evidence = _benders(among)
    if not run:
        return _TOO_FEW
    return evidence, False if hopeless else True if proved == run >= 96 else None


def _leaves_most(among: list[Case]) -> Finding:
    run, proved, hopeless, evidence = _benders(among)
    if run < _LEAST:
        return _TOO_FEW
    return evidence, True if 2 * hopeless > run else False if 2 * proved >= run else None


def _errors(among: list[Case], label: str) -> list[list[float]]:
    """For each number of suppliers."""
    return [numbers(case.error(label) for case in having(among, suppliers=n)) for n in SIZES]


def _by_size(figures: list[list[float]], form: str) -> str:
    means = ", ".join(format(fmean(each), form) for each in figures)
    return f"{means} % over {', '.join(str(len(each)) for each in figures)} instances"


def _mean_errors(among: list[Case]) -> Finding:
    errors = {name: _errors(among, label) for label, name in HEDGING.items()}
    groups = [each for sizes in errors.values() for each in sizes]
    if min(map(len, groups)) < _LEAST:
        return _TOO_FEW
    parts = "; ".join(f"{name} {_by_size(sizes, '.3f')}" for name, sizes in errors.items())
    return f"With 5, 10 and 20 suppliers: {parts}.", all(fmean(each) <= 0.15 for each in groups)


def _largest_error(among: list[Case]) -> Finding:
    sizes = _errors(among, "sph")
    if min(map(len, sizes)) < _LEAST:
        return _TOO_FEW
    largest = max(map(max, sizes))
    return f"At most {largest:.2f} % over {sum(map(len, sizes))} instances.", largest <= 1


def _consensus(among: list[Case]) -> Finding:
    hedged = [case for case in among if "sph" in case.results]
    sizes = [
        numbers(
            case.results["sph"].metrics.get("consensus") for case in having(hedged, suppliers=n)
        )
        for n in SIZES
    ]
    if min(map(len, sizes)) < _LEAST:
        return _TOO_FEW
    evidence = f"With 5, 10 and 20 suppliers: {_by_size(sizes, '.0f')}."
    return evidence, all(fmean(each) > 90 for each in sizes)


def _worth(among: list[Case], measure: str) -> Finding:
    parts, inside, outside = [], [], []
    for distribution in DISTRIBUTIONS:
        own = having(among, distribution=distribution)
        found = list(
            filter(None, (case.vss() if measure == "vss" else case.evpi() for case in own))
        )
        if len(found) < _LEAST:
            return _TOO_FEW
        low, high = fmean(each.low for each in found), fmean(each.high for each in found)
        rows = [row for row in published("value") if row["distribution"] == distribution]
        papers = fmean(numbers(row[measure] for row in rows))
        least, most = papers * (1 - _MARGIN), papers * (1 + _MARGIN)
        inside.append(least <= low and high <= most)
        outside.append(high < least or most < low)
        parts.append(f"{distribution} {low:.2f} to {high:.2f} % over {len(found)} instances")
    return f"Means: {'; '.join(parts)}.", False if any(outside) else all(inside) or None


def _stable(runs: Runs) -> Finding:
    shares = numbers(
        test.percent
        for case, test in stabilities(runs)
        if case.like_the_papers and test.draws >= _PAPER_DRAWS
    )
    if len(shares) < _LEAST:
        return _TOO_FEW
    under = sum(share < 1 for share in shares)
    evidence = f"{min(shares):.2f} to {max(shares):.2f} %; under 1 % on {under} of {len(shares)}."
    return evidence, under == len(shares)
