"""What `solve` prints, and the layout of figures that `evaluate` and `value` share with it."""

import json
import math
from collections.abc import Mapping, Sequence

from stochsupply.analysis.aversion import Aversion
from stochsupply.methods.progress import UNPROVED_RECOURSE
from stochsupply.problems.loading import Subject
from stochsupply.problems.solving import Choice
from stochsupply.program import Result, Status

_MEANINGS = {
    Status.OPTIMAL: "optimal",
    Status.FEASIBLE: "feasible, not proved optimal",
    Status.NO_SOLUTION: "no solution found",
    Status.INFEASIBLE: "infeasible",
    Status.UNBOUNDED: "unbounded",
}
# The metrics of a solve with --cvar.
_RISK = {"mean": "Mean", "var": "VaR", "cvar": "CVaR"}


def json_summary(result: Result, details: bool, interrupted: bool = False) -> str:
    fields: dict[str, object] = {
        "status": result.status.value,
        **_nulled({"objective": result.objective, "bound": result.bound, "gap": result.gap}),
        "seconds": result.seconds,
        "first_stage": result.first_stage,
    }
    fields |= {name: result.metrics[name] for name in _RISK if name in result.metrics}
    if interrupted:
        priced = result.objective is not None and UNPROVED_RECOURSE not in result.metrics
        fields |= {"interrupted": True, "priced": priced}
    if details:
        fields |= {
            "time_to_best": result.time_to_best,
            "nodes": result.nodes,
            "iterations": result.iterations,
            "metrics": _nulled(result.metrics),
            "message": result.message,
            "route": result.route,
        }
    # A method may count in numpy's types, which `json` does not know.
    return json.dumps(fields, default=lambda number: number.item())


def _nulled(figures: Mapping[str, float | None]) -> dict[str, float | None]:
    return {name: finite_or_none(value) for name, value in figures.items()}


def finite_or_none(value: float | None) -> float | None:
    return value if _known(value) else None


def readable_summary(
    subject: Subject, choice: Choice, result: Result, aversion: Aversion | None = None
) -> str:
    formulation = f", {choice.formulation} formulation" if subject.problem else ""
    facts = {"Status": _MEANINGS[result.status]}
    if _known(result.objective):
        facts[_objective_name(choice, result, aversion)] = f"{result.objective:,.10g}"
    if _known(result.bound):
        facts["Bound"] = f"{result.bound:,.10g}"
    if result.gap is not None and _known(result.gap):
        facts["Gap"] = f"{100 * result.gap:.4f} %"
    facts |= {_RISK[name]: figure(x) for name, x in result.metrics.items() if name in _RISK}
    facts["Time"] = f"{result.seconds:.2f} s"
    facts["Method"] = f"{choice.name}{formulation}, solver {choice.options.solver}"
    if result.route:
        facts["Route"] = result.route
    counts = {"Nodes": result.nodes, "Iterations": result.iterations}
    facts |= {name: f"{count:,}" for name, count in counts.items() if count}
    shown = (*_RISK, UNPROVED_RECOURSE)
    metrics = {name: f"{x:,.8g}" for name, x in result.metrics.items() if name not in shown}
    parts = (_decision(subject, result), aligned(facts), aligned(metrics), result.message)
    return "\n\n".join(part for part in parts if part)


def _objective_name(choice: Choice, result: Result, aversion: Aversion | None) -> str:
    names = {False: "Expected cost", True: "Objective (maximised)", None: "Objective"}
    name = names[result.maximise]
    if aversion:
        name = f"CVaR at {100 * aversion.alpha:g} %"
        if aversion.weight < 1:
            name = f"{1 - aversion.weight:g} × mean + {aversion.weight:g} × {name}"
    name += " on the sample" * bool(choice.setup.sample)
    return f"{name}, estimated" if "objective_half_width" in result.metrics else name


def _decision(subject: Subject, result: Result) -> str:
    if not result.first_stage:
        return ""
    if subject.problem is not None:
        return subject.problem.describe(subject.instance, result)
    chosen = {name: f"{x:.10g}" for name, x in result.first_stage.items() if abs(x) > 1e-9}
    return f"First stage, without its zeros:\n{aligned(chosen)}" if chosen else "First stage: all 0"


def aligned(entries: dict[str, str]) -> str:
    width = max(map(len, entries), default=0)
    return "\n".join(f"{name:<{width}}  {text}" for name, text in entries.items())


def columns(rows: Sequence[Sequence[str]]) -> str:
    """A table whose first column is set to the left, and the others to the right."""
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return "\n".join(
        "  ".join([name.ljust(first), *map(str.rjust, cells, widths)]) for name, *cells in rows
    )


def figure(value: float | None) -> str:
    if value is None:
        return "unknown"
    return f"{value:,.10g}".replace("inf", "infinity")


def _known(value: float | None) -> bool:
    return value is not None and math.isfinite(value)
