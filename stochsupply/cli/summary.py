"""What `solve` prints."""

import json
import math
from collections.abc import Mapping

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


def json_summary(result: Result, details: bool) -> str:
    fields: dict[str, object] = {
        "status": result.status.value,
        **_nulled({"objective": result.objective, "bound": result.bound, "gap": result.gap}),
        "seconds": result.seconds,
        "first_stage": result.first_stage,
    }
    if details:
        fields |= {
            "time_to_best": result.time_to_best,
            "nodes": result.nodes,
            "iterations": result.iterations,
            "metrics": _nulled(result.metrics),
            "message": result.message,
        }
    # A method may count in numpy's types, which `json` does not know.
    return json.dumps(fields, default=lambda number: number.item())


def _nulled(figures: Mapping[str, float | None]) -> dict[str, float | None]:
    return {name: value if _known(value) else None for name, value in figures.items()}


def readable_summary(subject: Subject, choice: Choice, result: Result) -> str:
    formulation = f", {choice.formulation} formulation" if subject.problem else ""
    facts = {"Status": _MEANINGS[result.status]}
    if _known(result.objective):
        facts[_objective_name(choice, result)] = f"{result.objective:,.10g}"
    if _known(result.bound):
        facts["Bound"] = f"{result.bound:,.10g}"
    if result.gap is not None and _known(result.gap):
        facts["Gap"] = f"{100 * result.gap:.4f} %"
    facts["Time"] = f"{result.seconds:.2f} s"
    facts["Method"] = f"{choice.name}{formulation}, solver {choice.options.solver}"
    counts = {"Nodes": result.nodes, "Iterations": result.iterations}
    facts |= {name: f"{count:,}" for name, count in counts.items() if count}
    metrics = {name: f"{value:,.8g}" for name, value in result.metrics.items()}
    parts = (_decision(subject, result), _aligned(facts), _aligned(metrics), result.message)
    return "\n\n".join(part for part in parts if part)


def _objective_name(choice: Choice, result: Result) -> str:
    names = {False: "Expected cost", True: "Objective (maximised)", None: "Objective"}
    name = names[result.maximise] + " on the sample" * bool(choice.setup.sample)
    return f"{name}, estimated" if "objective_half_width" in result.metrics else name


def _decision(subject: Subject, result: Result) -> str:
    if not result.first_stage:
        return ""
    if subject.problem is not None:
        return subject.problem.describe(subject.instance, result)
    chosen = {name: f"{x:.10g}" for name, x in result.first_stage.items() if abs(x) > 1e-9}
    return (
        f"First stage, without its zeros:\n{_aligned(chosen)}" if chosen else "First stage: all 0"
    )


def _aligned(entries: dict[str, str]) -> str:
    width = max(map(len, entries), default=0)
    return "\n".join(f"{name:<{width}}  {text}" for name, text in entries.items())


def _known(value: float | None) -> bool:
    return value is not None and math.isfinite(value)
