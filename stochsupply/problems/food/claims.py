"""The paper's claims. They are judged on its generator keys and its numbers of scenarios."""

from collections.abc import Callable
from typing import Any

from stochsupply.problems.food import tables
from stochsupply.problems.food.fidelity import TOLERANCE, optima
from stochsupply.problems.food.tables import EVPI, GAP, LIKE_THE_PAPER, RP, SETTING, VSS, worth
from stochsupply.study import (
    Every,
    Frame,
    Measure,
    Race,
    Range,
    Select,
    above,
    at_least,
    at_most,
    below,
)
from stochsupply.study.frames import Values, each, wide
from stochsupply.study.measures import percent_above

NOISE = 0.02
ON_NOISE = "Two solves at the default gap can differ by 0.02 %, so a smaller rise is ignored."
SAME_DRAW = ["products", "scenarios", "seed"]
SETTINGS = tables.APPROACH_RUNS.where(
    local_premium=(0, 0.1),
    raw_shelf_life=(9, 3),
    target=(0.9, 0.95),
    sample_size=at_least(81),
    keys="",
)


def _value_runs(runs: Frame) -> Frame:
    """Leave out an instance whose gaps leave EVPI or VSS open by a thousandth of profit."""
    own = Select(experiment="value", keys="", scenarios=at_least(1296))(runs)
    widths = [worth(own, name, "high") - worth(own, name, "low") for name in ("evpi", "vss")]
    return own[(widths[0] < 1e-3 * RP(own)) & (widths[1] < 1e-3 * RP(own))]


def _once(measure: Measure) -> Measure:
    return measure.but(value=lambda runs: measure(runs)[runs.label == "auto"])


def _rise_with_gamma(runs: Frame) -> Values:
    both = runs.assign(evpi=EVPI(runs), vss=VSS(runs))[runs.label == "auto"]
    pairs = both[both.gamma == 0].merge(both[both.gamma > 0], on=["scenarios", "seed"])
    rises = pairs[[]].assign(evpi=pairs.evpi_y - pairs.evpi_x, vss=pairs.vss_y - pairs.vss_x)
    return 100 * rises.min(axis=1) / pairs.objective_x


def _approach(**conditions: Any) -> Callable[[Frame], Frame]:
    """Select among the runs of those approaches that ran in all eight of the paper's settings."""

    def select(runs: Frame) -> Frame:
        own = SETTINGS(runs).reindex(columns=runs.columns.union(["target"]))
        own = own.drop_duplicates(["method", *SETTING], keep="last")
        return Select(**conditions)(own[own.groupby("method").method.transform("size") == 8])

    return select


def _change(
    title: str, metric: str, key: str, start: Any, end: Any, relative: bool = False
) -> Measure:
    """How a metric moves as one key goes from `start` to `end`, and the others stay."""

    def change(runs: Frame) -> Values:
        others = [name for name in ("method", *SETTING) if name != key]
        ends = wide(runs, runs[f"metric_{metric}"], others, key, [start, end])
        return percent_above(ends[end], ends[start]) if relative else ends[end] - ends[start]

    return Measure(title, change)


def _tree_or_loop(runs: Frame) -> Frame:
    own = LIKE_THE_PAPER.where(label=["cb", "cb_h", "mb", "mb_h"])(runs)
    return own.assign(label=own.label.str[:2], rest=own.label.str[2:])


def _convex_or_plain(runs: Frame) -> Frame:
    own = LIKE_THE_PAPER.where(label=lambda label: label[:2] in ("cb", "mb"))(runs)
    kind = own.label.str.endswith("_cc").map({True: "convex", False: "plain"})
    return own.assign(label=kind, rest=own.label.str.removesuffix("_cc"))


def _by_gamma(runs: Frame) -> Frame:
    own = LIKE_THE_PAPER.where(method=lambda method: method != "auto")(runs)
    return own.assign(label=each("γ = {:g}".format, own.gamma), rest=own.label)


RISE = Measure("The smaller of the two rises, in % of RP,", _rise_with_gamma)
GAIN = _change("The gain in profit in %", "profit", "method", "decoupled", "integrated", True)
SPOILED = _change(
    "The rise in spoilage, in points, from 9 periods to 3", "spoiled", "raw_shelf_life", 9, 3
)
LOSS = _change("The change in profit from a CVaR of 90 % to 95 %", "profit", "target", 0.9, 0.95)
LOCAL = Measure("The share of local material in %", "metric_local")
BRANDS = Measure("The number of local brands", "metric_local_brands", format=".0f")
OFF = Measure(
    "The difference from the published optimum in %",
    lambda runs: percent_above(runs.objective, runs.published),
)
INTEGRATED = _approach(method="integrated")

CLAIMS = {
    "Perfect information is worth about 1 % of profit (Table 3).": Every(
        _once(tables.EVPI_SHARE), Range(0.5, 2), runs=_value_runs
    ),
    "The stochastic solution is worth over 40 % of profit (Table 3).": Every(
        _once(tables.VSS_SHARE), above(40), runs=_value_runs
    ),
    "EVPI and VSS grow with risk aversion (Section 4.2).": Every(
        RISE, above(NOISE), runs=_value_runs, rule=ON_NOISE
    ),
    "The integrated approach earns more than the decoupled one (Tables 4 and 5).": Every(
        GAIN, above(NOISE), runs=_approach(), rule=ON_NOISE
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
        winner="mb", loser="cb", runs=_tree_or_loop, matched=["rest"], gap=GAP
    ),
    "With six products, single-tree Benders beats the monolithic model (Section 6).": Race(
        winner="mb", loser="monolithic", runs=LIKE_THE_PAPER.where(products=6), gap=GAP
    ),
    "Convex combinations do not improve convergence (Section 6).": Race(
        "convex", "plain", denied=True, runs=_convex_or_plain, matched=["rest"], gap=GAP
    ),
    "With more products, the hull narrows the gap (Section 6).": Race(
        winner="mb_h", loser="mb", runs=LIKE_THE_PAPER.where(products=(12, 24)), gap=GAP
    ),
    "The methods do worse with γ = 1000 than with γ = 0 (Section 6).": Race(
        "γ = 0", "γ = 1000", runs=_by_gamma, unit=SAME_DRAW, matched=["rest"], gap=GAP
    ),
}
