"""The paper's claims. Each is judged at the printed scale of the discounts."""

from dataclasses import dataclass, replace
from functools import partial
from math import sqrt

from stochsupply.methods.saa import Estimate
from stochsupply.problems.disruption.measures import (
    ASKED,
    CALIBRATED,
    GAP_E,
    MAIN,
    PRINTED,
    PROBLEMS,
    optima_by_problem,
    published_optima,
)
from stochsupply.problems.disruption.sample_size import PILOT_DEVIATION
from stochsupply.problems.disruption.sensitivity import accelerates, rises
from stochsupply.study import Cause, Check, Finding, Frame, Measure, Race, Select
from stochsupply.study.claims import NOT_RUN, Criterion
from stochsupply.study.frames import Values, wide
from stochsupply.study.levels import Every, Level, Range, at_least, at_most
from stochsupply.study.output import Claim, Quantity

_PAPERS_DRAWS, _FEWEST_DRAWS = 5, 20


@dataclass(frozen=True)
class AtBothScales(Criterion):
    """Judges at the printed scale, and adds what the calibrated scale shows to the evidence."""

    criterion: Criterion

    def find(self, runs: Frame) -> Finding:
        return self.criterion.find(runs)

    def verdict(self, claim: str, runs: Frame) -> Claim:
        printed, calibrated = (
            self.criterion.verdict(claim, runs[runs.scale == scale])
            for scale in (PRINTED, CALIBRATED)
        )
        if calibrated.evidence == NOT_RUN:
            return printed
        aside = f"At the calibrated scale, which does not count: {calibrated.evidence}"
        return replace(printed, evidence=f"{printed.evidence} {aside}")


def _cost_level(runs: Frame) -> Finding:
    """Each draw is one observation, because its problems share their random numbers."""
    if (optima := optima_by_problem(runs)).empty:
        return Finding()
    draws, theirs = len(optima), float(published_optima()[optima.columns].mean())
    ours = Estimate.of(optima.mean(axis=1))
    evidence = (
        f"Over {optima.shape[1]} of the problems, our optimum averages {ours.mean:.2f} and the "
        f"published one {theirs:.2f}."
    )
    if draws < _FEWEST_DRAWS:
        return Finding(f"{evidence} A verdict needs {_FEWEST_DRAWS} draws, and there are {draws}.")
    low, high = ours.interval()
    # The published mean has a sampling error too, and a larger one than ours.
    least, most = replace(ours, error=ours.error * sqrt(1 + draws / _PAPERS_DRAWS)).interval()
    evidence += (
        f" The 95 % interval of our mean is {low:.2f} to {high:.2f} ({draws} draws), and a mean of "
        f"five new draws would lie between {least:.2f} and {most:.2f}."
    )
    cost = Quantity("cost of a unit", ours.mean, low, high, theirs)
    return Finding(evidence, least <= theirs <= most, quantities=[cost])


def _excess_by_problem(runs: Frame) -> Values:
    excess = GAP_E(runs)[runs.label == "augmented_hedging"].dropna()
    return excess.groupby([runs["size"], runs.changes]).mean() if len(excess) >= 3 else excess[:0]


def _largest_problems(runs: Frame) -> Finding:
    evidence = "The paper states neither its computer's memory nor the size of problem 10."
    if len(runs):
        evidence += f" `auto` proved {runs.proved.sum()} of our {len(runs)} such instances."
    return Finding(evidence, cause=Cause.MISSING_DATA)


def _asked_by_draw(runs: Frame) -> Values:
    return wide(runs, ASKED(runs), ["seed"], across="size").mean(axis=1)


# Each race's `published` is the geometric mean of the ratios of the paper's times.
_Race = partial(Race, runs=PROBLEMS, heuristics=["plain_hedging", "augmented_hedging"])
_HEDGING_LADDER = Select(experiment="hedging_ladder")
_BENDERS_LADDER = Select(experiment="benders_ladder")
_OTHER_SOLVER = "The paper's times are those of CPLEX, and it does not state its tolerances."
_RISES = "The mean optimum over the draws must rise at every step of the sweep."

