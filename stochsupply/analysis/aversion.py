"""Solve any program for a mix of mean and CVaR, and answer in the terms of the program itself."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from stochsupply.analysis.risk import risk
from stochsupply.clock import OutOfTime
from stochsupply.methods.decisions import checked_decision
from stochsupply.methods.evaluation import expected_cost, strict_evaluator
from stochsupply.methods.options import Options
from stochsupply.methods.progress import UNPROVED_RECOURSE
from stochsupply.program import Result, Status, TwoStageProgram, Vector, keyed_seed
from stochsupply.program.cvar import risk_averse

# No file can give a variable this name.
_THRESHOLD = " threshold of CVaR"
_DRAWS = 1_000
_ROUGH = "The CVaR in the objective was not computed again, so the true one may be better."


@dataclass(frozen=True)
class Aversion:
    """The objective `(1 - weight) * mean + weight * CVaR`, with CVaR at the level `alpha`."""

    alpha: float
    weight: float

    def applied(self, program: TwoStageProgram) -> TwoStageProgram:
        return risk_averse(program, self.alpha, self.weight, name=_THRESHOLD)

    def start(
        self, program: TwoStageProgram, first_stage: Mapping[str, float], options: Options
    ) -> dict[str, float]:
        """A decision of `program`, with the threshold that makes its CVaR term exact."""
        decision = checked_decision(program, first_stage)
        if program.listed is None:
            program = program.sampled(_DRAWS, keyed_seed("threshold"))
        costs = strict_evaluator(program, options).recourse_costs(decision)
        threshold = self._threshold(program, costs) if np.all(costs < np.inf) else 0.0
        return program.named(decision) | {_THRESHOLD: program.sign * threshold}

    def answer(
        self, program: TwoStageProgram, result: Result, options: Options, seconds: float
    ) -> Result:
        """The result without the threshold, and with its decision's own mean, VaR and CVaR."""
        result = without_threshold(result)
        estimated = program.listed is None or "objective_half_width" in result.metrics
        if result.objective is None or estimated:
            return result
        decision, probabilities = (
            program.decision(result.first_stage),
            program.scenarios.probabilities,
        )
        with suppress(OutOfTime):
            costs = strict_evaluator(program, options).recourse_costs(decision, seconds)
            if np.isfinite(mean := expected_cost(program, decision, costs)):
                own, threshold = program.first.value(decision), self._threshold(program, costs)
                excess = probabilities @ np.maximum(costs - threshold, 0.0)
                tail = own + threshold + float(excess) / (1 - self.alpha)
                costs_by_name = {"mean": mean, "var": own + threshold, "cvar": tail}
                cost = (1 - self.weight) * mean + self.weight * tail
                return _repriced(result, program.sign, cost, costs_by_name)
        return result if result.status is Status.OPTIMAL else rough(result)

    def _threshold(self, program: TwoStageProgram, costs: Vector) -> float:
        """The value-at-risk. Probabilities count as written, even if their sum is slightly off."""
        probabilities = program.scenarios.probabilities
        level = max(1 - (1 - self.alpha) / probabilities.sum(), 0.0)
        return risk(np.where(np.isfinite(costs), costs, 0.0), probabilities, level).var


def without_threshold(result: Result) -> Result:
    decision = {name: x for name, x in result.first_stage.items() if name != _THRESHOLD}
    return replace(result, first_stage=decision)


def rough(result: Result) -> Result:
    """Mark an objective that rests on a threshold which may not be the decision's VaR."""
    if result.objective is None:
        return result
    metrics, message = result.metrics | {UNPROVED_RECOURSE: 1.0}, f"{result.message} {_ROUGH}"
    return replace(result, metrics=metrics, message=message.strip())


def _repriced(result: Result, sign: float, cost: float, costs: Mapping[str, float]) -> Result:
    return replace(
        result,
        objective=sign * cost + 0.0,
        bound=None if result.bound is None else sign * min(sign * result.bound, cost) + 0.0,
        metrics=result.metrics | {name: sign * each + 0.0 for name, each in costs.items()},
    )
