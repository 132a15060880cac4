"""The paper's claims, each with a verdict by a stated rule.

Our data are partly assumed. So no level of cost counts as reproduced, and a direction does only
if it holds in every one of several settings of those data.
"""

import math
from collections.abc import Callable, Iterator

from stochsupply.methods.saa import Estimate
from stochsupply.problems.contracts.study import (
    MEASURES,
    MILLION,
    VARIABILITIES,
    Setting,
    advantage,
    costs,
    gap_fall,
    growth,
    main_setting,
    settings,
)
from stochsupply.problems.contracts.timing import BEST_MIXTURE, log_ratios, mixtures, proved, timed
from stochsupply.problems.exhibits import Claim, Verdict
from stochsupply.problems.runs import Runs

_LEAST_SETTINGS = 3
_NEEDS = f"It takes {_LEAST_SETTINGS} settings of the assumed data, at the paper's size."
_IN_EACH = (
    "Reproduced, in direction only, if its 95 % interval is above zero in every setting; not "
    f"reproduced if in none; otherwise it rests on the assumptions. {_NEEDS}"
)
_ACROSS = (
    "Reproduced, in direction only, if it is above 1 in every setting and so is the 95 % interval "
    f"of its geometric mean. {_NEEDS}"
)
_NOT_RUN = "The runs that it needs are missing."


def claims(runs: Runs) -> Iterator[Claim]:
    found = settings(runs)
    yield _cost_level(main_setting(runs))
    for measure, title in MEASURES.items():
        yield from _against_mean_value(found, measure, title)
    yield _in_each(
        "The SAA gap falls as N grows (Table 6).",
        "The gap on common random numbers at the smallest N less that at the largest.",
        found,
        gap_fall,
    )
    yield _across(
        "Accelerated Benders is faster than the extensive form (Table 5: 3.9 times at N = 60).",
        "The ratio of their times at the largest N. Benders must finish; an extensive form that "
        "was stopped counts with the time it had.",
        found,
        _speed_up,
    )
    for who, slow, fast in (
        ("Accelerated Benders gains on the extensive form", "extensive", "benders"),
        (
            "On our strong model, Benders (auto) gains on the extensive form",
            "extensive_strong",
            "auto",
        ),
    ):
        yield _gain(found, who, slow, fast)
    yield _across(
        "Knapsack cuts with valid inequalities are the best mixture (Figure 2).",
        "The time of the fastest other exact mixture over this one's.",
        found,
        _lead_of_best_mixture,
    )
    yield _validity(found)


def _cost_level(setting: Setting) -> Claim:
    evidence = _NOT_RUN
    if run := setting.stochastic(setting.variability):
        low, high = Estimate.of(costs(run)).interval()
        evidence = f"Ours is {low:,.1f} to {high:,.1f} million (95 %), at N = {run['sample_size']}."
    return Claim(
        "The stochastic solution costs 350 million on average (Table 6).",
        "Never comparable: our prices are assumed, and their level was read off this figure.",
        evidence,
        Verdict.NOT_COMPARABLE,
    )


def _against_mean_value(found: list[Setting], measure: str, title: str) -> Iterator[Claim]:
    def least(setting: Setting) -> Estimate | None:
        levels = filter(None, (advantage(setting, measure, level) for level in VARIABILITIES))
        return min(levels, key=lambda each: each.interval()[0], default=None)

    yield _in_each(
        f"The stochastic solution's cost has a lower {title} than the mean-value solution's "
        "(Table 6, Figures 3 to 5).",
        "The difference on common random numbers, at the variability where it is least sure.",
        found,
        least,
    )
    yield _in_each(
        f"Its advantage in {title} grows with variability (Section 6.3).",
        "The advantage at high variability less that at low.",
        found,
        lambda setting: growth(setting, measure),
    )


