"""What the tables and claims of every paper share. See docs/studies.md.

pandas is imported inside the functions that need it, here and in the papers' declarations, so
that a solve or a worker does not wait for it.
"""

from stochsupply.study.claims import Check, Finding
from stochsupply.study.comparison import Comparison
from stochsupply.study.frames import Frame, Select
from stochsupply.study.levels import Every, Level, Range, above, at_least, at_most, below
from stochsupply.study.measures import EXCESS, GAP, OBJECTIVE, PROVED, RUNS, SECONDS, Measure
from stochsupply.study.output import Cause, Scope
from stochsupply.study.published import Published
from stochsupply.study.race import Race
from stochsupply.study.study import Study

__all__ = [
    "EXCESS",
    "GAP",
    "OBJECTIVE",
    "PROVED",
    "RUNS",
    "SECONDS",
    "Cause",
    "Check",
    "Comparison",
    "Every",
    "Finding",
    "Frame",
    "Level",
    "Measure",
    "Published",
    "Race",
    "Range",
    "Scope",
    "Select",
    "Study",
    "above",
    "at_least",
    "at_most",
    "below",
]
