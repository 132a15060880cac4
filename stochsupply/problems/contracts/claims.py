"""The paper's claims.

Our data are partly assumed. So no level of cost counts as reproduced, and a direction needs runs
in three settings of those data, on a network of the paper's size.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from stochsupply.methods.saa import Estimate
from stochsupply.problems.contracts import measures
from stochsupply.problems.contracts.measures import MILLION, advantage, evaluated, main_level
from stochsupply.problems.contracts.tables import timed
from stochsupply.study import Cause, Check, Finding, Level, Measure, Race, Scope, above
from stochsupply.study.frames import Frame, Select, Values, column, rival
from stochsupply.study.measures import complete_mean

FULL_SIZE, ASSUMED = Select(**measures.SIZE), Scope.ASSUMED_DATA
IN_EACH = (
    "Its 95 % interval must lie above zero in every setting of the assumed data. The claim is not "
    "reproduced if that is so in none, and rests on the assumptions if it is so in some."
)


def _three_settings(runs: Frame) -> Finding | None:
    lack = Finding("A verdict needs three settings of the assumed data.")
    return lack if runs.setting.nunique() < 3 else None


def _cost_level(runs: Frame) -> Finding:
    if not (found := evaluated(runs, main_level(runs))):
        return Finding(cause=Cause.MISSING_DATA)
    low, high = Estimate.of(measures.costs(found[max(found)])).interval()
    evidence = f"At N = {max(found)}, our 95 % interval is {low:,.1f} to {high:,.1f} million."
    return Finding(evidence, cause=Cause.MISSING_DATA)


def _in_each(figure: Callable[[Frame], Estimate | None], rule: str) -> Check:
    def judge(runs: Frame) -> Finding:
        found = {name: x for name, own in runs.groupby("setting") if (x := figure(own))}
        parts = [f"{x.mean:.3f} ± {x.half_width():.3f} ({name})" for name, x in found.items()]
        evidence = f"In millions, by setting: {'; '.join(parts)}."
        if lack := _three_settings(runs[runs.setting.isin(found)]):
            return Finding(f"{evidence} {lack.evidence}") if found else Finding()
        positive = {x.interval()[0] > 0 for x in found.values()}
        return Finding(evidence, positive.pop() if len(positive) == 1 else None, Cause.MISSING_DATA)

    return Check(judge, rule=f"{rule} {IN_EACH}", runs=FULL_SIZE, scope=ASSUMED)


def _against_mean_value(measure: str, title: str) -> dict[str, Check]:
    def smallest(runs: Frame) -> Estimate | None:
        found = filter(None, (advantage(runs, measure, at) for at in measures.VARIABILITIES))
        return min(found, key=lambda estimate: estimate.interval()[0], default=None)

    lower = f"The stochastic solution's cost has a lower {title} than the mean-value solution's"
    return {
        f"{lower} (Table 6, Figures 3 to 5).": _in_each(
            smallest,
            "Both solutions are evaluated on the same scenarios, at each level of variability. We "
            "show the advantage at the level where the lower end of its interval is lowest.",
        ),
        f"Its advantage in {title} grows with variability (Section 6.3).": _in_each(
            lambda runs: advantage(runs, measure, "high", base="low"),
            "We subtract the advantage at low variability from the one at high variability.",
        ),
    }


def _fall_in_gap(runs: Frame) -> Estimate | None:
    # Nested samples make the two errors partly cancel, which the interval takes no credit for.
    gaps = list(filter(None, map(measures.paired_gap, evaluated(runs, main_level(runs)).values())))
    return gaps[0].minus(gaps[-1]) if len(gaps) > 1 else None


def _largest_samples(runs: Frame) -> Frame:
    own = timed(FULL_SIZE.where(label=("benders", "extensive"))(runs))
    return own[own.scenarios == own.groupby("setting").scenarios.transform("max")]


def _gain(fast: str, slow: str) -> Level:
    def gain(all_runs: Frame) -> Values:
        runs = timed(all_runs)
        # An N at which either method was stopped has no finite ratio, and is left out.
        logs = runs.assign(log=np.log(runs.seconds.where(runs.proved, np.inf)))
        both = logs.assign(log=rival(logs, slow, "log") - logs.log)[logs.label == fast]
        both = both[both.instance.isin(runs.instance[runs.label == slow])]
        ratios = np.exp(both.groupby(["setting", "scenarios"]).log.agg(complete_mean).astype(float))
        by_setting = ratios[ratios.between(0, np.inf, "neither")].groupby("setting")
        return (by_setting.last() / by_setting.first())[by_setting.size() > 1]

    title = "The speed-up at the largest N that both finish, divided by that at the smallest,"
    rule = "Each setting of the assumed data is one case, and the mean is geometric."
    measure = Measure(title, gain)
    return Level(measure, above(1), geometric=True, runs=FULL_SIZE, rule=rule, scope=ASSUMED)


def _validity(runs: Frame) -> Finding:
    """A counterexample needs no interval, and any data will do for it."""
    best = runs.groupby("instance").objective.transform("min")
    restricted = Select(method="accelerated", cover_demand=True)(runs)
    excess = (column(restricted, "metric_restricted_bound").astype(float) - best).dropna()
    cut_off = excess[excess > 1e-5 * best[excess.index].abs()]
    evidence = f"They cut off the optimum of {len(cut_off)} of {len(excess)} instances"
    worst = f", by up to {cut_off.max() / MILLION:.3g} million" if len(cut_off) else ""
    return Finding(f"{evidence}{worst}.", False if len(cut_off) else None)


Assuming = partial(Check, scope=ASSUMED)
Racing = partial(Race, requires=_three_settings, scope=ASSUMED)
EXACT_MIXTURES = measures.ACCELERATION.where(cover_demand=False, **measures.SIZE)
CLAIMS = {
    "The stochastic solution costs 350 million on average (Table 6).": Assuming(
        _cost_level,
        runs=measures.main_setting,
        rule="It cannot be judged: we assumed the prices, and set their level from this figure.",
    ),
    **_against_mean_value("mean", "mean"),
    **_against_mean_value("deviation", "standard deviation"),
    **_against_mean_value("var", "VaR"),
    **_against_mean_value("cvar", "CVaR"),
    "The SAA gap falls as N grows (Table 6).": _in_each(
        _fall_in_gap, "We subtract the paired gap at the largest N from the one at the smallest."
    ),
    "Accelerated Benders is faster than the extensive form (Table 5: 3.9 times at N = 60).": Racing(
        "benders", "extensive", published=3.9, runs=_largest_samples
    ),
    "Accelerated Benders gains on the extensive form as N grows (Table 5).": _gain(
        "benders", "extensive"
    ),
    "On our strong model, Benders (auto) gains on the extensive form as N grows (Table 5).": _gain(
        "auto", "extensive_strong"
    ),
    "Knapsack cuts with valid inequalities are the best mixture (Figure 2).": Racing(
        winner="multi-cut + VI + k", loser=None, across="mixture", runs=EXACT_MIXTURES
    ),
    "The inequalities (17) to (19) are valid (Section 5.3.2).": Assuming(
        _validity,
        rule="One instance refutes this if the bound with these inequalities exceeds the cost of a "
        "solution without them. No number of runs can confirm it.",
    ),
}
