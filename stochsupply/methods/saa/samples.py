"""Independent samples of a program, and what a decision costs on one."""

import numpy as np

from stochsupply.clock import Deadline, OutOfTime
from stochsupply.methods.evaluation import Evaluator
from stochsupply.methods.options import Options
from stochsupply.program import Scenarios, TwoStageProgram, Vector, keyed_seed

_FIRST_BATCH = 4


def draw(program: TwoStageProgram, count: int, seed: int, *purpose: object) -> TwoStageProgram:
    """The program on `count` draws. Samples for different purposes are independent."""
    sample = program.sampled(count, keyed_seed("saa", seed, *purpose))
    if program.distribution is not None:
        return sample
    # Listed probabilities count as written, even if their sum is slightly off.
    weights = sample.scenarios.probabilities * program.scenarios.probabilities.sum()
    return sample.with_scenarios(Scenarios(weights, sample.scenarios.outcome))


def recourse_costs(
    program: TwoStageProgram, decision: Vector, options: Options, seconds: float = np.inf
) -> Vector:
    """Each scenario's recourse cost. If time runs out, only the first few are returned."""
    deadline, scenarios = Deadline(seconds), program.scenarios
    costs = np.zeros(0)
    # A batch that overruns the deadline is lost, so the speed of the last one sets its size.
    size = len(scenarios) if seconds == np.inf else _FIRST_BATCH * options.jobs
    while len(costs) < len(scenarios) and deadline.remaining > 0:
        began = deadline.elapsed
        batch = np.arange(len(costs), min(len(costs) + size, len(scenarios)))
        evaluator = Evaluator(program.with_scenarios(scenarios.subset(batch)), options, once=True)
        try:
            costs = np.append(costs, evaluator.recourse_costs(decision, seconds - began))
        except OutOfTime:
            break
        affordable = len(batch) * deadline.remaining / max(deadline.elapsed - began, 1e-9)
        size = int(max(1, min(16 * len(batch), affordable / 2)))
    return costs
