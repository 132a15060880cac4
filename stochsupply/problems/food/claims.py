"""The paper's claims, each with a rule that turns the runs into a verdict."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import product

from stochsupply.problems.exhibits import Claim, Verdict
from stochsupply.problems.food.fidelity import TOLERANCE, comparisons
from stochsupply.problems.food.selection import is_published, method_runs, paper_gap
from stochsupply.problems.food.study_tables import (
    SETTING,
    approach_runs,
    published_setting,
    worths,
)
from stochsupply.problems.runs import Run, Runs
from stochsupply.problems.tabulation import cut_short
from stochsupply.program import Status

Setting = tuple[float, int, float]
Indicators = Mapping[Setting, Mapping[str, float]]
Contests = list[tuple[Run, Run]]

# The paper's own numbers of scenarios. A verdict needs at least as many.
_VALUE_SCENARIOS, _SAMPLE_SIZE = 1296, 81
_SETTINGS: list[Setting] = list(product((0.0, 0.1), (9, 3), (0.9, 0.95)))
_LEAST_CONTESTS = 2
_PAPER_LIMIT = 21_600
# In per cent: two solves at the default gap can differ by this much for no reason.
_NOISE = 0.02


def claims(runs: Runs) -> Iterator[Claim]:
    yield from _on_uncertainty(runs)
    yield from _on_approaches(runs)
    differences = [each.difference for each in comparisons(runs) if each.table in (7, 8)]
    yield _claim(
        "With six products, the optimum is about 34,000 to 35,300 (Tables 7 and 8).",
        f"Each of our optima is within {TOLERANCE:g} % of the one for its size and γ.",
        "Differences in %",
        differences,
        lambda difference: abs(difference) <= TOLERANCE,
    )
    yield from _on_methods(runs)


def _claim(
    claim: str, rule: str, measure: str, values: Sequence[float], holds: Callable[[float], bool]
) -> Claim:
    """A claim that must hold for every one of `values`."""
    if not values:
        return Claim(claim, rule, "Too few runs of the paper's size.", Verdict.NOT_COMPARABLE)
    passed = sum(map(holds, values))
    span = f"{min(values):,.2f} to {max(values):,.2f}"
    evidence = f"{measure}: {span}; it holds in {passed} of {len(values)}."
    return Claim(claim, rule, evidence, Verdict.of(passed == len(values)))


def _on_uncertainty(runs: Runs) -> Iterator[Claim]:
    solved = [
        (each.run, each.figures["rp"], each.evpi, each.vss)
        for each in worths(runs)
        if not each.keys and each.run["scenarios"] >= _VALUE_SCENARIOS
    ]
    # A figure that the gaps leave open by more than a thousandth of profit decides nothing.
    known = [
        (run, rp, evpi.high, vss.low)
        for run, rp, evpi, vss in solved
        if rp and evpi and vss and max(evpi.high - evpi.low, vss.high - vss.low) < 1e-3 * rp
    ]
    yield _claim(
        "Perfect information is worth about 1 % of profit (Table 3).",
        "EVPI is between 0.5 and 2 % of RP for each γ.",
        "EVPI in % of RP",
        [100 * evpi / rp for _, rp, evpi, _ in known],
        lambda share: 0.5 <= share <= 2,
    )
    yield _claim(
        "The stochastic solution is worth over 40 % of profit (Table 3).",
        "VSS is above 40 % of RP for each γ.",
        "VSS in % of RP",
        [100 * vss / rp for _, rp, _, vss in known],
        lambda share: share > 40,
    )
    rises = [
        100 * min(evpi - neutral_evpi, vss - neutral_vss) / rp
        for (base, rp, neutral_evpi, neutral_vss), (run, _, evpi, vss) in product(known, known)
        if base["gamma"] == 0 < run["gamma"]
        and all(base[key] == run[key] for key in ("scenarios", "seed"))
    ]
    yield _claim(
        "EVPI and VSS grow with risk aversion (Section 4.2).",
        "Each is higher with γ above 0 than with γ = 0, by over 0.02 % of RP, or two gaps.",
        "The smaller rise in % of RP",
        rises,
        lambda rise: rise > _NOISE,
    )


def _indicators(runs: Runs, approach: str) -> Indicators:
    """By setting; empty unless all eight of the paper's were run with its sample size."""
    found = {
        tuple(run[key] for key in SETTING): run.result.metrics
        for run in approach_runs(runs, approach)
        if published_setting(run) and run["sample_size"] >= _SAMPLE_SIZE
    }
    return {key: found[key] for key in _SETTINGS} if len(found) == len(_SETTINGS) else {}


def _changes(found: Indicators, figure: str, axis: int, start: float, end: float) -> list[float]:
    """How `figure` moves as one key of the setting goes from `start` to `end`."""
    return [
        after[figure] - before[figure]
        for (low, before), (high, after) in product(found.items(), repeat=2)
        if (low[axis], high[axis]) == (start, end)
        and all(low[other] == high[other] for other in range(3) if other != axis)
    ]


