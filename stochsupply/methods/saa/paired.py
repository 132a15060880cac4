"""The gap on common random numbers, after Mak, Morton and Wood (1999).

A sample with a high optimal cost is costly for any decision, so the difference between the two
varies far less than either. The candidate was chosen from these samples, which would bias that
difference. The first replication's decision is independent of the other samples, so it serves as a
reference instead, as does the solution of a separate sample.
"""

import numpy as np

from stochsupply.clock import Deadline
from stochsupply.methods.evaluation import expected_cost
from stochsupply.methods.saa.candidate import Evaluation, SampleSolver
from stochsupply.methods.saa.estimate import Estimate
from stochsupply.methods.saa.options import SamplingOptions
from stochsupply.methods.saa.samples import draw, recourse_costs
from stochsupply.program import Result, TwoStageProgram, Vector


def paired_gap(
    program: TwoStageProgram,
    options: SamplingOptions,
    results: list[Result],
    found: Evaluation,
    solve: SampleSolver,
    deadline: Deadline,
) -> Estimate | None:
    """The reference's gap minus its excess cost over the candidate; None if that is unknown."""
    if len(results) < 3:
        return None
    solved = results[0]
    if options.reference_size:
        sample = draw(program, options.reference_size, options.seed, "reference")
        solved = solve(sample, options.within(deadline.remaining / 2).time_limit)
    if solved.objective is None:
        return None
    reference = program.decision(solved.first_stage)

    def recourse(sample: TwoStageProgram) -> Vector | None:
        costs = recourse_costs(sample, reference, options, deadline.remaining)
        return costs if len(costs) == len(sample.scenarios) and np.isfinite(costs).all() else None

    gaps = []
    for number, result in enumerate(results[1:], start=1):
        sample = draw(program, options.sample_size, options.seed, "replication", number)
        if result.bound is None or (costs := recourse(sample)) is None:
            return None
        gaps.append(expected_cost(sample, reference, costs) - program.sign * result.bound)
    if np.array_equal(reference, found.decision):
        return Estimate.of(gaps)

    seen = program.with_scenarios(found.outcomes.subset(np.arange(len(found.recourse))))
    if (costs := recourse(seen)) is None:
        return None
    if found.exact is None:
        totals = program.first.value(reference) + found.outcomes.probabilities.sum() * costs
        excess = Estimate.of(totals - found.totals)
    else:
        excess = Estimate(expected_cost(seen, reference, costs) - found.exact)
    return Estimate.of(gaps).minus(excess)
