"""What a given decision costs in each scenario, and what the second stage then does."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np

from stochsupply.analysis.out_of_sample import CostDistribution
from stochsupply.analysis.risk import Risk
from stochsupply.errors import InputError, UnsupportedError
from stochsupply.methods.decisions import Decision, checked_decision, scenario_list, scenario_names
from stochsupply.methods.evaluation import expected_cost, strict_evaluator
from stochsupply.methods.fixed_charge import FixedChargeRecourse
from stochsupply.methods.options import Options, checked_options
from stochsupply.methods.recourse.solutions import ScenarioSolution, scenario_solutions
from stochsupply.program import Status, TwoStageProgram, Vector
from stochsupply.solvers import get_solver
from stochsupply.solvers.sessions import session

if TYPE_CHECKING:
    import pandas as pd

Part = Literal["recourse", "duals"]
"""A table with one row for each scenario and second-stage variable, or second-stage row."""


@dataclass(frozen=True, eq=False)
class Evaluation:
    """One decision in all of a program's scenarios. `evaluate` makes this object.

    Scenarios go by their names or, if they have none, by their numbers from one. All figures are in
    the program's own units and sense.
    """

    status: Status
    """`feasible`, `infeasible` if some scenario has no recourse, or `unbounded`."""
    objective: float | None
    """The expected cost, or profit, of both stages. None unless the decision is feasible."""
    first_stage: dict[str, float]
    """The decision, with its integer variables rounded."""
    infeasible: list[Hashable]
    """The scenarios that have no feasible recourse."""
    message: str
    """Why there is no objective; empty if there is one."""
    _program: TwoStageProgram = field(repr=False)
    _decision: Vector = field(repr=False)
    _costs: Vector = field(repr=False)
    _options: Options = field(repr=False)

    @cached_property
    def distribution(self) -> CostDistribution:
        """The objective of both stages in each scenario, as arrays."""
        program = self._program
        values = program.sign * (program.first.value(self._decision) + self._costs) + 0.0
        return CostDistribution(values, program.scenarios.probabilities, program.maximise)

    def risk(self, level: float = 0.95) -> Risk:
        """Summarise the scenarios' objectives.

        Args:
            level: The level of VaR and CVaR, from 0 to just below 1.

        Returns:
            Their mean, spread, VaR and CVaR. The tail is that of high costs, or of low profits.

        Raises:
            InputError: The decision has no objective, or `level` is out of range.
        """
        if self.objective is None:
            raise InputError(self.message)
        return self.distribution.risk(level)

    @cached_property
    def scenarios(self) -> "pd.DataFrame":
        """The columns `scenario`, `probability`, `status`, `second_stage` and `objective`.

        The objective is that of both stages. It is infinite in an infeasible scenario.
        """
        import pandas as pd

        costs = self._costs
        statuses = np.where(costs > 0, Status.INFEASIBLE.value, Status.UNBOUNDED.value)
        columns = {
            "scenario": list(scenario_names(self._program)),
            "probability": self.distribution.probabilities,
            "status": np.where(np.isfinite(costs), Status.FEASIBLE.value, statuses),
            "second_stage": self._program.sign * costs + 0.0,
            "objective": self.distribution.values,
        }
        return pd.DataFrame(columns)

    @cached_property
    def recourse(self) -> "pd.DataFrame":
        """The columns `scenario`, `probability`, `variable` and `value`, for feasible scenarios.

        The table is computed when it is first used.
        """
        return self._frame("recourse")

    @cached_property
    def duals(self) -> "pd.DataFrame":
        """The columns `scenario`, `probability`, `row` and `value`, computed when first used.

        A value is the change in that scenario's objective for each unit by which the row's
        right-hand side rises. With integer recourse this raises `UnsupportedError`.
        """
        return self._frame("duals")

    def _frame(self, part: Part) -> "pd.DataFrame":
        import pandas as pd

        program = self._program
        title, names = part_names(program, part)
        chosen, rows = [], []
        for scenario, found in enumerate(_solutions(program, self._decision, self._options)):
            if (values := part_values(program, found, part)) is not None:
                chosen.append(scenario)
                rows.append(values)
        scenarios = np.repeat(np.array(chosen, dtype=int), len(names))
        columns = {
            "scenario": pd.Series(list(scenario_names(program))).take(scenarios).to_numpy(),
            "probability": program.scenarios.probabilities[scenarios],
            title: np.tile(np.array(names, dtype=object), len(chosen)),
            "value": np.array(rows, dtype=float).ravel(),
        }
        return pd.DataFrame(columns)


def evaluate(
    program: TwoStageProgram,
    first_stage: Decision,
    *,
    solver: str = "highs",
    jobs: int = 1,
) -> Evaluation:
    """Fix the first stage, and find the best recourse in each scenario.

    Args:
        program: The program.
        first_stage: The value of every first-stage variable by name, as a dict or a pandas
            Series, or the `Result` of a solve.
        solver: `highs`, `scip` or `gurobi`.
        jobs: The number of threads.

    Returns:
        The decision's expected objective, and its outcome in each scenario. A scenario without a
        feasible recourse is not an error: the status reports it.

    Raises:
        InputError: A name is unknown or missing, or the decision breaks a bound or a row of the
            first stage.
        UnsupportedError: The scenarios are too many to list.
        SolverError: A solver failed.
    """
    options = checked_options(Options, {"solver": solver, "jobs": jobs}, "evaluate")
    return evaluated(program, checked_decision(program, first_stage), options)


@session()
def evaluated(
    program: TwoStageProgram,
    decision: Vector,
    options: Options,
    take: Callable[[int, ScenarioSolution], None] | None = None,
) -> Evaluation:
    """Evaluate a checked decision. `take` is given each scenario's solution, and none is kept."""
    if take is not None:
        costs = np.zeros(len(program.scenarios))
        for scenario, found in enumerate(_solutions(program, decision, options)):
            costs[scenario] = found.cost
            take(scenario, found)
        return _summarised(program, decision, costs, options)
    costs = strict_evaluator(program, options).recourse_costs(decision)
    if program.hints.fixed_charges:
        FixedChargeRecourse(program, options).audit(decision, costs)
    if program.magnitudes.well_scaled and not program.integer_recourse:
        # After a few infeasible scenarios, the evaluator no longer asks if one misses by rounding.
        failed = np.flatnonzero(costs == np.inf)
        again = scenario_solutions(program, decision, get_solver(options.solver), scenarios=failed)
        costs[failed] = [found.cost for found in again]
    return _summarised(program, decision, costs, options)


