"""The figures that the thesis's tables show and its claims judge."""

from functools import cache
from typing import Any

from stochsupply.formats.validation import validated
from stochsupply.problems.consolidation.data import Data
from stochsupply.problems.consolidation.generator import ConsolidationKeys, generate
from stochsupply.program.result import relative_gap
from stochsupply.study import Frame, Measure
from stochsupply.study.frames import Values, column, per_run, rival
from stochsupply.study.measures import mean, percent_above
from stochsupply.study.runs import Run

NO_PLAN, NOT_PRICED = "no plan in time", "not priced in time"
# The difference between two plans that are far from optimal says nothing about the two optima.
_WIDEST_GAP = 0.1


def _gap_at(key: str, share: float) -> Measure:
    def gap(run: Run) -> float:
        until = share * (run["time_limit"] or run.result.seconds)
        known = [point for point in run.result.trace if point[0] <= until]
        _, bound, cost = known[-1] if known else (0, None, None)
        if run.result.seconds and run.result.seconds <= until:
            bound, cost = run.result.bound, run.result.objective
        return 100 if cost is None or bound is None else min(100 * relative_gap(cost, bound), 100)

    return Measure(f"Gap % at {share:.0%} of the limit", per_run(gap), key)


@cache
def _facts(seed: int, **keys: Any) -> dict[str, float]:
    """The number of orders, and the per cent of sites whose volume fits their largest option."""
    data = Data(generate(validated(ConsolidationKeys, keys), seed))
    volume, largest = data.site_volume, data.capacity.max(axis=1)
    return {
        "orders": len(data.orders),
        "fit_on_average": 100 * float((volume @ data.probability <= largest).mean()),
        "fit_always": 100 * float((volume.max(axis=1) <= largest).mean()),
    }


def _fact(key: str, title: str) -> Measure:
    return Measure(title, per_run(lambda run: _facts(**run.parameters)[key]), key, ".0f")


def _percent(key: str, title: str, metric: str, if_missing: str) -> Measure:
    def percent(runs: Frame) -> Values:
        return 100 * column(runs, f"metric_{metric}")

    return Measure(title, percent, key, ".3g", if_missing=if_missing)


def _routing_error(runs: Frame) -> Values:
    exact = runs.objective.notna() & (column(runs, "routing") != "local_search")
    return 100 * column(runs, "metric_routing_error").astype(float).mask(exact, 0.0)


def _bound_share(runs: Frame) -> Values:
    return 100 * runs.bound.clip(lower=0) / rival(runs, "auto", "objective")


def difference(label: str) -> Measure:
    """How far this relaxation's objective lies below the printed model's, in per cent."""

    def percent(runs: Frame) -> Values:
        return -percent_above(_near_optimum(runs, label), _near_optimum(runs, "monolithic"))

    why = f"a run has a gap above {100 * _WIDEST_GAP:g} %"
    return Measure("Difference %", percent, "difference", if_missing=why)


def _near_optimum(runs: Frame, label: str) -> Values:
    return rival(runs, label, "objective").where(rival(runs, label, "gap") <= _WIDEST_GAP)


# No cost is negative, so a missing or negative bound says no more than zero does.
GAP = Measure("Gap %", lambda runs: (100 * runs.gap).clip(upper=100).fillna(100))
EARLY_GAP, LATER_GAP = _gap_at("early", 0.1), _gap_at("later", 0.2)
COST = Measure("Cost", "objective", "{}_cost", ",.0f", if_missing=NO_PLAN)
BOUND = Measure("Lower bound", "bound", "{}_bound", ",.0f", if_missing="none in time")
BOUND_SHARE = Measure(
    "Bound, % of auto's cost", _bound_share, "{}_share", ".1f", if_missing="none in time"
)
TIME = Measure(
    "Seconds, if solved",
    lambda runs: runs.seconds.where(runs.proved),
    "{}_seconds",
    ".1f",
    summary=mean,
    if_missing="not solved in time",
)
ROUNDS = Measure(
    "Integer rounds",
    lambda runs: column(runs, "metric_integer_rounds").astype(float).fillna(0),
    "{}_integer_iterations",
    ".1f",
)
ORDERS = _fact("orders", "Orders")
ONE_OPTION = (
    _fact("fit_on_average", "% of sites that fit one option on average"),
    _fact("fit_always", "% of sites that fit one option in every scenario"),
)
IN_SAMPLE = _percent("gap", "In-sample gap %", "in_sample_gap", NOT_PRICED)
OUT_OF_SAMPLE = _percent("gap", "Out-of-sample gap %", "out_of_sample_gap", NOT_PRICED)
PRICED = Measure(
    "Scenarios priced", "metric_reference_scenarios", "reference", ",.0f", if_missing=NOT_PRICED
)
ROUTING_ERROR = Measure("Routing error %", _routing_error, "error", ".2g", if_missing=NOT_PRICED)
CUT_1_USED = _percent("used", "Used %", "cut_1_used", "no such cut was made").but(summary=mean)
WHOLE = _percent("binary", "Whole u and w %", "binary_share", NO_PLAN)
