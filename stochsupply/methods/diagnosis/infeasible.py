"""A minimal set of conflicting scenarios, and an irreducible infeasible subsystem of theirs."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from stochsupply.clock import Deadline, OutOfTime
from stochsupply.errors import SolverError, UnsupportedError
from stochsupply.methods.decisions import enumerated, scenario_list
from stochsupply.methods.diagnosis.deletion import NOT_MINIMAL, DeletionFilter
from stochsupply.methods.recourse.solutions import scenario_solutions
from stochsupply.program import (
    Hints,
    Indices,
    LinearModel,
    Mask,
    Scenarios,
    Status,
    TwoStageProgram,
    Vector,
)
from stochsupply.program.extensive import extensive_form, too_slow_to_build
from stochsupply.program.randomness import RandomEntries
from stochsupply.program.scaling import scaled
from stochsupply.solvers import MipSettings, get_solver
from stochsupply.solvers.refinement import RefinedLP
from stochsupply.solvers.verified import Effort, solve_verified

_MOST_NAMED = 25
_BATCH = 500


def why_infeasible(program: TwoStageProgram, deadline: Deadline) -> str:
    """Sentences that name the conflict; empty if there is none. Raises `OutOfTime`."""
    search = _Search(program, deadline)
    if (scenarios := search.conflicting_scenarios()) is None:
        return ""
    opening = "The first stage is infeasible by itself."
    if len(scenarios):
        ending = " together" if len(scenarios) > 1 else ""
        opening = f"No decision is feasible in {scenario_list(program, scenarios)}{ending}."
    cause = ""
    with suppress(OutOfTime, SolverError):
        kept = search.subsystem(scenarios)
        needs = list(_requirements(program, scenarios, kept))
        cause = f"These requirements cannot all be met: {enumerated(needs, _MOST_NAMED)}."
        if kept.integer.any() and search.filter.minimal:
            cause += " Fractional values would meet them."
    caveat = "" if search.filter.minimal else NOT_MINIMAL
    return " ".join(filter(None, [opening, cause, caveat]))


def has_infeasible_part(program: TwoStageProgram, deadline: Deadline) -> bool:
    """Look for a few scenarios that conflict, and verify that they do. False if none is found."""
    with suppress(OutOfTime, SolverError, UnsupportedError):
        search = _Search(program, deadline)
        if (scenarios := search.conflicting_scenarios(minimal=False)) is not None:
            found = solve_verified(search.model(scenarios), Effort(deadline, gap=0.0))
            return found.status is Status.INFEASIBLE
    return False


def without_costs(program: TwoStageProgram) -> TwoStageProgram:
    """The program whose optima are this one's feasible decisions."""
    first, second = program.first, program.second
    return replace(
        program,
        first=replace(first, cost=np.zeros(first.columns)),
        second=replace(second, cost=np.zeros(second.columns)),
        randomness=replace(program.randomness, cost=RandomEntries()),
        hints=Hints(),
    )


class _Search:
    def __init__(self, program: TwoStageProgram, deadline: Deadline) -> None:
        self._program = without_costs(program)
        self._scaled, self._solver = scaled(self._program), get_solver("highs")
        self._deadline, self.filter = deadline, DeletionFilter(deadline)

    def conflicting_scenarios(self, minimal: bool = True) -> Indices | None:
        """Add the scenarios in which a trial decision fails, until there is no decision left."""
        program, deadline = self._program, self._deadline
        chosen, waiting = np.zeros(0, dtype=int), _extremes_first(program.scenarios, deadline)
        while (point := self._point(self.model(chosen), deadline)) is not None:
            decision = program.first.rounded(point[: program.first.columns] * self._scaled.units)
            found = scenario_solutions(program, decision, self._solver, deadline.check(), waiting)
            failing = (at for at, solution in enumerate(found) if solution.cost == np.inf)
            if not (places := list(islice(failing, len(chosen) + 1))):
                return None
            chosen = np.union1d(chosen, waiting[places])
            # The scenarios that were just passed go to the end of the queue.
            waiting = np.roll(np.delete(waiting, places), len(places) - places[-1] - 1)
        if not minimal:
            return chosen
        return self.filter.shrunk(
            chosen, lambda some, limit: self._point(self.model(some), limit) is None, share=0.5
        )

    def subsystem(self, scenarios: Indices) -> LinearModel:
        """Their extensive form, without the limits and integrality that the conflict can spare."""
        model = self.model(scenarios)
        if self._point(model.relaxed(), self._deadline) is None:
            model = self._on_farkas_rows(model.relaxed())
        sides = np.isfinite([model.row_lower, model.row_upper])
        model = self._fewer(model, sides, _keeping_sides, share=0.6)
        model = self._fewer(model, model.integer & _relevant(model), _keeping_integers, share=0.5)
        bounds = np.isfinite([model.lower, model.upper]) & _relevant(model)
        return self._fewer(model, bounds, _keeping_bounds, share=1.0)

    def _fewer(
        self,
        model: LinearModel,
        present: Mask,
        keeping: Callable[[LinearModel, Indices], LinearModel],
        share: float,
    ) -> LinearModel:
        def infeasible(items: Indices, deadline: Deadline) -> bool:
            return self._point(_trimmed(keeping(model, items)), deadline) is None

        return keeping(model, self.filter.shrunk(np.flatnonzero(present), infeasible, share))

    def _on_farkas_rows(self, model: LinearModel) -> LinearModel:
        """The rows with a dual in the elastic LP conflict already, and are usually few."""
        elastic = model.elastic()
        with suppress(SolverError):
            lp = RefinedLP(elastic)
            lp.solve(elastic.lower, elastic.upper, self._deadline)
            smaller = _keeping_sides(model, np.flatnonzero([lp.row_duals > 0, lp.row_duals < 0]))
            if self._point(_trimmed(smaller), self._deadline) is None:
                return smaller
        return model

    def model(self, scenarios: Indices) -> LinearModel:
        return _joint_model(self._scaled.program, scenarios, self._deadline.check())

    def _point(self, model: LinearModel, deadline: Deadline) -> Vector | None:
        """A feasible point, or None if there is none."""
        if not (model.rows or model.columns):
            return np.zeros(0)
        if self._program.magnitudes.well_scaled:
            found = self._solver.solve_mip(model, MipSettings(deadline.check()))
        else:
            found = solve_verified(model, Effort(deadline, gap=0.0))
        if found.values is None and found.status is not Status.INFEASIBLE:
            deadline.check()
            raise SolverError("a part of the program could not be solved")
        return found.values


