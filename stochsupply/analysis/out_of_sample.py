"""What a decision costs in scenarios that it was not chosen on."""

from dataclasses import dataclass

import numpy as np

from stochsupply.analysis.risk import Risk, risk, weighted_sample
from stochsupply.errors import InputError
from stochsupply.methods import Options
from stochsupply.methods.saa import Estimate, draw, recourse_costs
from stochsupply.program import TwoStageProgram, Vector
from stochsupply.solvers.sessions import session


@dataclass(frozen=True)
class CostDistribution:
    """What one decision costs, or earns, in each of some scenarios."""

    values: Vector
    """Both stages' cost, or profit, in each scenario; infinitely bad where there is no recourse."""
    probabilities: Vector
    maximise: bool

    @property
    def infeasible(self) -> int:
        """The number of scenarios without a recourse."""
        return int(np.count_nonzero(self.values == (-np.inf if self.maximise else np.inf)))

    def risk(self, level: float = 0.95) -> Risk:
        """The mean, spread, VaR and CVaR of the values.

        Args:
            level: The level of VaR and CVaR, from 0 to just below 1.

        Returns:
            Those figures. The tail is that of high costs, or of low profits.

        Raises:
            InputError: The decision is infeasible in some scenario, or `level` is out of range.
        """
        self._require_feasible()
        return risk(self.values, self.probabilities, level, self.maximise)

    def estimate(self) -> Estimate:
        """The mean, weighted by the probabilities, and its standard error.

        The error is that of a weighted mean of independent draws. If the scenarios are the whole
        distribution, the mean is exact and the error does not apply.

        Raises:
            InputError: The decision is infeasible in some scenario, or there is no scenario.
        """
        self._require_feasible()
        values, weights = weighted_sample(self.values, self.probabilities)
        if np.all(weights == weights[0]):
            return Estimate.of(values)
        mean, count = float(weights @ values), len(values)
        variance = np.sum((weights * (values - mean)) ** 2) * count / (count - 1)
        # Kish's effective sample size gives the degrees of freedom.
        freedom = max(1 / float(weights @ weights) - 1, 1.0)
        return Estimate(mean, float(np.sqrt(variance)), freedom)

    def _require_feasible(self) -> None:
        if not len(self.values):
            raise InputError("no scenario has been evaluated, so there is nothing to summarise")
        if self.infeasible:
            raise InputError(
                f"the decision is infeasible in {self.infeasible} of {len(self.values)} scenarios"
            )


@session()
def cost_distribution(
    program: TwoStageProgram, decision: Vector, options: Options | None = None
) -> CostDistribution:
    """Evaluate a decision on each of the program's listed scenarios.

    Args:
        program: The stochastic program.
        decision: The first stage, as `program.decision(result.first_stage)` gives it.
        options: The time limit, solver and number of threads.

    Returns:
        The value in each scenario. If the time limit is reached, it holds only the first
        scenarios, or none.

    Raises:
        InputError: The decision breaks a first-stage constraint.
    """
    options = options or Options()
    if not program.first.admits(decision):
        raise InputError(f"the decision breaks a first-stage constraint of {program.name}")
    recourse = recourse_costs(program, decision, options, options.time_limit or np.inf)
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
    """Evaluate a decision on freshly drawn scenarios.

    Args:
        program: The stochastic program.
        decision: The first stage, as `program.decision(result.first_stage)` gives it.
        count: The number of scenarios to draw.
        seed: The draws depend on it alone, so two decisions can be compared scenario by scenario.
            `saa` with the same seed evaluates its candidate on the same draws.
        options: The time limit, solver and number of threads.

    Returns:
        The value in each scenario, as from `cost_distribution`.

    Raises:
        InputError: `count` is below 1, or the decision breaks a first-stage constraint.
    """
    if count < 1:
        raise InputError(f"an evaluation needs at least one scenario, not {count}")
    return cost_distribution(draw(program, count, seed, "evaluation"), decision, options)
