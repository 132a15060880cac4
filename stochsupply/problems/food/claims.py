"""The paper's claims. They are judged on its generator keys and its numbers of scenarios."""

from collections.abc import Callable
from typing import Any

import numpy as np

from stochsupply.problems.food import tables
from stochsupply.problems.food.fidelity import TOLERANCE, optima
from stochsupply.problems.food.tables import EVPI, GAP, LIKE_THE_PAPER, RP, SETTING, VSS, value
from stochsupply.study import Cause, Every, Finding, Level, Measure, Race, Range, Scope
from stochsupply.study.frames import Frame, Select, Values, column, wide
from stochsupply.study.levels import above, at_least, at_most, below
from stochsupply.study.measures import percent_above

ON_NOISE = "Two solves at the default gap can differ by 0.02 %, so a smaller rise is ignored."
ALL_VALUES = Select(experiment="value", keys="", scenarios=at_least(1296))
VALUE = ALL_VALUES.where(label="auto")
BENDERS = ["cb", "cb_h", "mb", "mb_h"]
SAME_DRAW = ["products", "scenarios", "periods", "seed"]
SIX_HOURS = 21_600
SETTINGS = Select(local_premium=(0, 0.1), raw_shelf_life=(9, 3), target=(0.9, 0.95), keys="")


def _narrow_gaps(runs: Frame) -> Finding | None:
    widths = (value(runs, name, "high") - value(runs, name, "low") for name in ("evpi", "vss"))
    lack = Finding("But the gaps leave EVPI or VSS uncertain by over a thousandth of profit.")
    return lack if any((width >= 1e-3 * RP(runs)).any() for width in widths) else None


def _enough_time(runs: Frame) -> Finding | None:
    """A gap after a few iterations says little about which method would win after six hours."""
    if (early := int((~runs.proved & (runs.time_limit < SIX_HOURS)).sum())) <= len(runs) / 2:
        return None
    lack = f"But {early} of the {len(runs)} runs were stopped before the paper's six hours."
    return Finding(lack, cause=Cause.HARDWARE)


def _rise_with_gamma(runs: Frame) -> Values:
    both = runs.assign(evpi=EVPI(runs), vss=VSS(runs))[runs.label == "auto"]
    pairs = both[both.gamma == 0].merge(both[both.gamma > 0], on=["scenarios", "seed"])
    rises = pairs[[]].assign(evpi=pairs.evpi_y - pairs.evpi_x, vss=pairs.vss_y - pairs.vss_x)
    return 100 * rises.min(axis=1) / pairs.objective_x


def _approach(**conditions: Any) -> Callable[[Frame], Frame]:
    """Select among the runs of those approaches that ran in all eight of the paper's settings."""

    def select(runs: Frame) -> Frame:
        own = SETTINGS.where(sample_size=at_least(81))(tables.APPROACH_RUNS(runs))
        own = Select(late_delivery=("unpaid", "spoiled"))(own.assign(target=column(own, "target")))
        # If both readings ran, `spoiled` counts: it is the one that the paper's text describes.
        own = own.sort_values("late_delivery", ascending=False, kind="stable")
        own = own.drop_duplicates(["method", *SETTING], keep="last")
        return Select(**conditions)(own[own.groupby("method").method.transform("size") == 8])

    return select


def _change(title: str, metric: str, key: str, start: object, end: object) -> Measure:
    """How a metric moves as one key goes from `start` to `end`, and the others stay."""

    def change(runs: Frame) -> Values:
        others = [name for name in ("method", *SETTING) if name != key]
        ends = wide(runs, runs[f"metric_{metric}"], others, key, [start, end])
        return ends[end] - ends[start]

    return Measure(title, change)


def _gain(runs: Frame) -> Values:
    profits = wide(runs, runs.metric_profit, SETTING, "method", ["decoupled", "integrated"])
    return percent_above(profits.integrated, profits.decoupled)


RISE = Measure("The smaller of the two rises, in % of RP,", _rise_with_gamma)
GAIN = Measure("The gain in profit in %", _gain)
SPOILED = _change("From 9 periods to 3, the rise in % spoiled", "spoiled", "raw_shelf_life", 9, 3)
LOSS = _change("The change in profit from a CVaR of 90 % to 95 %", "profit", "target", 0.9, 0.95)
LOCAL = Measure("The share of local material in %", "metric_local")
BRANDS = Measure("The number of local brands", "metric_local_brands", format=".0f")
OFF = Measure("The difference from the published optimum in %", "difference")
INTEGRATED = _approach(method="integrated")


def _race(winner: Any, loser: Any, ladders: list[str], sizes: Select, **details: Any) -> Race:
    """A race at the paper's sizes if the runs there had enough time, and else on `ladders`."""
    across = details.setdefault("across", "label")
    sides = {across: np.ravel([winner, loser]).tolist()}
    return Race(
        winner,
        loser,
        runs=sizes.where(**sides),
        reduced=Select(experiment=ladders, **sides),
        requires=_enough_time,
        gap=GAP,
        **details,
    )


