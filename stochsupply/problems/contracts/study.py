"""The runs as the exhibits and claims need them: by setting of the assumed data, and paired."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from stochsupply.analysis.risk import risk
from stochsupply.methods.saa import Estimate
from stochsupply.problems.contracts.generator import Assumptions, ContractsKeys
from stochsupply.problems.runs import Run, Runs
from stochsupply.program import Vector

MILLION = 1e6
VARIABILITIES = ("low", "medium", "high")
MEASURES = {"mean": "mean", "deviation": "standard deviation", "var": "VaR", "cvar": "CVaR"}

_SIZE = ("suppliers", "customers", "periods")
_SETTING = (*Assumptions.model_fields, *_SIZE, "strategic_levels", "fixed_costs")
_SECTIONS = 10


@dataclass(frozen=True)
class Setting:
    """The runs on one draw of the assumed data, of any variability and number of scenarios."""

    keys: dict[str, Any]
    runs: Runs

    @property
    def name(self) -> str:
        usual = ContractsKeys().model_dump()
        return ", ".join(f"{key} {x}" for key, x in self.keys.items() if x != usual.get(key))

    @property
    def paper_sized(self) -> bool:
        return all(self.keys[key] == getattr(ContractsKeys(), key) for key in _SIZE)

    @property
    def note(self) -> str:
        assumed = ", ".join(f"{key} {self.keys[key]:g}" for key in Assumptions.model_fields)
        size = ", ".join(f"{self.keys[key]} {key}" for key in _SIZE)
        return (
            f"Assumptions, for data that the paper does not give: {assumed}; demand split evenly "
            f"over customers and weeks. Seed {self.keys['seed']}, {size}."
        )

    @property
    def variability(self) -> str:
        """Of the main results: medium, unless only others were run."""
        levels = [run["variability"] for run in self.runs]
        return "medium" if "medium" in levels or not levels else str(levels[0])

    def sampled(self, variability: str) -> dict[int, Run]:
        """The evaluated SAA runs by N, ascending; those by `saa` where two methods ran."""
        found = {
            run["sample_size"]: run
            for method in ("saa_accelerated", "saa")
            for run in self.runs.where(method=method, variability=variability)
            if len(costs(run)) > 1
        }
        return dict(sorted(found.items()))

    def stochastic(self, variability: str) -> Run | None:
        return next(reversed(self.sampled(variability).values()), None)

    def mean_value(self, variability: str) -> Run | None:
        runs = self.runs.where(method="mean_value", variability=variability)
        return next((run for run in runs if len(costs(run)) > 1), None)


def settings(runs: Runs) -> list[Setting]:
    """In the config's order. Runs on files have no keys, and are in none."""
    names = ("seed", *_SETTING)
    groups = Runs(run for run in runs if run.parameters).by(*names)
    return [Setting(dict(zip(names, key, strict=True)), own) for key, own in groups.items()]


def main_setting(runs: Runs) -> Setting:
    """The one that the paper's tables show: that with the most runs."""
    usual = {"seed": 1} | ContractsKeys().model_dump(include=set(_SETTING))
    return max(settings(runs), key=lambda found: len(found.runs), default=Setting(usual, Runs()))


def costs(run: Run) -> Vector:
    """Out of sample, in millions."""
    return np.array(run.result.series.get("evaluation_values", [])) / MILLION


def paired(statistic: Callable[..., float], runs: Sequence[Run | None]) -> Estimate | None:
    """A statistic of several runs' costs on the same scenarios; None if they have too few.

    Its error is that of the mean of its values on ten sections of the sample.
    """
    present = [run for run in runs if run is not None]
    if len(present) < len(runs) or len({run.options["seed"] for run in present}) > 1:
        return None
    count = min(len(costs(run)) for run in present)
    if count < 2 * _SECTIONS:
        return None
    table = np.array([costs(run)[:count] for run in present])
    parts = Estimate.of([statistic(*part) for part in np.array_split(table, _SECTIONS, axis=1)])
    return Estimate(statistic(*table), parts.error, parts.freedom)


def _excess(measure: str, these: Vector, those: Vector) -> float:
    return float(getattr(risk(these), measure) - getattr(risk(those), measure))


def advantage(setting: Setting, measure: str, variability: str) -> Estimate | None:
    """By how much the stochastic solution's measure is below the mean-value solution's."""
    runs = (setting.mean_value(variability), setting.stochastic(variability))
    return paired(lambda certain, hedged: _excess(measure, certain, hedged), runs)


def growth(setting: Setting, measure: str) -> Estimate | None:
    """That advantage at high variability, less the one at low."""
    runs = [f(level) for level in ("high", "low") for f in (setting.mean_value, setting.stochastic)]
    return paired(lambda *each: _excess(measure, *each[:2]) - _excess(measure, *each[2:]), runs)


def paired_gap(run: Run) -> Estimate | None:
    """SAA's gap on common random numbers, in millions, with its fewest degrees of freedom."""
    found = run.result.metrics
    if "paired_gap_estimate" not in found:
        return None
    gap, error = (found[f"paired_gap_{name}"] / MILLION for name in ("estimate", "error"))
    return Estimate(gap, error, found["replications"] - 2)


def gap_fall(setting: Setting) -> Estimate | None:
    """The gap at the smallest N, less that at the largest.

    Nested samples make their errors partly cancel, which the interval takes no credit for.
    """
    gaps = list(filter(None, map(paired_gap, setting.sampled(setting.variability).values())))
    return gaps[0].minus(gaps[-1]) if len(gaps) > 1 else None