def _summarised(
    program: TwoStageProgram, decision: Vector, costs: Vector, options: Options
) -> Evaluation:
    cost = expected_cost(program, decision, costs)
    status, message = Status.FEASIBLE, ""
    if not np.isfinite(cost):
        status = Status.INFEASIBLE if cost > 0 else Status.UNBOUNDED
        where = scenario_list(program, np.flatnonzero(costs == cost))
        message = f"With this decision, the second stage is {status} in {where}."
    objective = None if message else program.sign * cost + 0.0
    names = scenario_names(program)
    infeasible = [names[at] for at in np.flatnonzero(costs == np.inf).tolist()]
    public = status, objective, program.named(decision), infeasible, message
    return Evaluation(*public, program, decision, costs, options)


def _solutions(
    program: TwoStageProgram, decision: Vector, options: Options
) -> Iterator[ScenarioSolution]:
    return scenario_solutions(program, decision, get_solver(options.solver))


def part_names(program: TwoStageProgram, part: Part) -> tuple[str, list[str]]:
    """The title of the table's column of names, and the names that each scenario has in it."""
    labels, second = program.labels, program.second
    if part == "recourse":
        return "variable", [labels.second_column(at) for at in range(second.columns)]
    if program.integer_recourse:
        raise UnsupportedError(f"{program.name} has integer recourse, which has no duals")
    return "row", [labels.second_row(at) for at in range(second.rows)]


def part_values(program: TwoStageProgram, found: ScenarioSolution, part: Part) -> Vector | None:
    """One scenario's figures in the program's own sense; None if it has no solution."""
    if part == "recourse":
        return None if found.values is None else found.values + 0.0
    return None if found.duals is None else program.sign * found.duals + 0.0
