"""The true cost of a given first stage."""

from contextlib import suppress
from functools import cached_property

import numpy as np

from stochsupply.clock import Deadline
from stochsupply.errors import SolverError
from stochsupply.methods.fixed_charge import FixedChargeRecourse, NotCovered
from stochsupply.methods.options import Options
from stochsupply.methods.recourse import MipHistory, Recourse, integer_costs
from stochsupply.methods.recourse.parallel import parallel_map
from stochsupply.methods.recourse.starting_bases import starting_bases
from stochsupply.methods.recourse.verified import LEEWAY, RECOURSE_GAP, STRICT_LEEWAY, verified_cost
from stochsupply.program import LinearModel, Mask, TwoStageProgram, Vector
from stochsupply.program.scaling import scaled
from stochsupply.solvers import get_solver


class Evaluator:
    """Prices first stages, as the minimisation that the program stores.

    Scenarios are streamed, and each solution is checked against its rows and bounds. One that
    fails is solved again by verified means, as are all scenarios of a badly scaled program.
    Methods raise `OutOfTime` at their time limit.

    Args:
        program: The program.
        options: They give the solver and the number of threads.
        once: It will be used just once, so subproblems need not stay loaded.
        leeway: In a badly scaled program, the share of its terms by which a row may be missed.
        recourse: Subproblems of the program that are loaded already.
        verify: Treat the program as badly scaled, even if it is not.
    """

    def __init__(
        self,
        program: TwoStageProgram,
        options: Options,
        once: bool = False,
        leeway: float = LEEWAY,
        recourse: Recourse | None = None,
        verify: bool = False,
    ) -> None:
        self.program, self._options, self._once, self._leeway = program, options, once, leeway
        self.scaled, self._loaded = scaled(program), recourse
        self._verify = verify or not program.magnitudes.well_scaled

    @cached_property
    def _recourse(self) -> Recourse:
        solver, jobs = get_solver(self._options.solver), self._options.jobs
        return self._loaded or Recourse(self.program, solver, jobs, once=self._once)

    @cached_property
    def _history(self) -> MipHistory:
        return MipHistory(self._recourse)

    @cached_property
    def _hinted(self) -> FixedChargeRecourse:
        return FixedChargeRecourse(self.program, self._options)

    def recourse_costs(self, decision: Vector, time_limit: float = np.inf) -> Vector:
        """Each scenario's second-stage cost: infinite where it has no solution."""
        discrete, deadline = self.program.integer_recourse, Deadline(time_limit)
        if self._verify:
            return self._verified_costs(decision, deadline)
        if self.program.hints.fixed_charges:
            with suppress(NotCovered):
                return self._hinted.costs(decision, time_limit)
        relaxed = self._recourse.solve(decision, deadline.remaining, cuts=False, check=True)
        if not discrete:
            return relaxed.costs
        return integer_costs(
            self._recourse,
            decision,
            relaxed,
            RECOURSE_GAP,
            deadline.remaining,
            history=self._history,
        ).costs

    def _verified_costs(self, decision: Vector, deadline: Deadline) -> Vector:
        program, form, options = self.program, self.scaled.program, self._options
        own = decision / self.scaled.units
        basis = starting_bases(form, own, get_solver(options.solver), options.jobs, deadline)

        def cost(scenario: int) -> float:
            outcome, leeway = program.scenarios.outcome(scenario), self._leeway
            with suppress(SolverError):
                return verified_cost(form, outcome, own, deadline, leeway, basis(scenario))
            # A few outliers among the coefficients can make the scaled program the harder one.
            return verified_cost(program, outcome, decision, deadline, leeway)

        return np.array(parallel_map(cost, range(len(program.scenarios)), self._options.jobs))

    def admits(self, decision: Vector) -> bool:
        """Does it satisfy the first stage's own constraints?"""
        return all(
            first.admits(decision / units, tolerance) for first, units, tolerance in self._firsts
        )

    def admits_part(self, decision: Vector, rows: Mask, columns: Mask) -> bool:
        """Does it satisfy these first-stage rows, and the bounds of these variables?"""
        return all(
            first.part(rows, columns).admits((decision / units)[columns], tolerance)
            for first, units, tolerance in self._firsts
        )

    @property
    def _firsts(self) -> list[tuple[LinearModel, Vector | float, float]]:
        """The first stage in each set of units, with a tolerance. One set may hide a violation."""
        own = (self.program.first, 1.0, 1e-6)
        scaled = (self.scaled.program.first, self.scaled.units, self._leeway)
        return [own, scaled] if self._verify else [own]

    def cost(self, decision: Vector, time_limit: float = np.inf) -> float:
        """The expected cost of both stages: infinite if either is infeasible."""
        if not self.admits(decision):
            return np.inf
        return expected_cost(self.program, decision, self.recourse_costs(decision, time_limit))


def strict_evaluator(program: TwoStageProgram, options: Options, verify: bool = False) -> Evaluator:
    """One that prices a single decision, to the accuracy that an answer must have."""
    return Evaluator(program, options, once=True, leeway=STRICT_LEEWAY, verify=verify)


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
    evaluator = Evaluator(program, options, once=True)
    if not evaluator.admits(decision):
        return None
    costs = evaluator.recourse_costs(decision)
    if program.hints.fixed_charges:
        FixedChargeRecourse(program, options).audit(decision, costs)
    cost = expected_cost(program, decision, costs)
    return None if cost == np.inf else program.sign * cost
