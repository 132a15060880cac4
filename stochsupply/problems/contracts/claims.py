"""The paper's claims.

Our data are partly assumed. So no level of cost counts as reproduced, and a direction needs runs
in three settings of those data.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from stochsupply.methods.saa import Estimate
from stochsupply.problems.contracts import measures
from stochsupply.problems.contracts.measures import MILLION, advantage, evaluated, main_level
from stochsupply.study import Cause, Check, Finding, Level, Measure, Race, Range, Scope, above
from stochsupply.study.frames import Frame, Select, Values, column, rival
from stochsupply.study.output import Quantity

FULL_SIZE, ASSUMED = Select(**measures.SIZE), Scope.ASSUMED_DATA
TIMES, LADDER = FULL_SIZE.where(experiment="times"), Select(experiment="ladder")
IN_EACH = (
    "The claim is reproduced if the 95 % interval of that difference lies above zero in every "
    "setting of the assumed data, and not reproduced if it lies at or below zero in every setting. "
    "If the settings contradict one another, the answer depends on data that the paper omits."
)
OTHER_SOLVER = "We ran HiGHS where the paper ran CPLEX, and on assumed prices and capacities."


def _three_settings(runs: Frame) -> Finding | None:
    lack = Finding("A verdict needs three settings of the assumed data.")
    return lack if runs.setting.nunique() < 3 else None


def _three_for_each(side: str) -> Callable[[Frame], Finding | None]:
    """In a partial run, the faster side may have all settings long before the slower one."""
    return lambda runs: next(
        filter(None, (_three_settings(own) for _, own in runs.groupby(side))), None
    )


def _cost_level(runs: Frame) -> Finding:
    if not (found := evaluated(runs, main_level(runs))):
        return Finding(cause=Cause.MISSING_DATA)
    low, high = Estimate.of(measures.costs(found[max(found)])).interval()
    evidence = f"At N = {max(found)}, our 95 % interval is {low:,.1f} to {high:,.1f} million."
    return Finding(evidence, cause=Cause.MISSING_DATA)


def _in_each(
    figure: Callable[[Frame], Estimate | None], what: str, rule: str, reported: str
) -> Check:
    def judge(runs: Frame) -> Finding:
        found = {str(name): x for name, own in runs.groupby("setting") if (x := figure(own))}
        parts = [f"{x.mean:.3f} ± {x.half_width():.3f} ({name})" for name, x in found.items()]
        evidence = f"{what}, in millions and with its 95 % interval, is {'; '.join(parts)}."
        ours = [Quantity(name, x.mean, *x.interval()) for name, x in found.items()]
        if lack := _three_settings(runs[runs.setting.isin(found)]):
            return Finding(f"{evidence} {lack.evidence}", quantities=ours) if found else Finding()
        holds = [above(0).holds(each.low, each.high) for each in ours]
        if True in holds and False in holds:
            good, bad = holds.count(True), holds.count(False)
            split = f"The claim holds in {good} of these settings and fails in {bad}."
            return Finding(f"{evidence} {split}", None, Cause.MISSING_DATA, ours)
        return Finding(evidence, None if None in holds else holds[0], quantities=ours)

    return Check(judge, rule=f"{rule} {IN_EACH}", runs=FULL_SIZE, scope=ASSUMED, reported=reported)


def _against_mean_value(measure: str, place: str, reported: str) -> dict[str, Check]:
    def smallest(runs: Frame) -> Estimate | None:
        found = filter(None, (advantage(runs, measure, at) for at in measures.VARIABILITIES))
        return min(found, key=lambda estimate: estimate.interval()[0], default=None)

    title, ours = measures.MEASURES[measure], "The stochastic solution's"
    return {
        f"{ours} cost has a lower {title} than the mean-value solution's ({place}).": _in_each(
            smallest,
            "Its least advantage over the three levels of variability",
            f"We subtract its {title} from the mean-value solution's, on the same scenarios, and "
            "take the level of variability that is least favourable to the claim.",
            reported,
        ),
        f"{ours} advantage in the {title} of cost grows with variability (Sections 6.3 and 7).": (
            _in_each(
                lambda runs: advantage(runs, measure, "high", base="low"),
                "The growth from low to high variability",
                "We subtract its advantage over the mean-value solution at low variability from "
                "the one at high variability.",
                "Its value and its robustness are said to increase. No numbers are printed.",
            )
        ),
    }


def _fall_in_gap(runs: Frame) -> Estimate | None:
    own = Select(variability=main_level(runs), metric_paired_gap_estimate=Range())(runs)
    if column(own, "sample_size").nunique() < 2:
        return None
    own = own.sort_values(["sample_size", "metric_replications"])
    first, *_, last = map(measures.paired_gap, own.drop_duplicates("sample_size", keep="last").run)
    # Nested samples make the two errors partly cancel, which the interval takes no credit for.
    return first.minus(last) if first and last else None


def _largest_samples(timed: Select) -> Callable[[Frame], Frame]:
    def select(runs: Frame) -> Frame:
        own = timed.where(label=("benders", "extensive"))(runs)
        return own[own.scenarios == own.groupby("setting").scenarios.transform("max")]

    return select


def _gain(fast: str, slow: str, reported: str) -> Level:
    def gain(runs: Frame) -> Values:
        # An N at which either method was stopped has no ratio, and is left out.
        proved = runs[runs.proved]
        ratios = proved.assign(ratio=rival(proved, slow, "seconds") / proved.seconds)
        ratios = ratios[(ratios.label == fast) & np.isfinite(ratios.ratio)].sort_values("scenarios")
        cases = ratios.groupby(["setting", "variability", "draw"]).ratio
        return (cases.last() / cases.first())[cases.size() > 1]

    return Level(
        Measure("The speed-up at the largest N that both finish over that at the smallest", gain),
        above(1),
        geometric=True,
        runs=TIMES,
        reduced=LADDER,
        requires=lambda runs: _three_settings(gain(runs).reset_index()),
        rule="A case is one draw of the scenarios in one setting, and the mean is geometric.",
        scope=ASSUMED,
        explanation=OTHER_SOLVER,
        reported=reported,
    )


def _validity(runs: Frame) -> Finding:
    """A counterexample needs no interval, and any data will do for it."""
    best = runs.groupby("instance").objective.transform("min")
    restricted = Select(method="accelerated", cover_demand=True)(runs)
    excess = (column(restricted, "metric_restricted_bound").astype(float) - best).dropna()
    cut_off = excess[excess > 1e-5 * best[excess.index].abs()]
    evidence = f"Of the instances tried ({len(excess)}), they cut off the optimum in {len(cut_off)}"
    worst = f", by up to {cut_off.max() / MILLION:.3g} million" if len(cut_off) else ""
    return Finding(f"{evidence}{worst}.", False if len(cut_off) else None)


Assuming = partial(Check, scope=ASSUMED)
Racing = partial(Race, scope=ASSUMED)
EXACT_MIXTURES = measures.ACCELERATION.where(cover_demand=False, **measures.SIZE)
PLOTTED = "It is lower at all three levels of variability. No numbers are printed."
GROWTH = "The speed-up grows 3.9-fold, from 1.02 at N = 10 to 3.94 at N = 60."
CLAIMS = {
    "The stochastic solution costs 350 million on average (Table 6).": Assuming(
        _cost_level,
        runs=measures.main_setting,
        rule="It cannot be judged: we assumed the prices, and set their level from this figure.",
        reported="350 million at N = 60.",
    ),
    **_against_mean_value(
        "mean", "Table 6, Figure 4", "350 against 398 million, an advantage of 48."
    ),
    **_against_mean_value("deviation", "Table 6", "11 against 28 million, an advantage of 17."),
    **_against_mean_value("var", "Figure 5", PLOTTED),
    **_against_mean_value("cvar", "Figure 5", PLOTTED),
    "The SAA gap falls as the sample size N grows (Table 6).": _in_each(
        _fall_in_gap,
        "The fall from the smallest N to the largest",
        "We subtract the gap on common random numbers at the largest N from the one at the "
        "smallest. For each N we use the run with the most replications.",
        "It falls from 20.34 million at N = 30 to 0.11 million at N = 60.",
    ),
    "Accelerated Benders is faster than the extensive form (Table 5: 3.9 times at N = 60).": Racing(
        "benders",
        "extensive",
        published=3.9,
        requires=_three_for_each("label"),
        runs=_largest_samples(TIMES),
        reduced=_largest_samples(LADDER),
        explanation=OTHER_SOLVER,
        reported="753 against 2,965 seconds at N = 60, a ratio of 3.9.",
    ),
    "Accelerated Benders gains on the extensive form as N grows (Table 5).": _gain(
        "benders", "extensive", GROWTH
    ),
    "On our strong model, Benders (auto) gains on the extensive form as N grows (Table 5).": _gain(
        "auto", "extensive_strong", f"{GROWTH} That is on the model as printed."
    ),
    "Knapsack cuts with valid inequalities are the best mixture for Benders (Figure 2).": Racing(
        winner="multi-cut + VI + k",
        loser=None,
        across="mixture",
        requires=_three_for_each("mixture"),
        runs=EXACT_MIXTURES,
        explanation="The valid inequalities (20) and (21) are sums of the model's own rows, and a "
        "knapsack cut follows from the master's cuts and the best cost. Neither raises the bound. "
        "The paper's mixture also has (17) to (19), which we leave out because they are not valid. "
        "The table of mixtures gives their effect.",
        reported="This mixture converges fastest. No numbers are printed.",
    ),
    "The inequalities (17) to (19) are valid (Section 5.3.2).": Assuming(
        _validity,
        rule="One instance refutes this if the bound with these inequalities exceeds the cost of a "
        "solution without them. No number of runs can confirm it.",
        explanation="Their proof drops the outsourced units from (2-9). So they force the "
        "contracts to cover all demand, even where outsourcing some of it is cheaper.",
        reported="The paper states this as a proposition, with a proof in its appendix.",
    ),
}