_AT_PRINTED_SCALE: dict[str, Criterion] = {
    "A unit of demand costs 11.4 to 12.8 on problems 1 to 8 (Table 9).": Check(
        _cost_level,
        runs=PROBLEMS.where(size=at_most(8)),
        reported="The exact objectives of problems 1 to 8 average 12.23.",
        rule="The paper's mean over these problems rests on five draws. It must lie in the 95 % "
        "prediction interval that our draws give for a mean of five.",
        explanation="With Table 7 as printed, no order reaches a discount, so no objective can be "
        "below 11.5. Table 9 has 11.433, so the paper's data or code must differ from its text. "
        "The table `calibration` shows how well each other reading fits.",
    ),
    "Augmented hedging comes within 0 to 2.03 % of the optimum (Table 9).": Every(
        Measure("A problem's mean excess over the optimum, in %,", _excess_by_problem),
        at_most(2.03),
        runs=PROBLEMS.where(size=at_most(8)),
        reduced=MAIN.where(changes=bool),
        rule="A verdict needs three instances.",
        reported="The mean excess of a problem ranges from 0.00 to 2.03 %.",
        explanation="The paper does not state when its iterations stop.",
    ),
    "Augmented hedging is faster than plain hedging (§6.2).": _Race(
        winner="augmented_hedging",
        loser="plain_hedging",
        published=5.45,
        reduced=_HEDGING_LADDER,
        explanation=_OTHER_SOLVER,
    ),
    "From problem 3 on, augmented hedging is faster than the exact method (§7).": _Race(
        winner="augmented_hedging",
        loser="extensive",
        published=2.38,
        runs=PROBLEMS.where(size=at_least(3)),
        reduced=_HEDGING_LADDER,
        explanation=_OTHER_SOLVER,
    ),
    "Benders decomposition is slower than the exact method (§7).": _Race(
        winner="extensive",
        loser="printed_benders",
        published=2.42,
        reduced=_BENDERS_LADDER,
        explanation=_OTHER_SOLVER,
    ),
    "Benders decomposition is slower than augmented hedging (§7).": _Race(
        winner="augmented_hedging",
        loser="printed_benders",
        published=4.76,
        reduced=_BENDERS_LADDER,
        explanation=_OTHER_SOLVER,
    ),
    "The sample-size rule (25) asks for 12 to 27 demands (§5.1, Table 8).": Level(
        ASKED.but(value=_asked_by_draw),
        Range(12, 27),
        published=19.7,
        reported="The nine values of Table 8 range from 12 to 27, and average 19.7.",
        runs=Select(method="sample_size", demand_sd=PILOT_DEVIATION, size=at_most(9)),
        rule="The pilots have the standard deviation of §5.1, and each draw is one case.",
        explanation="The rule's answer varies widely between pilots, as `table_08` shows, and the "
        "paper does not say how many pilots stand behind each of its values.",
    ),
    "Any increase in the variance of demand raises the objective (§8, §9).": Check(
        partial(rises, "demand_sd"),
        runs=Select(experiment="variance"),
        reported="Figure 4 rises throughout.",
        rule=_RISES,
        explanation="With finitely many demands, a wider spread also moves their mean.",
    ),
    "The objective grows exponentially with the variance of demand (§8).": Check(
        accelerates,
        runs=Select(experiment="variance"),
        reported="The text calls the rise in Figure 4 exponential, and gives no values.",
        rule="The mean optimum must rise with the variance, and more steeply at every step.",
        explanation="Our optimum rises about in proportion to the variance. Against the standard "
        "deviation, the same points curve upwards, which could be taken for exponential growth. "
        "The paper fits no curve to its points.",
    ),
    "Any increase in the mean of demand raises the objective (§8, §9).": Check(
        partial(rises, "demand_mean"),
        runs=Select(experiment="mean"),
        reported="Figure 5 rises throughout.",
        rule=_RISES,
        explanation="A larger demand spreads the fixed costs over more units.",
    ),
}
CLAIMS: dict[str, Criterion] = {
    claim: AtBothScales(criterion) for claim, criterion in _AT_PRINTED_SCALE.items()
}
CLAIMS["The exact method runs out of memory on problems 9 and 10 (§7)."] = Check(
    _largest_problems,
    runs=PROBLEMS.where(label="auto", size=at_least(9)),
    reported="Table 9 reads 'Out of memory' for both problems.",
    rule="No run can decide it.",
)
