"""The thesis's claims. They are judged on instances with five suppliers or more."""

from stochsupply.problems.consolidation import tables
from stochsupply.problems.consolidation.tables import GAP, SIZE
from stochsupply.study import Cause, Finding, Frame, Measure, Race, Select
from stochsupply.study.frames import Values, wide
from stochsupply.study.levels import Every, Level, Range, above, at_least, at_most, below

ONE_HOUR, FIFTY = 3600, at_least(50)


def _large(start: str, **conditions: object) -> Select:
    return tables.experiments(start).where(suppliers=at_least(5), **conditions)


def _an_hour(runs: Frame) -> Finding | None:
    stopped = (runs.method != "auto") & ~runs.proved & (runs.time_limit < ONE_HOUR)
    lack = "But some runs were stopped early, and the thesis gave each an hour or more."
    return Finding(lack, cause=Cause.HARDWARE) if stopped.any() else None


def _change_in_use(varied: str, held: str) -> Measure:
    def change(runs: Frame) -> Values:
        uses = wide(runs, tables.CUT_1_USED(runs), [*SIZE, "seed", held], across=varied)
        return uses.iloc[:, -1] - uses.iloc[:, 0] if uses.shape[1] > 1 else runs.gap[:0]

    return Measure(f"From the lowest `{varied}` to the highest, the change in % used", change)


def _gap_differences(runs: Frame) -> Frame:
    cuts, others = ["cut_3a", "cut_3ab"], ["monolithic", "l_cut"]
    gaps = wide(runs, GAP(runs), ["instance"], "label", cuts + others)
    return gaps[[]].assign(**{f"{a} minus {b}": gaps[a] - gaps[b] for a in cuts for b in others})


def _gap_left(runs: Frame) -> Values:
    early = tables.EARLY_GAP(runs).astype(float)
    return GAP(runs) / early.where(early > 0)


GAP_LEFT = Measure("The final gap, divided by the gap at a tenth of the time limit,", _gap_left)
GAPS_APART = Measure("The difference between the gaps, in points,", _gap_differences)
FALL = tables.difference("relaxed").but(title="The fall in the objective, in %,")

CLAIMS = {
    "Ten times the time does little for the gap of Model 3.1 (§3.4).": Level(
        GAP_LEFT, above(0.5), runs=_large("deterministic", label="monolithic"), requires=_an_hour
    ),
    "Fifty scenarios are stable in sample (§6.2).": Every(
        tables.IN_SAMPLE, at_most(1), runs=_large("in_sample", scenarios=FIFTY), least=3
    ),
    "Fifty scenarios are stable out of sample (§6.2).": Every(
        tables.OUT_OF_SAMPLE, at_most(1), runs=_large("out_of_sample", scenarios=FIFTY), least=3
    ),
    "Cut 1 does not beat the L-cut in most cases (§6.3.1).": Race(
        "cut_1", "l_cut", denied=True, runs=_large("penalty"), matched=["retain"], gap=GAP
    ),
    "Cut 1 is used less as the penalty grows (§6.3.1).": Level(
        _change_in_use("penalty", "retain"), below(0), runs=_large("penalty"), requires=_an_hour
    ),
    "Cut 1 is used less as more scenarios stay in the master (§6.3.1).": Level(
        _change_in_use("retain", "penalty"), below(0), runs=_large("penalty"), requires=_an_hour
    ),
    "Cut 3A beats cuts 1 and 2 in most cases (§6.3.2).": Race(
        winner="cut_3a", loser=["cut_1", "cut_2"], runs=_large("cuts"), gap=GAP
    ),
    "Cuts 3A and 3B do about as well as the solver alone and as the L-cut (§6.3.2).": Level(
        GAPS_APART, Range(-3, 3), runs=_large("main"), requires=_an_hour
    ),
    "Relaxing u and w changes Model 4.1's objective little (Appendix A).": Level(
        FALL, Range(-5, 5), runs=_large("appendix", label="relaxed"), requires=_an_hour
    ),
    "On the relaxation, Benders decomposition mostly beats the solver alone (Appendix A).": Race(
        winner="relaxed_benders", loser="relaxed", runs=_large("appendix"), gap=GAP
    ),
}
