"""The paper's claims. They are judged on its generator keys and its numbers of scenarios."""

from collections.abc import Callable
from typing import Any

from stochsupply.problems.food import tables
from stochsupply.problems.food.fidelity import TOLERANCE, optima
from stochsupply.problems.food.tables import EVPI, GAP, LIKE_THE_PAPER, RP, SETTING, VSS, value
from stochsupply.study import Every, Finding, Measure, Race, Range, above, at_least, at_most, below
from stochsupply.study.frames import Frame, Select, Values, column, wide
from stochsupply.study.measures import percent_above

ON_NOISE = "Two solves at the default gap can differ by 0.02 %, so a smaller rise is ignored."
ALL_VALUES = Select(experiment="value", keys="", scenarios=at_least(1296))
VALUE = ALL_VALUES.where(label="auto")
BENDERS = ["cb", "cb_h", "mb", "mb_h"]
PAPERS_METHODS = LIKE_THE_PAPER.where(label=lambda label: label != "auto")
SAME_DRAW = ["products", "scenarios", "seed"]
SETTINGS = Select(local_premium=(0, 0.1), raw_shelf_life=(9, 3), target=(0.9, 0.95), keys="")


def _narrow_gaps(runs: Frame) -> Finding | None:
    widths = (value(runs, name, "high") - value(runs, name, "low") for name in ("evpi", "vss"))
    lack = Finding("But the gaps leave EVPI or VSS uncertain by over a thousandth of profit.")
    return lack if any((width >= 1e-3 * RP(runs)).any() for width in widths) else None


def _rise_with_gamma(runs: Frame) -> Values:
    both = runs.assign(evpi=EVPI(runs), vss=VSS(runs))[runs.label == "auto"]
    pairs = both[both.gamma == 0].merge(both[both.gamma > 0], on=["scenarios", "seed"])
    rises = pairs[[]].assign(evpi=pairs.evpi_y - pairs.evpi_x, vss=pairs.vss_y - pairs.vss_x)
    return 100 * rises.min(axis=1) / pairs.objective_x


def _approach(**conditions: Any) -> Callable[[Frame], Frame]:
    """Select among the runs of those approaches that ran in all eight of the paper's settings."""

    def select(runs: Frame) -> Frame:
        own = SETTINGS.where(sample_size=at_least(81))(tables.APPROACH_RUNS(runs))
        own = own.assign(target=column(own, "target"))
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

CLAIMS = {
    "Perfect information is worth about 1 % of profit (Table 3).": Every(
        tables.EVPI_SHARE, Range(0.5, 2), runs=VALUE, requires=_narrow_gaps
    ),
    "The stochastic solution is worth over 40 % of profit (Table 3).": Every(
        tables.VSS_SHARE, above(40), runs=VALUE, requires=_narrow_gaps
    ),
    "EVPI and VSS grow with risk aversion (Section 4.2).": Every(
        RISE, above(0.02), runs=ALL_VALUES, requires=_narrow_gaps, rule=ON_NOISE
    ),
    "The integrated approach earns more than the decoupled one (Tables 4 and 5).": Every(
        GAIN, above(0.02), runs=_approach(), rule=ON_NOISE
    ),
    "Even at a premium of 10 %, the decoupled approach brands nothing as local (Table 4).": Every(
        BRANDS, at_most(0), runs=_approach(method="decoupled", local_premium=0.1)
    ),
    "With that premium, the integrated approach buys mostly local material (Table 5).": Every(
        LOCAL, above(50), runs=_approach(method="integrated", local_premium=0.1)
    ),
    "Without it, punctuality alone wins the local supplier little (Section 4.3).": Every(
        LOCAL, below(10), runs=_approach(method="integrated", local_premium=0)
    ),
    "Every solution buys from both suppliers (Section 4.3).": Every(
        LOCAL, Range(1, 99), runs=_approach()
    ),
    "A shorter shelf-life spoils more raw material (Section 4.3).": Every(
        SPOILED, above(0), runs=INTEGRATED
    ),
    "Much better service costs little profit (Section 4.3).": Every(
        LOSS, above(-700), runs=INTEGRATED, rule="A loss of 700 is about 2 % of profit."
    ),
    "With six products, the optimum is about 34,000 to 35,300 (Tables 7 and 8).": Every(
        OFF, Range(-TOLERANCE, TOLERANCE), runs=optima
    ),
    "Single-tree Benders converges better than classical Benders (Section 6).": Race(
        winner=["mb", "mb_h"], loser=["cb", "cb_h"], runs=LIKE_THE_PAPER, gap=GAP
    ),
    "With six products, single-tree Benders beats the monolithic model (Section 6).": Race(
        winner="mb", loser="monolithic", runs=LIKE_THE_PAPER.where(products=6), gap=GAP
    ),
    "Convex combinations do not improve convergence (Section 6).": Race(
        [f"{name}_cc" for name in BENDERS], BENDERS, denied=True, runs=LIKE_THE_PAPER, gap=GAP
    ),
    "With more products, the hull narrows the gap (Section 6).": Race(
        winner="mb_h", loser="mb", runs=LIKE_THE_PAPER.where(products=(12, 24)), gap=GAP
    ),
    "The methods do worse with γ = 1000 than with γ = 0 (Section 6).": Race(
        0, 1000, across="gamma", runs=PAPERS_METHODS, unit=SAME_DRAW, matched=["label"], gap=GAP
    ),
}
