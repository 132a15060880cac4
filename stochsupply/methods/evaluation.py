"""The true cost of a given first stage."""

from contextlib import suppress

import numpy as np

from stochsupply import clock
from stochsupply.methods.fixed_charge import FixedChargeRecourse, NotCovered
from stochsupply.methods.options import Options
from stochsupply.methods.recourse import Recourse, integer_costs
from stochsupply.program import TwoStageProgram, Vector
from stochsupply.solvers import get_solver

# Small enough that an evaluation never shows in the last printed digit of a gap.
_RECOURSE_GAP = 1e-7


class Evaluator:
    """Prices first stages, as the minimisation that the program stores.

    Scenarios are streamed. Methods raise `OutOfTime` at their time limit.
    """

    def __init__(self, program: TwoStageProgram, options: Options, once: bool = False) -> None:
        """Unless it is used just `once`, subproblems stay loaded for the next first stage."""
        self.program = program
        self._recourse = Recourse(program, get_solver(options.solver), options.jobs, once=once)
        self._hinted = FixedChargeRecourse(program, options)

    def recourse_costs(self, decision: Vector, time_limit: float = np.inf) -> Vector:
        """Each scenario's second-stage cost: infinite where it has no solution."""
        discrete, deadline = self.program.integer_recourse, clock.now() + time_limit
        if self.program.hints.fixed_charges:
            with suppress(NotCovered):
                return self._hinted.costs(decision, time_limit)
        relaxed = self._recourse.solve(decision, time_limit, cuts=False, integrality=discrete)
        if not discrete:
            return relaxed.costs
        left = deadline - clock.now()
        return integer_costs(self._recourse, decision, relaxed, _RECOURSE_GAP, left).costs

    def cost(self, decision: Vector, time_limit: float = np.inf) -> float:
        """The expected cost of both stages: infinite if either is infeasible."""
        if not self.program.first.admits(decision):
            return np.inf
        return expected_cost(self.program, decision, self.recourse_costs(decision, time_limit))


def expected_cost(program: TwoStageProgram, decision: Vector, recourse_costs: Vector) -> float:
    """A scenario of probability zero costs nothing, but must be feasible like any other."""
    if np.any(recourse_costs == np.inf):
        return np.inf
    probabilities = program.scenarios.probabilities
    likely = probabilities > 0
    return program.first.value(decision) + float(probabilities[likely] @ recourse_costs[likely])


def evaluate(program: TwoStageProgram, decision: Vector, options: Options) -> float | None:
    """The expected objective of `decision` in the model's own sense; None if it is infeasible.

    The time limit of `options` does not apply. Costs that come from a hint are spot-checked.
    """
    if not program.first.admits(decision):
        return None
    costs = Evaluator(program, options, once=True).recourse_costs(decision)
    if program.hints.fixed_charges:
        FixedChargeRecourse(program, options).audit(decision, costs)
    cost = expected_cost(program, decision, costs)
    return None if cost == np.inf else program.sign * cost
