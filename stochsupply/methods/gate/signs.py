"""Signs that a bound may be false. Pricing a decision cannot reveal that."""

from contextlib import suppress

import numpy as np

from stochsupply.clock import Deadline, OutOfTime
from stochsupply.errors import SolverError
from stochsupply.methods.evaluation import Evaluator
from stochsupply.methods.options import Options
from stochsupply.methods.progress import Progress
from stochsupply.program.magnitudes import SPAN

# A solver counts money in some unit, which must not be far above the objective.
_COARSEST_UNIT = 10.0
_FAINT = 1e-6
_NEIGHBOURS = 12


def numerical_sign(progress: Progress) -> str:
    """Why the numbers that a method worked with may have misled its solver; empty if none."""
    program, magnitudes = progress.program, progress.program.magnitudes
    least, most = magnitudes.coefficient_range
    if least < 1 / SPAN or most > SPAN:
        return "the coefficients are too far apart, even after scaling"
    if magnitudes.largest_quantity > 1e2 * SPAN:
        return "the right-hand sides and bounds are too far apart, even after scaling"
    # Costs and revenues may cancel, so the objective alone does not give the order of the money.
    sizes = [magnitudes.typical_cost, *(abs(v) for v in (progress.cost, progress.bound))]
    if progress.decision is not None:
        sizes[-1] = float(np.abs(program.first.cost) @ np.abs(progress.decision))
    size = max(value for value in sizes if value < np.inf)
    if magnitudes.largest_cost > SPAN * size or program.cost_unit() > _COARSEST_UNIT * size:
        return "some costs are huge beside the objective"
    # Weighted by a tiny probability, an ordinary cost is below the tolerance. That matters if
    # the quantities are large enough to make up for it.
    unit, probabilities = program.cost_unit(), program.scenarios.probabilities
    faintest = magnitudes.typical_cost * probabilities[probabilities > 0].min(initial=1.0)
    if faintest < _FAINT * unit and magnitudes.largest_quantity * unit > _COARSEST_UNIT * size:
        return "a scenario is too unlikely for its large quantities to be weighed accurately"
    if progress.cut_unit > _COARSEST_UNIT * size:
        return "the Benders cuts are too steep beside the objective"
    return ""


def has_better_neighbour(progress: Progress, options: Options, deadline: Deadline) -> bool:
    """Does changing one integer variable by one give a decision that costs less than the bound?"""
    program, decision = progress.program, progress.decision
    if decision is None:
        return False
    first, evaluator = program.first, Evaluator(program, options, once=True)
    steps = [(column, step) for column in np.flatnonzero(first.integer) for step in (-1.0, 1.0)]
    # The cheapest changes come first.
    steps.sort(key=lambda change: change[1] * first.cost[change[0]])
    priced = 0
    with suppress(OutOfTime, SolverError):
        for column, step in steps:
            neighbour = decision.copy()
            neighbour[column] += step
            if first.admits(neighbour):
                if progress.refutes(evaluator.cost(neighbour, deadline.check()), progress.bound):
                    return True
                if (priced := priced + 1) == _NEIGHBOURS:
                    break
    return False
