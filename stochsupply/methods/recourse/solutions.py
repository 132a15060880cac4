"""The second stage's own values and duals for a given first stage, one scenario at a time."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stochsupply.clock import Deadline, OutOfTime
from stochsupply.errors import InputError, SolverError, UnsupportedError
from stochsupply.methods.recourse.elastic import least_violation
from stochsupply.methods.recourse.integer import solve_integer
from stochsupply.methods.recourse.layout import Layout
from stochsupply.methods.recourse.subproblem import Subproblem
from stochsupply.methods.recourse.verified import (
    RECOURSE_GAP,
    STRICT_LEEWAY,
    verified_solution,
    with_fixed_first_stage,
)
from stochsupply.program import Status, TwoStageProgram, Vector
from stochsupply.program.linear import ACCURACY
from stochsupply.program.scaling import scaled
from stochsupply.solvers import MipSettings, MipSolution, Solver
from stochsupply.solvers.refinement import RefinedLP


class ScenarioSolution(NamedTuple):
    """In the program's own units, and for the minimisation that it stores."""

    cost: float
    """Infinite if the scenario is infeasible, and minus infinity if it is unbounded."""
    values: Vector | None = None
    duals: Vector | None = None
    """The slope of the cost in each row's right-hand side, if the recourse is continuous."""


def scenario_solutions(
    program: TwoStageProgram,
    decision: Vector,
    solver: Solver,
    time_limit: float = np.inf,
    scenarios: Iterable[int] | None = None,
) -> Iterator[ScenarioSolution]:
    """Solve these scenarios in turn; by default, all. Raises `OutOfTime` at the limit.

    Each solution is checked as `Evaluator` checks those behind a cost.
    """
    stage = _SecondStage(program, decision, solver, Deadline(time_limit))
    for scenario in range(len(program.scenarios)) if scenarios is None else scenarios:
        yield stage.solve(program.scenarios.outcome(scenario))


def recourse_solutions(
    program: TwoStageProgram, decision: Vector, solver: Solver, time_limit: float = np.inf
) -> Iterator[Vector]:
    """An optimal solution of each scenario's LP in turn. Raises `OutOfTime` at the limit."""
    if program.integer_recourse:
        raise UnsupportedError(f"{program.name} has integer recourse, which LPs cannot solve")
    for scenario, found in enumerate(scenario_solutions(program, decision, solver, time_limit)):
        if found.values is None:
            status = Status.INFEASIBLE if found.cost > 0 else Status.UNBOUNDED
            raise InputError(f"the decision leaves scenario {scenario + 1} {status}")
        yield found.values


class _SecondStage:
    def __init__(
        self, program: TwoStageProgram, decision: Vector, solver: Solver, deadline: Deadline
    ) -> None:
        self._program, self._decision = program, decision
        self._solver, self._deadline = solver, deadline
        self._layout, self._scaled = Layout(program), scaled(program)
        self._subproblem: Subproblem | None = None

    def solve(self, outcome: Vector) -> ScenarioSolution:
        if self._program.magnitudes.well_scaled:
            return self._by_solver(outcome)
        form = self._scaled
        with suppress(SolverError):
            cost, values, duals = self._verified(form.program, outcome, self._decision / form.units)
            return ScenarioSolution(
                cost,
                None if values is None else values * form.second_units,
                None if duals is None else duals * form.row_factors,
            )
        # A few outliers among the coefficients can make the scaled program the harder one.
        return self._verified(self._program, outcome, self._decision)

    def _by_solver(self, outcome: Vector) -> ScenarioSolution:
        program, layout, deadline = self._program, self._layout, self._deadline
        batch = layout.batch(np.asarray(outcome, dtype=float)[None, :], self._decision)
        loaded = self._subproblem = self._subproblem or Subproblem(layout, self._solver, batch, 0)
        status = loaded.solve(batch, 0, deadline.check())
        if status is Status.NO_SOLUTION:
            raise OutOfTime
        if status is Status.OPTIMAL and loaded.is_accurate(batch, 0, values := loaded.lp.values()):
            cost = loaded.lp.objective() + float(batch.offsets[0])
            if not program.integer_recourse:
                duals = layout.row_duals(batch, loaded.lp.row_duals()[None, :])[0]
                return ScenarioSolution(cost, values, duals)
            if loaded.model.is_integral(values, ACCURACY):
                return ScenarioSolution(
                    cost, np.where(loaded.model.integer, values.round(), values)
                )
        model = program.recourse_model(outcome, self._decision)
        if status is Status.INFEASIBLE:
            # A scenario that is missed only by rounding counts as feasible.
            widened = least_violation(model, self._solver, deadline.check()).widened
            if widened is None:
                return ScenarioSolution(np.inf)
            model = widened
        if program.integer_recourse:
            settings = MipSettings(deadline.check(), RECOURSE_GAP, small=True)
            return self._unpacked(solve_integer(model, self._solver, settings))
        lp = RefinedLP(model, STRICT_LEEWAY)
        return self._unpacked(lp.solve(model.lower, model.upper, deadline), lp)

    def _verified(
        self, program: TwoStageProgram, outcome: Vector, decision: Vector
    ) -> ScenarioSolution:
        model, offset = with_fixed_first_stage(program, outcome, decision)
        lp = None
        if program.integer_recourse:
            found = verified_solution(model, self._deadline, STRICT_LEEWAY)
        else:
            lp = RefinedLP(model, STRICT_LEEWAY)
            found = lp.solve(model.lower, model.upper, self._deadline)
        return self._unpacked(replace(found, objective=found.objective + offset), lp)

    def _unpacked(self, found: MipSolution, lp: RefinedLP | None = None) -> ScenarioSolution:
        if found.status in (Status.FEASIBLE, Status.NO_SOLUTION):
            self._deadline.check()
            raise SolverError("a scenario's recourse could not be solved accurately")
        if found.values is None:
            return ScenarioSolution(-np.inf if found.status is Status.UNBOUNDED else np.inf)
        values = found.values[: self._program.second.columns]
        return ScenarioSolution(found.objective, values, lp.row_duals if lp else None)
