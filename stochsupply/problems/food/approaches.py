"""The integrated and the decoupled approach of Section 4.3, by sample average approximation."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal, TypeVar

import numpy as np
from pydantic import Field

from stochsupply.clock import OutOfTime
from stochsupply.errors import InputError
from stochsupply.methods import Method, Options
from stochsupply.methods.evaluation import Evaluator
from stochsupply.methods.progress import SMALLEST_GAP, Progress
from stochsupply.methods.saa import Estimate, SamplingOptions, draw, sample_average
from stochsupply.problems.food.data import Data
from stochsupply.problems.food.formulations import Link, build, sourcing_model
from stochsupply.problems.food.indicators import Indicators, indicators
from stochsupply.problems.food.instance import MOST_SCENARIOS, FoodInstance
from stochsupply.problems.food.procurement import VALUE_AT_RISK
from stochsupply.problems.food.solving import solve_fast
from stochsupply.problems.food.uncertainty import Uncertainty
from stochsupply.problems.problem import Formulation
from stochsupply.program import Result, TwoStageProgram

Decision = dict[str, float]
O = TypeVar("O", bound=Options)  # noqa: E741

# Service below a target costs this many times the highest price of the units it stands for.
_PENALTY = 10
# The search looks this far below that penalty, and halves the logarithm of its range this often.
_SEARCH_RANGE, _SEARCH_STEPS = 1e4, 8
# Shares of the time that is left.
_SEARCH_SHARE, _SAMPLING_SHARE = 0.05, 0.7


class IntegratedOptions(SamplingOptions):
    sample_size: int = Field(81, ge=1, le=MOST_SCENARIOS, description="N: scenarios in a sample")
    evaluation_size: int = Field(
        1296, ge=2, le=MOST_SCENARIOS, description="N′: fresh scenarios for the indicators"
    )
    target: float | None = Field(
        None, gt=0, le=1, description="the CVaR of service to reach, in place of a weight gamma"
    )
    reach: Literal["constrain", "search"] = Field(
        "constrain", description="require the target of every scenario, or search on gamma for it"
    )


class DecoupledOptions(IntegratedOptions):
    link: Link = Field(
        "period", description="what ties sales to purchases in the first step; none as printed"
    )


@dataclass(frozen=True)
class _Planner:
    """One approach with one attitude to service: the instance's γ, or a floor on service."""

    instance: FoodInstance
    formulation: Formulation
    link: Link | None
    """None for the integrated approach."""
    floor: float | None = None

    def weighted(self, gamma: float) -> "_Planner":
        return replace(self, instance=self.instance.model_copy(update={"gamma": gamma}))

    def first_step(self) -> TwoStageProgram:
        if self.link is None:
            return self._floored(build(self.instance, self.formulation))
        return self._floored(sourcing_model(self.instance, self.link))

    def second_step(self, decision: Decision, options: Options) -> Decision:
        """Plan production for the orders and brands. Only η is left of the first stage."""
        if self.link is None or self.floor is not None or not self.instance.gamma:
            return decision
        program = build(self.instance, self.formulation)
        held = np.flatnonzero(np.array(program.names) != VALUE_AT_RISK)
        first = program.first.relaxed().fixed(held, program.decision(decision)[held])
        return _decision(solve_fast(replace(program, first=first), options))

    def indicators(
        self, decision: Decision, options: Options, fresh: SamplingOptions | None = None
    ) -> Indicators:
        """On the instance's scenarios or, if it has distributions, on a `fresh` sample."""
        program = build(self.instance, "strong")
        if fresh and program.distribution:
            program = draw(program, fresh.evaluation_size, fresh.seed, "evaluation")
        return indicators(Data(self.instance), program, program.decision(decision), options)

    def _floored(self, program: TwoStageProgram) -> TwoStageProgram:
        """With η fixed and unrewarded, (2) only charges for service below it."""
        if self.floor is None:
            return program
        threshold = program.blocks[VALUE_AT_RISK].ravel()
        first = program.first.fixed(threshold, np.array([self.floor]))
        cost = first.cost.copy()
        cost[threshold] = 0.0
        return replace(program, first=replace(first, cost=cost))