def _extremes_first(scenarios: Scenarios, deadline: Deadline) -> Indices:
    """The order in which to try them. In a long list, the outliers are the likely culprits."""
    order = np.arange(len(scenarios))
    if len(order) <= _BATCH:
        return order
    survey = deadline.share(0.2)
    typical = np.nan_to_num(scenarios.values(order[:_BATCH]), posinf=0, neginf=0)
    mean, spread = typical.mean(axis=0), typical.std(axis=0)
    distance = np.zeros(len(order))
    for batch in np.split(order, order[_BATCH::_BATCH]):
        if survey.remaining > 0:
            deviations = np.abs(scenarios.values(batch) - mean) / np.where(spread > 0, spread, 1.0)
            distance[batch] = deviations.max(axis=1, initial=0.0)
    return np.argsort(-distance, kind="stable")


def _joint_model(program: TwoStageProgram, scenarios: Indices, seconds: float) -> LinearModel:
    if not len(scenarios):
        return program.first
    weights = np.full(len(scenarios), 1 / len(scenarios))
    part = program.with_scenarios(program.scenarios.subset(scenarios, weights))
    if too_slow_to_build(part, seconds):
        raise OutOfTime
    return extensive_form(part)


def _only(lower: Vector, upper: Vector, items: Indices) -> tuple[Vector, Vector]:
    """Items number the lower limits first, and then the upper ones."""
    limits = np.repeat([-np.inf, np.inf], len(lower))
    limits[items] = np.append(lower, upper)[items]
    return limits[: len(lower)], limits[len(lower) :]


def _keeping_sides(model: LinearModel, items: Indices) -> LinearModel:
    lower, upper = _only(model.row_lower, model.row_upper, items)
    return replace(model, row_lower=lower, row_upper=upper)


def _keeping_bounds(model: LinearModel, items: Indices) -> LinearModel:
    lower, upper = _only(model.lower, model.upper, items)
    return replace(model, lower=lower, upper=upper)


def _keeping_integers(model: LinearModel, items: Indices) -> LinearModel:
    return replace(model, integer=np.isin(np.arange(model.columns), items))


def _limited(model: LinearModel) -> Mask:
    return np.isfinite(model.row_lower) | np.isfinite(model.row_upper)


def _relevant(model: LinearModel) -> Mask:
    """The columns that occur in a row with a limit, or whose own bounds leave no value."""
    lowest = np.where(model.integer, np.ceil(model.lower), model.lower)
    return (_limited(model) @ abs(model.matrix) > 0) | (lowest > model.upper)


def _trimmed(model: LinearModel) -> LinearModel:
    return model.part(_limited(model), _relevant(model))


def _requirements(program: TwoStageProgram, scenarios: Indices, kept: LinearModel) -> Iterator[str]:
    """What is left in `kept`, with the numbers of the program before it was scaled."""
    own, labels = _joint_model(program, scenarios, np.inf), program.labels

    def named(
        index: int,
        sizes: tuple[int, int],
        first: Callable[[int], str],
        second: Callable[[int], str],
    ) -> str:
        if index < sizes[0]:
            return f"'{first(index)}'"
        copy, place = divmod(index - sizes[0], sizes[1])
        where = f" in {scenario_list(program, [scenarios[copy]])}" if len(scenarios) > 1 else ""
        return f"'{second(place)}'{where}"

    def column(index: int) -> str:
        sizes = program.first.columns, program.second.columns
        return named(index, sizes, program.names.__getitem__, labels.second_column)

    def row(index: int) -> str:
        sizes = program.first.rows, program.second.rows
        return f"row {named(index, sizes, labels.first_row, labels.second_row)}"

    for name, lower, upper in ((row, "row_lower", "row_upper"), (column, "lower", "upper")):
        used = np.isfinite([getattr(kept, lower), getattr(kept, upper)])
        for index in np.flatnonzero(used.any(axis=0)).tolist():
            low, high = getattr(own, lower)[index] + 0.0, getattr(own, upper)[index] + 0.0
            limits = np.array([f">= {low:.10g}", f"<= {high:.10g}"])[used[:, index]]
            yield f"{name(index)} " + (f"= {low:.10g}" if low == high else " and ".join(limits))
    for index in np.flatnonzero(kept.integer).tolist():
        yield f"{column(index)} is a whole number"
