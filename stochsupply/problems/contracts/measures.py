"""What the tables, figures and claims share: the settings of the assumed data, and costs."""

from collections.abc import Sequence

import numpy as np

from stochsupply.analysis.risk import risk
from stochsupply.methods.saa import Estimate
from stochsupply.problems.contracts.generator import Assumptions, ContractsKeys
from stochsupply.program import Vector
from stochsupply.study import Frame, Select
from stochsupply.study.frames import changed_keys, default_keys, records
from stochsupply.study.measures import paired_estimate
from stochsupply.study.runs import Run

MILLION = 1e6
VARIABILITIES = ("low", "medium", "high")
MEASURES = {"mean": "mean", "deviation": "standard deviation", "var": "VaR", "cvar": "CVaR"}
SAA = ("saa_accelerated", "saa")
SOLUTIONS = {"Stochastic": SAA, "Mean value": ("mean_value",)}
SIZE = {key: default_keys(ContractsKeys)[key] for key in ("suppliers", "customers", "periods")}


def _spelled(key: str, value: object) -> str:
    return f"{key} {value}".removesuffix(".0")


_CHANGES = changed_keys(ContractsKeys, ("scenarios", "variability", "draw"), _spelled)


def _mixture(run: Run) -> str:
    keys = ("valid_inequalities", "cover_demand", "trust_region", "knapsack")
    on = [name for key, name in zip(keys, ("VI", "(17)-(19)", "tr", "k"), strict=True) if run[key]]
    return " + ".join(["multi-cut" if run["multicut"] else "single cut", *on])


COLUMNS = {
    "setting": lambda run: f"seed {run['seed']}, {_CHANGES(run)}".removesuffix(", "),
    "mixture": _mixture,
}
ACCELERATION = Select(experiment="acceleration", method="accelerated")


MIXTURE_LEGEND = (
    "VI stands for the inequalities (20) and (21), tr for the trust region and k for knapsack "
    "cuts. A run with the inequalities (17) to (19) proves no bound, so it has no gap."
)


def main_setting(runs: Frame) -> Frame:
    """The runs that the paper's tables show: those of the commonest setting.

    If there is an experiment `main`, only its runs are counted.
    """
    counted = main if len(main := Select(experiment="main")(runs)) else runs
    return runs[runs.setting.isin(counted.setting.value_counts().index[:1])]


def main_level(runs: Frame) -> str:
    """The variability of the main results: medium, unless only others were run."""
    return "medium" if runs.empty or "medium" in set(runs.variability) else runs.variability.iloc[0]


def assumptions(runs: Frame) -> str:
    """A note that states the assumed data of the main setting."""
    keys = next(iter(records(main_setting(runs))), default_keys(ContractsKeys) | {"seed": 1})
    assumed = ", ".join(f"{key} {keys[key]:g}" for key in Assumptions.model_fields)
    return (
        f"We assume these data, which the paper does not give: {assumed}. Demand is split evenly "
        f"over customers and weeks. The seed is {keys['seed']}, and the network has "
        f"{', '.join(f'{keys[key]} {key}' for key in SIZE)}."
    )


def costs(run: Run) -> Vector:
    """The decision's cost in each scenario out of sample, in millions."""
    return np.array(run.result.series.get("evaluation_values", [])) / MILLION


def evaluated(runs: Frame, level: str, methods: Sequence[str] = SAA) -> dict[int, Run]:
    """The evaluated runs by ascending N. If two methods have the same N, the last one counts.

    The experiment `gaps` is left out, since it has more replications than the paper's.
    """
    chosen = Select(variability=level, experiment=lambda name: name != "gaps")
    own = (run for name in methods for run in chosen.where(method=name)(runs).run)
    by_size = {run["sample_size"] or 0: run for run in own if len(costs(run)) > 1}
    return dict(sorted(by_size.items()))


def solutions(runs: Frame, level: str) -> dict[str, Run]:
    """Those that were run of the stochastic solution with the largest N and the mean-value one."""
    found = {name: evaluated(runs, level, methods) for name, methods in SOLUTIONS.items()}
    return {name: own[max(own)] for name, own in found.items() if own}


def advantage(runs: Frame, measure: str, level: str, base: str = "") -> Estimate | None:
    """How much lower the stochastic solution's measure is, less the same at the level `base`."""
    own = [run for at in filter(None, (level, base)) for run in solutions(runs, at).values()]
    if len(own) < (4 if base else 2) or len({run.options["seed"] for run in own}) > 1:
        return None

    def difference(*samples: Vector) -> float:
        figures = [getattr(risk(sample), measure) for sample in samples]
        return float(np.dot([-1, 1, 1, -1][: len(figures)], figures))

    return paired_estimate(difference, [costs(run) for run in own])


def paired_gap(run: Run) -> Estimate | None:
    """SAA's gap on common random numbers, in millions, with its fewest degrees of freedom."""
    if "paired_gap_estimate" not in (found := run.result.metrics):
        return None
    gap, error = (found[f"paired_gap_{name}"] / MILLION for name in ("estimate", "error"))
    return Estimate(gap, error, found["replications"] - 2)
