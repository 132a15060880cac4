"""Choose a candidate among the replications' decisions, and estimate its cost without bias."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from stochsupply.clock import Deadline
from stochsupply.methods.evaluation import expected_cost
from stochsupply.methods.saa.estimate import Estimate
from stochsupply.methods.saa.options import SamplingOptions
from stochsupply.methods.saa.samples import draw, recourse_costs
from stochsupply.program import Result, Scenarios, TwoStageProgram, Vector

SampleSolver = Callable[[TwoStageProgram, float | None], Result]
"""Solves one sample within a time limit."""


@dataclass(frozen=True)
class Evaluation:
    """A decision's costs on some scenarios. A maximisation's values are negated."""

    decision: Vector
    outcomes: Scenarios
    recourse: Vector
    """The recourse cost in each scenario that there was time for."""
    totals: Vector
    exact: float | None = None
    """The expected cost, where the scenarios are all the listed ones."""

    @property
    def failures(self) -> list[int]:
        return np.flatnonzero(self.recourse == np.inf).tolist()

    @property
    def estimate(self) -> Estimate:
        return Estimate.of(self.totals) if self.exact is None else Estimate(self.exact)


def screened(
    program: TwoStageProgram, decisions: list[Vector], options: SamplingOptions, deadline: Deadline
) -> Vector:
    """The decision that fails least often on one common sample, and then costs least."""
    distinct = list({np.round(each, 9).tobytes(): each for each in decisions}.values())
    if len(distinct) == 1:
        return distinct[0]
    sample = draw(program, options.screening_size, options.seed, "screening")
    if program.distribution is None and len(program.scenarios) <= options.screening_size:
        sample = program
    costs = [
        recourse_costs(sample, decision, options, deadline.remaining / (len(distinct) - at))
        for at, decision in enumerate(distinct)
    ]
    common = min(len(each) for each in costs)
    weights = sample.scenarios.probabilities[:common]
    if not weights.sum():
        return distinct[0]
    weights = weights * sample.scenarios.probabilities.sum() / weights.sum()

    def rank(at: int) -> tuple[int, float]:
        recourse = costs[at][:common]
        finite = np.isfinite(recourse)
        mean = float(weights[finite] @ recourse[finite])
        return int((~finite).sum()), program.first.value(distinct[at]) + mean

    return distinct[min(range(len(distinct)), key=rank)]


def on_listed(
    program: TwoStageProgram, decision: Vector, options: SamplingOptions, seconds: float
) -> Evaluation | None:
    """Evaluate on all listed scenarios. None if they are too many, or time runs out."""
    most = max(options.exact_scenarios, options.evaluation_size)
    if program.listed is None or len(program.listed) > most:
        return None
    recourse = recourse_costs(program, decision, options, seconds)
    if len(recourse) < len(program.listed) and not np.any(recourse == np.inf):
        return None
    totals = program.first.value(decision) + recourse
    exact = expected_cost(program, decision, recourse)
    return Evaluation(decision, program.listed, recourse, totals, exact)


def _evaluated(
    program: TwoStageProgram,
    decision: Vector,
    options: SamplingOptions,
    deadline: Deadline,
    attempt: int,
) -> Evaluation:
    if program.distribution is None and (
        exact := on_listed(program, decision, options, deadline.remaining / 2)
    ):
        return exact
    # A repaired decision has seen the last sample, so it gets a new one.
    purpose = ("evaluation", attempt) if attempt else ("evaluation",)
    sample = draw(program, options.evaluation_size, options.seed, *purpose)
    recourse = recourse_costs(sample, decision, options, deadline.remaining)
    totals = program.first.value(decision) + sample.scenarios.probabilities.sum() * recourse
    return Evaluation(decision, sample.scenarios, recourse, totals)


def evaluated(
    program: TwoStageProgram,
    decision: Vector,
    options: SamplingOptions,
    solve: SampleSolver,
    deadline: Deadline,
) -> tuple[Evaluation, int]:
    """The evaluation of `decision` or of its last repair, and the number of repairs.

    A repair solves a sample again, with scenarios that had no recourse added at probability
    zero: they constrain the decision and cost nothing.
    """
    found = _evaluated(program, decision, options, deadline, 0)
    sample = draw(program, options.sample_size, options.seed, "repair")
    for repairs in range(options.repair_rounds):
        left = deadline.remaining
        if not found.failures or left <= 0:
            return found, repairs
        hard = np.unique(found.outcomes.values(found.failures[: options.repair_scenarios]), axis=0)
        outcomes = np.vstack([sample.scenarios.values(), hard])
        weights = np.pad(sample.scenarios.probabilities, (0, len(hard)))
        sample = sample.with_scenarios(Scenarios(weights, outcomes.__getitem__))
        result = solve(sample, left / 2 if left < np.inf else None)
        if result.objective is None:
            return found, repairs
        decision = program.decision(result.first_stage)
        again = _evaluated(program, decision, options, deadline, repairs + 1)
        if not len(again.recourse):
            return found, repairs
        found = again
    return found, options.repair_rounds
