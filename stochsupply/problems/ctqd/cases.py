"""The runs grouped by instance, each instance with the figures that tables and claims share."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from stochsupply.analysis.value import Interval, evpi, vss
from stochsupply.problems.ctqd.generator import CtqdKeys
from stochsupply.problems.exhibits import Cell, Column
from stochsupply.problems.runs import Runs
from stochsupply.problems.tabulation import percent_above, read_published
from stochsupply.program import Result, Status

Row = dict[str, Cell]

IDENTITY = (
    Column("suppliers", "|M|"),
    Column("products", "|K|"),
    Column("lambda", "λ", format="g"),
    Column("discount_policy", "DP"),
    Column("activation", "AC"),
)
KEYS = tuple(column.key for column in IDENTITY)
SIZES = (5, 10, 20)
DISTRIBUTIONS = ("uniform", "gumbel")
PAPER_SCENARIOS = 100
READINGS = ("subset", "gumbel_scale", "mean_price_over", "ac2")
DEFAULTS = CtqdKeys().model_dump(by_alias=True)


def published(name: str) -> list[Row]:
    return read_published("stochsupply.problems.ctqd", name)


def identity(keys: Mapping[str, Any]) -> tuple[Any, ...]:
    """What names an instance in the paper's tables."""
    return tuple(keys.get(key) for key in KEYS)


@dataclass(frozen=True)
class Case:
    keys: Mapping[str, Any]
    results: Mapping[str, Result]
    """By label."""
    limits: Mapping[str, float | None]
    """The time limits, by label."""

    @property
    def optimum(self) -> Result | None:
        """The best of the results that were proved optimal."""
        proved = [result for result in self.results.values() if result.status is Status.OPTIMAL]
        return min(proved, key=lambda result: result.objective or 0.0, default=None)

    @property
    def readings(self) -> str:
        """The generator's readings that are not the default."""
        changed = [key for key in READINGS if self.keys[key] != DEFAULTS[key]]
        return ", ".join(f"{key}: {self.keys[key]}" for key in changed)

    @property
    def like_the_papers(self) -> bool:
        """It has the size of an instance of the paper, and follows the default readings."""
        keys = self.keys
        sized = keys["suppliers"] in SIZES and keys["products"] in (10, 20, 30)
        drawn = keys["scenarios"] == PAPER_SCENARIOS and keys["lambda"] in (0.1, 0.8)
        return sized and drawn and not self.readings

    def error(self, label: str) -> float | None:
        """How far that method's objective lies above the optimum, in per cent."""
        result, optimum = self.results.get(label), self.optimum
        return percent_above(result.objective, optimum.objective) if result and optimum else None

    def vss(self) -> Interval | None:
        return self._in_percent(vss(self.optimum, self.results.get("expected_value")))

    def evpi(self) -> Interval | None:
        return self._in_percent(evpi(self.optimum, self.results.get("wait_and_see")))

    def _in_percent(self, worth: Interval | None) -> Interval | None:
        cost = self.optimum.objective if self.optimum else None
        return Interval(100 * worth.low / cost, 100 * worth.high / cost) if worth and cost else None


def cases(runs: Runs, experiment: str) -> list[Case]:
    """The generated instances of an experiment.

    Only its own runs fill the columns, so that their limits are alike. If a label is swept, its
    first run counts.
    """
    found = []
    for own in runs.where(experiment=experiment).by("instance").values():
        last_first = list(own)[::-1]
        if keys := last_first[0].parameters:
            results = {run.label: run.result for run in last_first}
            limits = {run.label: run["time_limit"] for run in last_first}
            found.append(Case(keys, results, limits))
    return found


def having(among: Iterable[Case], **keys: Any) -> list[Case]:
    return [case for case in among if all(case.keys[key] == keys[key] for key in keys)]


def other_columns(among: list[Case], shown: Iterable[str]) -> list[Column]:
    """The generator keys, beyond `shown`, that tell these instances apart or from the paper's."""
    columns = []
    for key in among[0].keys if among else ():
        values = {case.keys[key] for case in among}
        unusual = key in DEFAULTS and values != {DEFAULTS[key]}
        if key not in shown and (len(values) > 1 or unusual):
            columns.append(Column(key, "|S|" if key == "scenarios" else key))
    return columns