def _on_approaches(runs: Runs) -> Iterator[Claim]:
    integrated, decoupled = _indicators(runs, "integrated"), _indicators(runs, "decoupled")
    yield _claim(
        "The integrated approach earns more than the decoupled one (Tables 4 and 5).",
        "In all eight settings its profit is higher by over 0.02 %, or two gaps, on common draws.",
        "Gain in %",
        [
            100 * (integrated[key]["profit"] / decoupled[key]["profit"] - 1)
            for key in integrated.keys() & decoupled.keys()
        ],
        lambda gain: gain > _NOISE,
    )
    yield _claim(
        "Even at a premium of 10 %, the decoupled approach brands nothing as local (Table 4).",
        "It has no local brand in the four settings with a premium.",
        "Local brands",
        [figures["local_brands"] for key, figures in decoupled.items() if key[0]],
        lambda brands: brands == 0,
    )
    yield _claim(
        "With that premium, the integrated approach buys mostly local material (Table 5).",
        "Over 50 % of raw material is local in the four settings with a premium.",
        "% local",
        [figures["local"] for key, figures in integrated.items() if key[0]],
        lambda share: share > 50,
    )
    yield _claim(
        "Without it, punctuality alone wins the local supplier little (Section 4.3).",
        "Under 10 % of raw material is local in the four integrated settings without a premium.",
        "% local",
        [figures["local"] for key, figures in integrated.items() if not key[0]],
        lambda share: share < 10,
    )
    yield _claim(
        "Every solution buys from both suppliers (Section 4.3).",
        "Each supplier has at least 1 % of raw material in every setting of both approaches.",
        "% local",
        [each["local"] for each in (*integrated.values(), *decoupled.values())],
        lambda share: 1 <= share <= 99,
    )
    yield _claim(
        "A shorter shelf-life spoils more raw material (Section 4.3).",
        "More spoils with 3 periods than with 9 in the four integrated pairs.",
        "Rise in points",
        _changes(integrated, "spoiled", 1, 9, 3),
        lambda rise: rise > 0,
    )
    yield _claim(
        "Much better service costs little profit (Section 4.3).",
        "From a CVaR of 90 to 95 %, the integrated profit falls by under 700, or 2 % of it.",
        "Change in profit",
        _changes(integrated, "profit", 2, 0.9, 0.95),
        lambda change: change > -700,
    )


def _standing(run: Run) -> tuple[int, float]:
    """Lower is better: a proof by its time, then a gap, then nothing."""
    if run.result.status is Status.OPTIMAL:
        return 0, run.result.seconds
    gap = paper_gap(run)
    return (2, 0.0) if gap is None else (1, gap)


def _contests(runs: Runs, pairs: Sequence[tuple[str, str]]) -> Contests:
    """The runs of each pair of methods on one instance, under one time limit."""
    return [
        (one, other)
        for group in runs.by("instance", "time_limit").values()
        for first, second in pairs
        for one, other in product(group.where(label=first), group.where(label=second))
    ]


def _wins(contests: Contests) -> list[bool]:
    """Whether the first run of each beat the second, ties left out."""
    standings = [(_standing(one), _standing(other)) for one, other in contests]
    return [one < other for one, other in standings if one != other]


def _contest(claim: str, rule: str, contests: Contests, holds: Callable[[float], bool]) -> Claim:
    rule += (
        " A proof beats a gap, a faster proof a slower, and after six hours a smaller gap a larger."
    )
    wins = _wins([two for two in contests if not all(cut_short(run, _PAPER_LIMIT) for run in two)])
    if len(wins) >= _LEAST_CONTESTS:
        evidence = f"It wins {sum(wins)} of {len(wins)} comparisons."
        return Claim(claim, rule, evidence, Verdict.of(holds(sum(wins) / len(wins))))
    early = _wins(contests)
    evidence = (
        f"It leads in {sum(early)} of {len(early)} comparisons, but more time could change that."
        if len(early) >= _LEAST_CONTESTS
        else "Too few runs of the paper's size."
    )
    return Claim(claim, rule, evidence, Verdict.NOT_COMPARABLE)


def _on_methods(all_runs: Runs) -> Iterator[Claim]:
    runs = Runs(run for run in method_runs(all_runs) if is_published(run))
    yield _contest(
        "Single-tree Benders converges better than classical Benders (Section 6).",
        "MB beats CB, and MB+H beats CB+H, on every instance.",
        _contests(runs, [("mb", "cb"), ("mb_h", "cb_h")]),
        lambda share: share == 1,
    )
    yield _contest(
        "With six products, single-tree Benders beats the monolithic model (Section 6).",
        "MB beats it on every such instance.",
        _contests(runs.where(products=6), [("mb", "monolithic")]),
        lambda share: share == 1,
    )
    yield _contest(
        "Convex combinations do not improve convergence (Section 6).",
        "A method with them beats the same without in under half of the comparisons.",
        _contests(runs, [(f"{name}_cc", name) for name in ("cb", "cb_h", "mb", "mb_h")]),
        lambda share: share < 0.5,
    )
    yield _contest(
        "With more products, the hull narrows the gap (Section 6).",
        "With 12 or 24 products, MB+H beats MB in over half of the comparisons.",
        _contests(Runs(run for run in runs if run["products"] > 6), [("mb_h", "mb")]),
        lambda share: share > 0.5,
    )
    printed = Runs(run for run in runs if run.method != "auto")
    slower = [
        (neutral, averse)
        for group in printed.by("products", "scenarios", "seed", "label", "time_limit").values()
        for neutral, averse in product(group.where(gamma=0), group.where(gamma=1000))
    ]
    yield _contest(
        "The methods do worse with γ = 1000 than with γ = 0 (Section 6).",
        "The run with γ = 0 beats the one with γ = 1000 in over half of the comparisons.",
        slower,
        lambda share: share > 0.5,
    )
