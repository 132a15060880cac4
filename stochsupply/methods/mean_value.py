"""The mean-value problem: the program with one scenario, in which all is as expected."""

from stochsupply.methods.options import Options
from stochsupply.program import Scenarios, TwoStageProgram, Vector
from stochsupply.program.extensive import extensive_form
from stochsupply.solvers import MipSettings, MipSolution, get_solver


def solve_mean_value(
    program: TwoStageProgram, options: Options, time_limit: float, mean: Vector | None = None
) -> MipSolution:
    """The solution's values are the first stage's, then the second's.

    `mean` replaces the mean of the scenarios' parameters.
    """
    scenarios = program.scenarios
    outcome = scenarios.mean() if mean is None else mean
    alone = Scenarios.table([outcome], [scenarios.probabilities.sum()])
    model = extensive_form(program.with_scenarios(alone))
    settings = MipSettings(time_limit, options.gap, options.jobs)
    return get_solver(options.solver).solve_mip(model, settings)