def _in_each(
    claim: str, figure: str, found: list[Setting], measure: Callable[[Setting], Estimate | None]
) -> Claim:
    measured = [(setting, each) for setting in found if (each := measure(setting))]
    shown = [each.interval()[0] > 0 for setting, each in measured if setting.paper_sized]
    decided = len(shown) >= _LEAST_SETTINGS and len(set(shown)) == 1
    parts = [f"{each.mean:.3f} ± {each.half_width():.3f} ({s.name})" for s, each in measured]
    evidence = f"Millions, on assumed data: {'; '.join(parts)}."
    if shown:
        evidence += f" Above zero in {sum(shown)} of {len(shown)} settings of the paper's size."
    verdict = Verdict.of(shown[0] if decided else None)
    return Claim(claim, f"{figure} {_IN_EACH}", evidence if measured else _NOT_RUN, verdict)


def _across(
    claim: str, figure: str, found: list[Setting], log_ratio: Callable[[Setting], float | None]
) -> Claim:
    measured = [(setting, x) for setting in found if (x := log_ratio(setting)) is not None]
    logs = [x for setting, x in measured if setting.paper_sized]
    parts = [f"{math.exp(x):.2f} ({setting.name})" for setting, x in measured]
    evidence = f"Ratios, on assumed data: {'; '.join(parts)}."
    holds = None
    if len(logs) >= _LEAST_SETTINGS:
        low, high = Estimate.of(logs).interval()
        evidence += f" 95 % interval: {math.exp(low):.2f} to {math.exp(high):.2f}."
        holds = low > 0 and min(logs) > 0
    if not measured:
        evidence = "The runs that it needs are missing, or met their time limit."
    return Claim(claim, f"{figure} {_ACROSS}", evidence, Verdict.of(holds))


def _speed_up(setting: Setting) -> float | None:
    slow, fast = (timed(setting).where(label=label) for label in ("extensive", "benders"))
    largest = max((run["scenarios"] for run in fast), default=0)
    if not all(map(proved, fast.where(scenarios=largest))):
        return None
    return log_ratios(slow, fast, stopped=True).get(largest)


def _gain(found: list[Setting], who: str, slow: str, fast: str) -> Claim:
    def gain(setting: Setting) -> float | None:
        slower, faster = (timed(setting).where(label=label) for label in (slow, fast))
        ratios = list(log_ratios(slower, faster, stopped=False).values())
        return ratios[-1] - ratios[0] if len(ratios) > 1 else None

    figure = (
        "The ratio of their times at the largest N that both finish, over that at the smallest."
    )
    return _across(f"{who} as N grows (Table 5).", figure, found, gain)


def _lead_of_best_mixture(setting: Setting) -> float | None:
    others = mixtures(setting)
    best = others.pop(BEST_MIXTURE, Runs())
    exact = [runs.where(cover_demand=False) for runs in others.values()]
    if not any(proved(run) for runs in (best, *exact) for run in runs):
        return None
    leads = [x for runs in exact for x in log_ratios(runs, best, stopped=True).values()]
    return min(leads, default=None)


def _validity(found: list[Setting]) -> Claim:
    """A proof by example needs no interval, and any data will do for it."""
    excesses = []
    for setting in found:
        for run in setting.runs.where(method="accelerated", cover_demand=True):
            rivals = [other.result.objective for other in setting.runs.where(instance=run.instance)]
            best = min((cost for cost in rivals if cost is not None), default=None)
            if best is not None and "restricted_bound" in run.result.metrics:
                excesses.append((run.result.metrics["restricted_bound"] - best, best))
    cut_off = [excess for excess, best in excesses if excess > 1e-5 * abs(best)]
    evidence = (
        f"They were shown to cut off the optimum of {len(cut_off)} of {len(excesses)} instances"
    )
    evidence += f", by {max(cut_off) / MILLION:.3g} million in the worst." if cut_off else "."
    return Claim(
        "The inequalities (17) to (19) are valid (Section 5.3.2).",
        "Not reproduced if the bound of a run with them is above the cost of a solution without "
        "them. Runs cannot show the contrary.",
        evidence if excesses else _NOT_RUN,
        Verdict.of(False if cut_off else None),
    )
