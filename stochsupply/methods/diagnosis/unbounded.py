"""The variables of a ray along which the objective improves without limit."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from stochsupply.clock import Deadline, OutOfTime
from stochsupply.errors import SolverError
from stochsupply.methods.decisions import enumerated, scenario_list
from stochsupply.methods.diagnosis.deletion import NOT_MINIMAL, DeletionFilter
from stochsupply.program import Indices, LinearModel, TwoStageProgram, Vector
from stochsupply.program.extensive import extensive_form, too_slow_to_build
from stochsupply.program.scaling import scaled
from stochsupply.solvers.refinement import improving_ray

_MOST_NAMED = 25


def why_unbounded(program: TwoStageProgram, deadline: Deadline) -> str:
    """A sentence that names the ray; empty if there is none. Raises `OutOfTime`."""
    for model, scenarios in _models(scaled(program).program, deadline):
        if (ray := improving_ray(model, deadline)) is not None:
            return _described(program, model, scenarios, ray, deadline)
    return ""


def has_evident_ray(program: TwoStageProgram, deadline: Deadline) -> bool:
    """Whether one scenario shows a ray. The program is then unbounded unless it is infeasible."""
    with suppress(OutOfTime, SolverError):
        model, _ = next(_models(scaled(program).program, deadline))
        return improving_ray(model, deadline) is not None
    return False


def _models(program: TwoStageProgram, deadline: Deadline) -> Iterator[tuple[LinearModel, Indices]]:
    """Parts of the extensive form whose rays are rays of the whole, with their scenarios."""
    first, scenarios, random = program.first, program.scenarios, program.randomness
    if random.only_in_bounds and not len(random.technology):
        # All scenarios have the same rays, so one can stand for all.
        alone = scenarios.subset(np.arange(1), scenarios.probabilities.sum()[None])
        yield extensive_form(program.with_scenarios(alone)), np.zeros(0, dtype=int)
        return
    held = replace(program, first=first.fixed(np.arange(first.columns), np.zeros(first.columns)))
    singly = deadline.share(0.3)
    for scenario in np.flatnonzero(scenarios.probabilities)[: 1 if random.only_in_bounds else None]:
        if singly.remaining > 0:
            chosen = np.array([scenario])
            yield extensive_form(held.with_scenarios(scenarios.subset(chosen))), chosen
    if too_slow_to_build(program, deadline.check() / 4):
        raise OutOfTime
    yield extensive_form(program), np.arange(len(scenarios))


def _described(
    program: TwoStageProgram, model: LinearModel, scenarios: Indices, ray: Vector, limit: Deadline
) -> str:
    size, copies = program.first.columns, max(len(scenarios), 1)
    # The copies of a second-stage variable are dropped together.
    variable = np.append(np.arange(size), np.tile(size + np.arange(program.second.columns), copies))

    def has_ray(kept: Indices, deadline: Deadline) -> bool:
        nonlocal ray
        held = np.flatnonzero(~np.isin(variable, kept))
        found = improving_ray(model.fixed(held, np.zeros(len(held))), deadline)
        ray = ray if found is None else found
        return found is not None

    search, moves = DeletionFilter(limit), []
    for index in search.shrunk(np.unique(variable[ray != 0]), has_ray).tolist():
        name = program.names[index] if index < size else program.labels.second_column(index - size)
        steps = ray[variable == index]
        for verb, moved in (("rises", steps > 0), ("falls", steps < 0)):
            everywhere = moved.all() and len(scenarios) != 1
            if moved.any() and (index < size or everywhere):
                moves.append(f"'{name}' {verb}" + " in every scenario" * (index >= size))
            elif moved.any():
                moves.append(f"'{name}' {verb} in {scenario_list(program, scenarios[moved])}")
    return (
        f"The objective improves without limit as {enumerated(moves, _MOST_NAMED)}. "
        f"No bound or row prevents that. {'' if search.minimal else NOT_MINIMAL}"
    ).strip()
