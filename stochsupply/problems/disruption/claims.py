"""The paper's claims. Costs and times are judged on the problems as Table 8 gives them."""

from functools import partial

import numpy as np

from stochsupply.problems.disruption.tables import ASKED, GAP_E, MAIN, OPTIMUM, PUBLISHED, curve
from stochsupply.study import Cause, Check, Finding, Frame, Measure, Published, Race, Select
from stochsupply.study.frames import Values
from stochsupply.study.levels import Every, Level, Range, above, at_least, at_most

PROBLEMS = MAIN.where(changes="")
HedgingRace = partial(Race, runs=PROBLEMS, heuristics=["plain_hedging", "augmented_hedging"])


def _cost_ratios(runs: Frame) -> Values:
    """One ratio for each seed, because the problems of one seed share their random numbers."""
    optima = OPTIMUM(runs).groupby([runs.seed, runs["size"]]).first().unstack()
    optima = optima.loc[:, optima.count() >= 5].dropna()
    printed = Published(PUBLISHED / "table_09.csv").read().set_index("size").exact
    return optima.mean(axis=1) / printed[optima.columns].astype(float).mean()


def _excess_by_problem(runs: Frame) -> Values:
    excess = GAP_E(runs)[runs.label == "augmented_hedging"].dropna()
    return excess.groupby([runs["size"], runs.changes]).mean() if len(excess) >= 3 else excess[:0]


def _largest_problems(runs: Frame) -> Finding:
    auto = PROBLEMS.where(label="auto", size=at_least(9))(runs)
    evidence = f"`auto` proved {auto.proved.sum()} of the {len(auto)} such instances that were run."
    return Finding(evidence, cause=Cause.MISSING_DATA)


def _steps(key: str) -> Measure:
    title = "The rise in the mean optimum at one step of the sweep"
    return Measure(title, lambda runs: curve(runs, key).mean().diff())


def _accelerates(runs: Frame) -> Finding:
    means = curve(runs, "demand_sd").mean().dropna()
    if len(means) < 3:
        return Finding(f"A verdict needs 3 points, and the runs have {len(means)}.")
    slopes = np.diff(means) / np.diff(np.square(means.index.astype(float)))
    steeper = np.diff(slopes) > 0
    evidence = f"The slope grows at {steeper.sum()} of {len(steeper)} steps."
    return Finding(evidence, bool(slopes[0] > 0 and steeper.all()))


COST_RATIO = Measure("Our mean optimum divided by the published one", _cost_ratios)
MEAN_EXCESS = Measure("A problem's mean excess over the optimum, in %,", _excess_by_problem)

CLAIMS = {
    "A unit of demand costs 11.4 to 12.8 on problems 1 to 8 (Table 9).": Level(
        COST_RATIO,
        Range(0.95, 1.05),
        runs=PROBLEMS.where(size=at_most(8)),
        rule="Only problems with five proved draws count, and each seed is one case.",
    ),
    "Augmented hedging comes within 0 to 2.03 % of the optimum (Table 9).": Every(
        MEAN_EXCESS, at_most(2.03), runs=MAIN, rule="A verdict needs three instances."
    ),
    "Augmented hedging is faster than plain hedging (§6.2).": HedgingRace(
        winner="augmented_hedging", loser="plain_hedging"
    ),
    "From problem 3 on, augmented hedging is faster than the exact method (§7).": HedgingRace(
        winner="augmented_hedging", loser="extensive", runs=PROBLEMS.where(size=at_least(3))
    ),
    "Benders is slower than the exact method (§7).": Race(
        winner="extensive", loser="printed_benders", runs=PROBLEMS
    ),
    "Benders is slower than hedging (§7).": HedgingRace(
        winner="augmented_hedging", loser="printed_benders"
    ),
    "The exact method runs out of memory on problems 9 and 10 (§7).": Check(
        _largest_problems, rule="It cannot be judged: the paper gives no memory size or problem 10."
    ),
    "Rule (25) asks for 12 to 27 demands (§5.1, Table 8).": Level(
        ASKED, Range(12, 27), runs=Select(method="sample_size")
    ),
    "Any increase in the variance of demand raises the objective (§8, §9).": Every(
        _steps("demand_sd"), above(0), runs=Select(experiment="variance"), least=2
    ),
    "The objective grows exponentially with the variance of demand (§8).": Check(
        _accelerates,
        runs=Select(experiment="variance"),
        rule="The mean optimum must rise with the variance, and more steeply at every step.",
    ),
    "Any increase in the mean of demand raises the objective (§8, §9).": Every(
        _steps("demand_mean"), above(0), runs=Select(experiment="mean"), least=2
    ),
}
