"""What a decision costs in scenarios that it was not chosen on."""

from dataclasses import dataclass

import numpy as np

from stochsupply.analysis.risk import Risk, risk
from stochsupply.errors import InputError
from stochsupply.methods import Options
from stochsupply.methods.saa import Estimate, draw, priced
from stochsupply.program import TwoStageProgram, Vector


@dataclass(frozen=True)
class CostDistribution:
    values: Vector
    """Both stages' cost, or profit, in each scenario; infinitely bad where there is no recourse."""
    probabilities: Vector
    maximise: bool

    @property
    def infeasible(self) -> int:
        """The number of scenarios without a recourse."""
        return int(np.count_nonzero(self.values == (-np.inf if self.maximise else np.inf)))

    def risk(self, level: float = 0.95) -> Risk:
        self._require_feasible()
        return risk(self.values, self.probabilities, level, self.maximise)

    def estimate(self) -> Estimate:
        """Of the mean, where the scenarios are independent draws."""
        self._require_feasible()
        return Estimate.of(self.values)

    def _require_feasible(self) -> None:
        if self.infeasible:
            raise InputError(
                f"the decision is infeasible in {self.infeasible} of {len(self.values)} scenarios"
            )


def cost_distribution(
    program: TwoStageProgram, decision: Vector, options: Options | None = None
) -> CostDistribution:
    """Over the program's listed scenarios, streamed through `options.jobs` threads.

    At the time limit it holds the first scenarios only, which may be none.
    """
    options = options or Options()
    if not program.first.admits(decision):
        raise InputError(f"the decision breaks a first-stage constraint of {program.name}")
    recourse = priced(program, decision, options, options.time_limit or np.inf)
    values = program.sign * (program.first.value(decision) + recourse)
    probabilities = program.scenarios.probabilities[: len(values)]
    return CostDistribution(values, probabilities, program.maximise)


def out_of_sample(
    program: TwoStageProgram,
    decision: Vector,
    count: int,
    seed: int = 1,
    options: Options | None = None,
) -> CostDistribution:
    """Over `count` fresh draws.

    They depend on `seed` alone, so decisions meet common random numbers and can be compared
    scenario by scenario. They are those on which `saa` with this seed evaluates its candidate.
    """
    if count < 1:
        raise InputError(f"an evaluation needs at least one scenario, not {count}")
    return cost_distribution(draw(program, count, seed, "evaluation"), decision, options)
