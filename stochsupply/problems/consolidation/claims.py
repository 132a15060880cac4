"""The thesis's claims.

They are judged on instances with five suppliers or more. Where those runs were stopped too early
to rank the methods, smaller instances decide, on which the methods finish.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from stochsupply.problems.consolidation import measures as m
from stochsupply.problems.consolidation.measures import GAP
from stochsupply.problems.consolidation.tables import SIZE, experiments
from stochsupply.study import Cause, Finding, Frame, Measure, Race, Select
from stochsupply.study.frames import Values, group_numbers, wide
from stochsupply.study.levels import Every, Level, Range, above, at_least, at_most, below
from stochsupply.study.measures import numbers

ONE_MINUTE, ONE_HOUR = 60, 3600
FIVE = at_least(5)


def _large(start: str, **conditions: object) -> Select:
    return experiments(start).where(suppliers=FIVE, **conditions)


def _fairest(selection: Callable[[Frame], Frame]) -> Callable[[Frame], Frame]:
    """The runs on the strong model if there are any, under the printed model's labels."""

    def select(runs: Frame) -> Frame:
        runs = selection(runs)
        strong = Select(label=lambda label: label.endswith("_strong"))(runs)
        labels = [label.removesuffix("_strong") for label in strong.label]
        return strong.assign(label=labels) if labels else runs

    return select


def _limit_of(seconds: float) -> Callable[[Frame], Finding | None]:
    def lack(runs: Frame) -> Finding | None:
        runs = Select(suppliers=FIVE)(runs)
        stopped = (runs.method != "auto") & ~runs.proved & (runs.time_limit < seconds)
        why = "But some runs were stopped early, and the thesis gave each an hour or more."
        return Finding(why, cause=Cause.HARDWARE) if stopped.any() else None

    return lack


def _or_smaller(start: str, ladder: str, **conditions: object) -> dict[str, Any]:
    """The runs of a claim that needs the thesis's hours, or else instances that can be solved."""
    runs, reduced = _fairest(_large(start, **conditions)), _fairest(experiments(ladder))
    return {"runs": runs, "reduced": reduced, "requires": _limit_of(ONE_HOUR)}


class _Fall(Level):
    """A mean change below zero. If its sign stays in doubt, it is judged by its size."""

    def full_rule(self) -> str:
        refuted = (
            "If the interval includes 0, the claim is not reproduced once the interval rules out "
            "even a third of the published fall."
        )
        return f"{super().full_rule()} {refuted}"

    def find(self, runs: Frame) -> Finding:
        found = super().find(runs)
        if found.holds is False or not found.quantities:
            return found
        change, cases = found.quantities[0], len(numbers(self.measure(runs)))
        if cases < self.least or change.low <= (change.published or 0) / 3:
            return found
        size = "Any fall is less than a third of the published one."
        if found.holds:
            size = "The use does fall, but by less than a third of the published figure."
        return replace(found, evidence=f"{found.evidence} {size}", holds=bool(found.holds))


def _use_falls(varied: str, held: str, published: float) -> Level:
    def change(runs: Frame) -> Values:
        uses = wide(runs, m.CUT_1_USED(runs), [*SIZE, "seed", held], across=varied)
        if uses.shape[1] < 2:
            return runs.gap[:0]
        # Runs on one network are not independent, so each network gives one case.
        network = group_numbers(runs, [*SIZE, "seed"])
        network = network.groupby(group_numbers(runs, [*SIZE, "seed", held])).first()
        return (uses.iloc[:, -1] - uses.iloc[:, 0]).groupby(network).mean()

    title = f"From the lowest `{varied}` to the highest, the change in % used"
    return _Fall(
        Measure(title, change),
        below(0),
        published=published,
        explanation="Cut 1 counts as used where it is stronger than the L-cut. On the strong "
        "model, the search starts from a good plan and solves the integer recourse at few others, "
        "whatever the settings. The tables count those rounds.",
        **_or_smaller("penalty", "ladder_use", retain=at_least(1)),
    )


def _stable(gap: Measure, start: str, largest: str) -> Every:
    return Every(
        gap,
        at_most(1),
        runs=_large(start, scenarios=at_least(50), routing=[None]),
        least=3,
        reported=f"The largest gap is {largest} %, and up to 1 % counts as stable.",
        rule="Both plans count, wherever every scenario is solved exactly.",
        explanation="The gap depends on the plan, which the thesis does not state. A plan that "
        "lacks room pays the spot market, whose cost varies far more between samples. Tables 6.1 "
        "and 6.2 also show the plan that reserves every option.",
    )


def _gap_differences(runs: Frame) -> Frame:
    cuts, others = ["cut_3a", "cut_3ab"], ["monolithic", "l_cut"]
    gaps = wide(runs, GAP(runs), ["instance"], "label", cuts + others)
    return gaps[[]].assign(**{f"{a} minus {b}": gaps[a] - gaps[b] for a in cuts for b in others})


