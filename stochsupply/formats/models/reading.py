"""From the user's models to a program."""

import logging
from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any

from stochsupply.errors import InputError
from stochsupply.formats.models.differences import Differences
from stochsupply.formats.models.files import read_file
from stochsupply.formats.models.libraries import read_gurobi, read_pulp
from stochsupply.formats.models.stages import first_stage_columns, two_stages
from stochsupply.program import TwoStageProgram
from stochsupply.program.named_model import NamedModel
from stochsupply.program.scenarios import checked_probabilities

_log = logging.getLogger(__name__)


def from_models(
    models: Iterable[Any], first_stage: str | Iterable[str], probabilities: Any = None
) -> TwoStageProgram:
    """Make a program from one deterministic model for each scenario.

    Variables and constraints are matched by name, and only the numbers that differ are stored.

    Args:
        models: Pyomo, PuLP or gurobipy models, or the paths of LP or MPS files. A dict also names
            the scenarios. Each model is read before the next is asked for, so a generator may
            build them one by one, or change one model and yield it again.
        first_stage: The names of the first-stage variables. `*` stands for any text and `?` for
            one character. Brackets stand for themselves, and `x` also means all of `x[*]`.
        probabilities: One for each model, or a dict with the keys of `models`. By default the
            scenarios are equally likely.

    Returns:
        The program, with the models' own names.

    Raises:
        InputError: The models do not match, a name fits no variable, a first-stage row or bound
            differs between scenarios, or the probabilities are wrong.
        UnsupportedError: A model is not linear.
    """
    if isinstance(models, str | PathLike) or _library(models) or not isinstance(models, Iterable):
        raise InputError("from_models takes a list of models or files, one for each scenario")
    patterns = [first_stage] if isinstance(first_stage, str) else list(first_stage)
    if not patterns or not all(isinstance(pattern, str) for pattern in patterns):
        raise InputError('give the first-stage variables by name, as in ["open[*]", "size"]')
    names = list(models) if isinstance(models, Mapping) else None
    found = Differences()
    for index, model in enumerate(models.values() if isinstance(models, Mapping) else models):
        title = f"scenario '{names[index]}'" if names else f"scenario {index + 1}"
        try:
            named = _read(model)
        except InputError as error:
            raise type(error)(f"{title}: {error}") from None
        found.add(named, f"{title} ({model})" if isinstance(model, str | PathLike) else title)
    if not found.titles:
        raise InputError("a program needs at least one scenario")
    weights = checked_probabilities(probabilities, len(found.titles), names)
    program = two_stages(found, first_stage_columns(list(found.columns), patterns), weights, names)
    if len(weights) > 1 and not program.scenarios.outcome(0).size:
        _log.warning(
            "all %d models are the same. If you change one model for each scenario, pass a "
            "generator that yields it after each change, and not a list",
            len(weights),
        )
    return program


def _library(model: object) -> str | None:
    """Told from the model's classes, so that no library is imported to find out."""
    kinds = {(kind.__module__.partition(".")[0], kind.__name__) for kind in type(model).__mro__}
    known = {("pyomo", "BlockData"), ("pulp", "LpProblem"), ("gurobipy", "Model")}
    return next((library for library, _ in kinds & known), None)


def _read(model: Any) -> NamedModel:
    if isinstance(model, str | PathLike):
        return read_file(model)
    match _library(model):
        case "pyomo":
            from stochsupply.formats.models.pyomo_model import read_pyomo

            return read_pyomo(model)
        case "pulp":
            return read_pulp(model)
        case "gurobipy":
            return read_gurobi(model)
    raise InputError(
        "expected a Pyomo, PuLP or gurobipy model, or the path of an LP or MPS file, "
        f"but found a {type(model).__name__}"
    )
