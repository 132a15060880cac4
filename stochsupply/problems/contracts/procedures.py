"""The paper's accelerated Benders, SAA over it, and the mean-value solution it is compared with."""

from dataclasses import replace

from pydantic import Field

from stochsupply.analysis.out_of_sample import cost_distribution, out_of_sample
from stochsupply.analysis.value import solve_expected_value
from stochsupply.clock import Deadline
from stochsupply.methods import Method, Options, solve
from stochsupply.methods.benders import BendersOptions, solve_benders
from stochsupply.methods.options import tuning
from stochsupply.methods.progress import SMALLEST_GAP
from stochsupply.methods.saa import SamplingOptions, sample_average
from stochsupply.methods.watch import follow
from stochsupply.problems.contracts.data import Data
from stochsupply.problems.contracts.formulations import build
from stochsupply.problems.contracts.inequalities import with_demand_covered, with_valid_inequalities
from stochsupply.problems.contracts.instance import ContractsInstance, Variability
from stochsupply.problems.problem import Formulation
from stochsupply.program import Result, Status, TwoStageProgram

_RESTRICTED = "The inequalities (17) to (19) can cut off the optimum, so nothing is proved."


class Switches(Options):
    """The defaults are the exact part of the mixture that the paper finds best."""

    multicut: bool = Field(True, description="add a cut for each scenario, not one for all")
    valid_inequalities: bool = Field(True, description="add the paper's inequalities (20) and (21)")
    cover_demand: bool = Field(
        False,
        description="add (17) to (19), which can cut off the optimum, so that nothing is proved",
    )
    trust_region: int = Field(
        0, ge=0, description=BendersOptions.model_fields["trust_region"].description
    )
    knapsack: bool = Field(True, description=BendersOptions.model_fields["knapsack"].description)
    lean_master: bool = tuning(
        False, "write the cuts in the contracts' weekly volumes, and skip the solver's presolve"
    )


class SaaSwitches(SamplingOptions, Switches):
    pass


class MeanValueOptions(Options):
    # Portfolios that are almost tied at the mean differ widely under uncertainty.
    gap: float = Field(SMALLEST_GAP, ge=0, lt=1, description="the gap of the mean-value problem")
    evaluation_size: int = Field(
        2000, ge=2, le=1_000_000, description="N′, the fresh scenarios that evaluate the plan"
    )
    seed: int = Field(
        1, ge=0, description="their seed; `saa` with this seed uses the same scenarios"
    )


def _by_switches(
    program: TwoStageProgram,
    data: Data,
    options: Switches,
    time_limit: float | None,
    whole: bool = False,
) -> Result:
    """`whole` says that the program is that of the instance, and not of a sample."""
    if options.valid_inequalities:
        program = with_valid_inequalities(program)
    if options.cover_demand:
        program = with_demand_covered(program, data)
    elif whole:
        follow(program)
    classical = BendersOptions(
        **options.common(time_limit=time_limit),
        groups=None if options.multicut else 1,
        trust_region=options.trust_region,
        knapsack=options.knapsack,
        lean_master=options.lean_master,
        tree=False,
        root=False,
        stabilise=False,
        lift=False,
    )
    result = solve_benders(program, classical)
    result = replace(result, iterations=int(result.metrics.get("master_solves", 0)), metrics={})
    return _unproved(result) if options.cover_demand else result


def _unproved(result: Result) -> Result:
    """A restricted model's solutions are solutions, but its bounds are not bounds."""
    refusal = "No portfolio satisfies them. " * (result.status is Status.INFEASIBLE)
    return replace(
        result,
        status=Status.NO_SOLUTION if result.objective is None else Status.FEASIBLE,
        bound=None,
        trace=[(seconds, None, cost) for seconds, _, cost in result.trace],
        metrics={} if result.bound is None else {"restricted_bound": result.bound},
        message=f"{_RESTRICTED} {refusal}".strip(),
    )


def accelerated(instance: ContractsInstance, formulation: Formulation, options: Switches) -> Result:
    deadline, program = Deadline(options.time_limit), build(instance, formulation)
    data, left = Data(instance), options.within(deadline.remaining)
    return _by_switches(program, data, options, left.time_limit, whole=True)


def saa_accelerated(
    instance: ContractsInstance, formulation: Formulation, options: SaaSwitches
) -> Result:
    deadline = Deadline(options.time_limit)
    program, data = build(instance, formulation), Data(instance)
    result = sample_average(
        follow(program),
        options.within(deadline.remaining),
        lambda sample, time_limit: _by_switches(sample, data, options, time_limit),
    )
    caveat = _RESTRICTED if options.cover_demand else ""
    return replace(result, message=f"{result.message} {caveat}".strip())


def _at_the_mean(instance: ContractsInstance, formulation: Formulation) -> TwoStageProgram:
    """The strong model's parameters are not linear in the data, so their mean would not do."""
    certain = instance.model_copy(update={"variability": Variability(), "scenarios": 1})
    return build(certain, formulation)


def expected_value(
    instance: ContractsInstance, formulation: Formulation, options: Options
) -> Result:
    mean = _at_the_mean(instance, formulation).scenarios.outcome(0)
    return solve_expected_value(build(instance, formulation), options, mean)


def mean_value(
    instance: ContractsInstance, formulation: Formulation, options: MeanValueOptions
) -> Result:
    deadline = Deadline(options.time_limit)

    def timed(share: float = 1.0) -> Options:
        return Options(**options.common()).within(share * deadline.remaining)

    plan = solve(_at_the_mean(instance, formulation), "extensive", **timed(0.5).common())
    if plan.objective is None:
        return Result(Status.NO_SOLUTION, message="Time ran out on the mean-value problem.")
    program = build(instance, formulation)
    decision = program.decision(plan.first_stage)
    listed = cost_distribution(program, decision, timed())
    if len(listed.values) < instance.scenarios:
        return Result(Status.NO_SOLUTION, message="Time ran out before the plan was evaluated.")
    fresh = out_of_sample(program, decision, options.evaluation_size, options.seed, timed())
    metrics = {"mean_value_cost": plan.objective, "evaluated_scenarios": len(fresh.values)}
    if len(fresh.values) > 1:
        estimate = fresh.estimate()
        metrics |= {"value_estimate": estimate.mean, "value_error": estimate.error}
    quality = "best" if plan.status is Status.OPTIMAL else "best found in the time"
    return Result(
        Status.FEASIBLE,
        objective=listed.risk().mean,
        first_stage=plan.first_stage,
        seconds=deadline.elapsed,
        metrics=metrics,
        series={"evaluation_values": fresh.values.tolist()},
        message=f"This portfolio is the {quality} for mean data. "
        "The objective is its expected cost on the instance's scenarios.",
    )


PROCEDURES = (
    Method(
        "accelerated",
        "the paper's Benders loop",
        Switches,
        accelerated,
        formulation="paper",
        takes_instance=True,
    ),
    Method(
        "saa_accelerated",
        "SAA that solves each sample by the paper's Benders loop",
        SaaSwitches,
        saa_accelerated,
        formulation="paper",
        takes_instance=True,
        seeks_proof=False,
    ),
    Method(
        "mean_value",
        "the best plan for the mean data, evaluated on fresh scenarios",
        MeanValueOptions,
        mean_value,
        takes_instance=True,
        seeks_proof=False,
    ),
    Method(
        "expected_value",
        "that plan on the instance's own scenarios alone (EEV)",
        Options,
        expected_value,
        takes_instance=True,
        seeks_proof=False,
        defaults={"gap": SMALLEST_GAP},
    ),
)