def _longest_alone(runs: Frame) -> Frame:
    """The runs of the solver alone on Model 3.1 that had the most time."""
    runs = Select(
        experiment=lambda name: name.startswith(("deterministic", "long_run")),
        label=["monolithic", "monolithic_strong"],
        suppliers=FIVE,
    )(runs)
    limits = runs.time_limit.astype(float).fillna(float("inf"))
    return runs[limits == limits.max()]


def _gap_left(runs: Frame) -> Values:
    early = m.EARLY_GAP(runs).astype(float)
    return GAP(runs) / early.where(early > 0)


def _proved_relaxations(runs: Frame) -> Frame:
    return experiments("ladder_relaxation").where(proved=True)(runs)


def _fall(runs: Frame) -> Values:
    return m.difference("relaxed")(runs)[runs.label == "relaxed"]


GAP_LEFT = Measure("The final gap, divided by the gap at a tenth of the time limit,", _gap_left)
GAPS_APART = Measure("The difference between the gaps, in points,", _gap_differences)
FALL = Measure("The fall in the objective, in %,", _fall)
ON_STRONG = "The methods run on the strong model, where the config has such runs."

CLAIMS = {
    "Ten times the time does little for the gap of Model 3.1 (§3.4).": Level(
        GAP_LEFT,
        above(0.5),
        published=0.77,
        runs=_fairest(_longest_alone),
        requires=_limit_of(ONE_HOUR),
        rule="The solver alone runs on the strong model, where the config has such runs, and "
        "only its runs with the longest limit count.",
    ),
    "Fifty scenarios are stable in sample (§6.2).": _stable(m.IN_SAMPLE, "in_sample", "0.61"),
    "Fifty scenarios are stable out of sample (§6.2).": _stable(
        m.OUT_OF_SAMPLE, "out_of_sample", "0.000142"
    ),
    "Cut 1 does not beat the L-cut in most cases (§6.3.1).": Race(
        "cut_1",
        "l_cut",
        denied=True,
        reported="In Table 6.3, cut 1 has the smaller gap in 3 of 12 cases, and the larger in 7.",
        matched=["retain"],
        gap=GAP,
        rule=ON_STRONG,
        explanation="The thesis blames the second MIP that cut 1 solves for each scenario. Ours is "
        "a smaller MIP than the printed one, with only the capacities that bind.",
        **_or_smaller("penalty", "ladder_cuts"),
    ),
    "Cut 1 is used less as the penalty grows (§6.3.1).": _use_falls("penalty", "retain", -21.6),
    "Cut 1 is used less as more scenarios stay in the master (§6.3.1).": _use_falls(
        "retain", "penalty", -12.8
    ),
    "Cut 3A beats cuts 1 and 2 in most cases (§6.3.2).": Race(
        winner="cut_3a",
        loser=["cut_1", "cut_2"],
        reported="In Table 6.5, cut 3A has a smaller gap than both on two of three open instances.",
        gap=GAP,
        rule=ON_STRONG,
        explanation="The thesis ranks the cuts on three open instances, with cuts 2 and 3A as "
        "printed, which can cut off the optimum. Ours are repaired. Cut 3A also adds a row for "
        "each option and scenario, where the others add one for each scenario.",
        **_or_smaller("cuts", "ladder_cuts"),
    ),
    "Cuts 3A and 3B do about as well as the solver alone and as the L-cut (§6.3.2).": Level(
        GAPS_APART,
        Range(-3, 3),
        published={
            "cut_3a minus monolithic": 0.51,
            "cut_3a minus l_cut": -1.03,
            "cut_3ab minus monolithic": 0.53,
            "cut_3ab minus l_cut": -1.01,
        },
        runs=_fairest(_large("main")),
        requires=_limit_of(ONE_MINUTE),
        rule=ON_STRONG,
        explanation="The solver alone is not CPLEX here, and unlike the L-shaped methods it is "
        "given no first plan. If it has no plan or no bound by the time limit of Table 6.6, its "
        "gap counts as 100 %. The differences from the L-cut do not depend on that.",
    ),
    "Relaxing u and w changes Model 4.1's objective little (Appendix A).": Level(
        FALL,
        Range(-5, 5),
        published=1.77,
        runs=_large("appendix", label="relaxed"),
        reduced=_proved_relaxations,
        requires=_limit_of(ONE_HOUR),
        explanation="An order that is split between two options can match its mean arrival to its "
        "mean departure, and so pay no holding cost. The thesis says that most of its sites needed "
        "only one option.",
    ),
    "On the relaxation, Benders decomposition mostly beats the solver alone (Appendix A).": Race(
        winner="relaxed_benders",
        loser="relaxed",
        reported="In Table A.2, Benders decomposition wins on nine of ten instances.",
        gap=GAP,
        explanation="The thesis compares two modes of CPLEX on 50 scenarios and about 100 orders. "
        "We compare our Benders decomposition with a free solver, on the far smaller instances "
        "that both can finish.",
        **_or_smaller("appendix", "ladder_relaxation"),
    ),
}