def _decision(result: Result) -> Decision:
    # A decision with no orders is feasible, so only the clock can leave a solve without one.
    if not result.first_stage:
        raise OutOfTime
    return result.first_stage


def _within(options: O, progress: Progress, share: float = 1.0) -> O:
    return options.within(share * progress.check_time())


def _aimed(planner: _Planner, options: IntegratedOptions, progress: Progress) -> _Planner:
    """The planner with the attitude to service that reaches the target."""
    if options.target is None:
        return planner
    data = Data(planner.instance)
    units = Uncertainty(data).expected().demand.sum() / data.full_service
    high = float(_PENALTY * (1 - data.instance.alpha) * max(data.price.max() * units, 1.0))
    if options.reach == "constrain":
        return replace(planner.weighted(high), floor=options.target * data.full_service)

    def service(gamma: float) -> float:
        trial = planner.weighted(gamma)
        first = solve_fast(trial.first_step(), _within(options, progress, _SEARCH_SHARE))
        decision = trial.second_step(_decision(first), _within(options, progress, _SEARCH_SHARE))
        return trial.indicators(decision, _within(options, progress)).service_cvar

    if service(0.0) >= options.target:
        return planner
    low = high / _SEARCH_RANGE
    for _ in range(_SEARCH_STEPS):
        middle = float(np.sqrt(low * high))
        low, high = (low, middle) if service(middle) >= options.target else (middle, high)
    return planner.weighted(high)


def _run(instance: FoodInstance, formulation: Formulation, options: IntegratedOptions) -> Result:
    if options.target is not None and instance.gamma:
        raise InputError("give either the option 'target' or a positive 'gamma', and not both")
    if options.target is not None and options.reach == "search":
        # Service is worth so little beside profit that the usual gap would leave it undecided.
        options = options.model_copy(update={"gap": min(options.gap, SMALLEST_GAP)})
    program = build(instance, formulation)
    progress, metrics = Progress(program, options), {}
    link = options.link if isinstance(options, DecoupledOptions) else None
    message = "Time ran out before the indicators were computed."
    with suppress(OutOfTime):
        planner = _aimed(_Planner(instance, formulation, link), options, progress)
        sampled = _by_sampling(planner.first_step(), _within(options, progress, _SAMPLING_SHARE))
        if not sampled.first_stage:
            return progress.result(message=sampled.message)
        decision = planner.second_step(sampled.first_stage, _within(options, progress, 0.5))
        priced = program.decision(decision)
        cost = Evaluator(program, options, once=True).cost(priced, progress.check_time())
        if not progress.offer(priced, cost):
            return progress.result(message="The decision is infeasible in some scenario.")
        found = planner.indicators(decision, _within(options, progress), fresh=options)
        metrics = found.metrics() | {"replications": sampled.metrics["replications"]}
        if program.distribution:
            metrics["profit_half_width"] = Estimate.of(found.profits).half_width(options.confidence)
        if planner.floor is None:
            metrics["chosen_gamma"] = planner.instance.gamma
        message = _message(found, options)
    return progress.result(metrics=metrics, message=message)


def _by_sampling(program: TwoStageProgram, options: SamplingOptions) -> Result:
    def solve(sample: TwoStageProgram, time_limit: float | None) -> Result:
        return solve_fast(sample, options.within(time_limit or np.inf))

    # The instance's own draws are priced later, on the whole model.
    unlisted = replace(program, listed=None) if program.distribution else program
    return sample_average(unlisted, options, solve)


def _message(found: Indicators, options: IntegratedOptions) -> str:
    aim = "" if options.target is None else ", where no service target applies"
    return (
        f"On {len(found.profits):,} evaluation scenarios the profit is {found.profit:,.2f} and the "
        f"CVaR of service {100 * found.service_cvar:.2f} %. The objective is the decision's value "
        f"on the instance's own scenarios{aim}."
    )


APPROACHES = (
    Method(
        "integrated",
        "sourcing, branding and production at once, by SAA",
        IntegratedOptions,
        _run,
        takes_instance=True,
        seeks_proof=False,
    ),
    Method(
        "decoupled",
        "sourcing and branding before production, by SAA",
        DecoupledOptions,
        _run,
        takes_instance=True,
        seeks_proof=False,
    ),
)