CLAIMS = {
    "Perfect information is worth about 1 % of profit (Table 3).": Level(
        tables.EVPI_SHARE,
        Range(0.5, 2),
        published={"γ = 0": 0.9, "γ = 100": 1.1},
        by=["weight"],
        runs=VALUE,
        requires=_narrow_gaps,
    ),
    "The stochastic solution is worth over 40 % of profit (Table 3).": Level(
        tables.VSS_SHARE,
        above(40),
        published={"γ = 0": 43.6, "γ = 100": 49.7},
        by=["weight"],
        runs=VALUE,
        requires=_narrow_gaps,
        explanation="The spot market is always open and only 10 % dearer, so a poor order costs "
        "little. The published EEV lies below the lower bound in Table 3, so it cannot come from "
        "the data as printed. The table `spot_value` shows VSS with a dearer spot market.",
    ),
    "EVPI and VSS grow with risk aversion (Section 4.2).": Level(
        RISE,
        above(0.02),
        published=0.25,
        runs=ALL_VALUES,
        requires=_narrow_gaps,
        rule=ON_NOISE,
        explanation="Service lies between 0 and 1, so γ = 100 adds at most 100 to an objective of "
        "about 35,000, and spot purchases keep service high under any plan.",
    ),
    "The integrated approach earns more than the decoupled one (Tables 4 and 5).": Every(
        GAIN,
        above(0.02),
        runs=_approach(),
        rule=ON_NOISE,
        scope=Scope.ASSUMED_DATA,
        reported="The integrated approach earns 6.2 to 7.4 % more in the eight settings.",
        explanation="Our decoupled approach brands products as local too, which the paper's does "
        "not, so it gives up little profit.",
    ),
    "Even at a premium of 10 %, the decoupled approach brands nothing as local (Table 4).": Every(
        BRANDS,
        at_most(0),
        runs=_approach(method="decoupled", local_premium=0.1),
        scope=Scope.ASSUMED_DATA,
        reported="There is no local brand in any of the four settings with a premium.",
        explanation="We have not found the cause. The first step sees the premium, which for most "
        "products exceeds the extra cost of local material. The table `spot_sourcing` tries other "
        "spot prices and payment on order, and `readings` tries the step as printed.",
    ),
    "At a premium of 10 %, the integrated approach buys mostly local material (Table 5).": Every(
        LOCAL,
        above(50),
        runs=_approach(method="integrated", local_premium=0.1),
        reported="Local material makes up 56.3 to 78.5 % in the four settings with a premium.",
    ),
    "Without a premium, little is bought locally, despite punctual delivery (Section 4.3).": Every(
        LOCAL,
        below(10),
        runs=_approach(method="integrated", local_premium=0),
        reported="Local material makes up 2.5 to 3.8 % in the four settings without a premium.",
    ),
    "Every solution of both approaches buys from both suppliers (Section 4.3).": Every(
        LOCAL,
        Range(1, 99),
        runs=_approach(),
        reported="Local material makes up 2.5 to 78.5 % in the 16 solutions.",
        explanation="Mainstream material costs 0.39 on the spot market, at once and without limit, "
        "and a local order costs 0.52. So without a premium there is no reason to buy locally. "
        "The table `spot_sourcing` shows what a dearer spot market would change.",
    ),
    "A shorter shelf-life spoils more raw material (Section 4.3).": Every(
        SPOILED,
        above(0),
        runs=INTEGRATED,
        reported="From 9 periods to 3, the share spoiled rises by 3.8 to 6.8 points.",
        explanation="Nearly all spoilage is mainstream material that arrives too old. It counts "
        "only if it is ordered in advance and paid for, as with `late_delivery: spoiled`.",
    ),
    "Raising the CVaR of service from 90 to 95 % costs little profit (Section 4.3).": Every(
        LOSS,
        above(-700),
        runs=INTEGRATED,
        rule="A loss of 700 is about 2 % of profit.",
        reported="The integrated approach's profit falls by 231 to 408.",
    ),
    "With six products, the optimum is about 34,000 to 35,300 (Tables 7 and 8).": Every(
        OFF,
        Range(-TOLERANCE, TOLERANCE),
        runs=optima,
        reported="The six optima range from 34,194 to 35,295.",
    ),
    "Single-tree Benders converges better than classical Benders (Section 6).": _race(
        ["mb", "mb_h"],
        ["cb", "cb_h"],
        ["ladder"],
        LIKE_THE_PAPER,
        unit=SAME_DRAW,
        matched=["gamma"],
        reported="MB ends with a smaller gap than CB on all 18 instances.",
    ),
    "With six products, single-tree Benders beats the monolithic model (Section 6).": _race(
        "mb",
        "monolithic",
        ["ladder_scenarios"],
        LIKE_THE_PAPER.where(products=6),
        rule="The smaller instances keep the paper's 81 scenarios and have a shorter horizon.",
        reported="MB wins on all six instances. With 81 scenarios it is 5.0 to 5.7 times as fast.",
    ),
    "Convex combinations do not improve the convergence of Benders (Section 6).": _race(
        [f"{name}_cc" for name in BENDERS],
        BENDERS,
        ["ladder"],
        LIKE_THE_PAPER,
        unit=SAME_DRAW,
        matched=["gamma"],
        denied=True,
        reported="Where both finish, MB+CC takes 9 times as long as MB.",
    ),
    "With many products, the hull reformulation narrows the gap of Benders (Section 6).": _race(
        "mb_h",
        "mb",
        ["ladder_products"],
        LIKE_THE_PAPER.where(products=(12, 24)),
        reported="MB+H has a smaller gap than MB on 5 of the 12 instances with 12 or 24 products.",
        explanation="The paper's own tables do not show it either. The hull only restricts the "
        "plans in which all brands are alike, and leaves the cuts as weak as they were.",
    ),
    "The paper's methods do worse with γ = 1000 than with γ = 0 (Section 6).": _race(
        0,
        1000,
        ["ladder", "ladder_gamma"],
        LIKE_THE_PAPER.where(label=[label for label in tables.METHODS if label != "auto"]),
        across="gamma",
        unit=SAME_DRAW,
        matched=["label"],
        reported="With six products, MB takes 4 to 23 % longer with γ = 1000.",
        explanation="A positive γ adds only one first-stage variable and one row for each "
        "scenario. The work lies in the choice of brands, which is the same for both γ.",
    ),
}
