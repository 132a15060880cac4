"""The selections, columns and figures that this paper's tables and claims share."""

from functools import partial
from pathlib import Path
from typing import Any

from stochsupply.problems.disruption.generator import DisruptionKeys
from stochsupply.study import Frame, Published, Select
from stochsupply.study.frames import Values, changed_keys, wide
from stochsupply.study.measures import Measure, mean, optimum, percent_above
from stochsupply.study.output import Column

PUBLISHED = Path(__file__).parent / "published"
PRINTED, CALIBRATED = "printed", "0.1 (calibrated)"
SCALES = {1.0: PRINTED, 0.1: CALIBRATED}
CALIBRATION_NOTE = (
    "The scale multiplies the discount breakpoints of Table 7. At the printed scale, no order is "
    "large enough for a discount. The scale 0.1 was chosen for its fit to Table 9, so agreement "
    "at that scale reproduces nothing."
)


def _spelled(key: str, value: Any) -> str:
    return f"{key}={value:g}" if isinstance(value, float) else f"{key}={value}"


COLUMNS = {
    "scale": lambda run: SCALES.get(run["breakpoint_scale"], f"{run['breakpoint_scale']:g}"),
    "changes": changed_keys(DisruptionKeys, ["size", "breakpoint_scale"], _spelled),
}
ROWS = [Column("size", "Problem"), Column("scale", "Scale"), Column("changes", "Other keys")]

SIDE_STUDIES = ("variance", "mean", "readings", "sample_size", "hedging_ladder", "benders_ladder")
MAIN = Select(experiment=lambda name: name not in SIDE_STUDIES)
PROBLEMS = MAIN.where(changes="")
"""The problems as Table 8 gives them."""

# A run that was allowed a wider gap than the default proves too little to measure others by.
OPTIMUM = Measure("Mean optimum", partial(optimum, widest_gap=1.001e-4), "mean", ".3f", mean)
GAP_E = Measure("Gap-E %", lambda runs: percent_above(runs.objective, OPTIMUM(runs)), "{}_gap_e")
ASKED = Measure("The number of demands that rule (25) asks for", "metric_demand_samples", "", ".1f")


def optima_by_problem(runs: Frame) -> Frame:
    """The optimum of each problem (columns), for the draws on which all are proved (rows)."""
    return wide(runs, OPTIMUM(runs), ["seed"], across="size")


def published_optima() -> Values:
    """The exact objectives of Table 9, by problem."""
    table = Published(PUBLISHED / "table_09.csv").read()
    return table.set_index("size").exact.astype(float).dropna()
