"""A decision file for an instance, whichever of its two formulations the decision came from."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from stochsupply.errors import InputError
from stochsupply.formats.decision import read_decision
from stochsupply.methods import Options
from stochsupply.methods.auto import solve_auto
from stochsupply.methods.decisions import checked_decision
from stochsupply.problems.loading import Subject
from stochsupply.problems.solving import Setup
from stochsupply.program import TwoStageProgram, Vector


def load_decision(
    path: Path, subject: Subject, setup: Setup, program: TwoStageProgram, options: Options
) -> Vector:
    """The checked decision for `program`, which `setup` has made from `subject`.

    Raises:
        InputError: The file is wrong, or the decision breaks a first-stage constraint.
    """
    if path.exists() and not path.is_file():
        # A pipe can be read only once.
        with TemporaryDirectory(prefix="stochsupply-") as folder:
            (copy := Path(folder, "decision")).write_bytes(path.read_bytes())
            return load_decision(copy, subject, setup, program, options)
    values = read_decision(path, program.names)
    other = program
    if subject.problem is not None and values.keys() != set(program.names):
        formulation = "paper" if setup.formulation == "strong" else "strong"
        other = setup.model_copy(update={"formulation": formulation}).program(subject)
        values = read_decision(path, {*program.names, *other.names})
    try:
        if other is program or values.keys() != set(other.names):
            return checked_decision(program, values)
        values = other.named(checked_decision(other, values))
        return _completed(program, values, options)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _completed(program: TwoStageProgram, values: dict[str, float], options: Options) -> Vector:
    """Give the variables that only this formulation has their best values."""
    given = np.array([at for at, name in enumerate(program.names) if name in values], dtype=int)
    if len(given) == len(program.names):
        return checked_decision(program, {name: values[name] for name in program.names})
    fixed = program.first.fixed(given, np.array([values[program.names[at]] for at in given]))
    exact = Options(**options.common(time_limit=None, gap=0.0))
    result = solve_auto(replace(program, first=fixed), exact)
    if result.objective is None:
        raise InputError(
            "the decision is infeasible; `stochsupply evaluate --formulation paper` shows where"
        )
    return program.decision(result.first_stage)
