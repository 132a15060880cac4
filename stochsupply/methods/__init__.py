"""The methods, each of which takes any two-stage program."""

from importlib import import_module
from typing import Any

from stochsupply.errors import InputError, suggest
from stochsupply.methods.method import Method
from stochsupply.methods.options import Options, Schema, checked_options
from stochsupply.program import Result, TwoStageProgram
from stochsupply.program.magnitudes import warn_of_range

__all__ = ["METHODS", "Method", "Options", "Schema", "get_method", "solve"]

# Where each method lives. Methods call one another, so they are imported on demand.
_HOMES = {
    "auto": "auto",
    "extensive": "extensive",
    "benders": "benders",
    "multicut": "benders",
    "branching": "branching",
    "integer_master": "integer_master",
    "sph": "hedging",
    "pph": "hedging",
    "saa": "saa",
}
METHODS = tuple(_HOMES)


def get_method(name: str) -> Method[Any]:
    """Look up a general method, for example to declare a variant of it.

    Args:
        name: Its name, as `stochsupply list` shows it.

    Returns:
        The method.

    Raises:
        InputError: No general method has this name.
    """
    if name not in _HOMES:
        raise InputError(f"unknown method '{name}'; {suggest(name, METHODS)}")
    method: Method[Any] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name.upper())
    return method


def solve(program: TwoStageProgram, method: str = "auto", **options: Any) -> Result:
    """Solve a program.

    Args:
        program: The program, from `Builder.build` or from a file.
        method: The name of a general method.
        options: The method's options, such as `time_limit` and `gap`. `stochsupply list` shows them
            all.

    Returns:
        The best decision found, its expected cost or profit, and the bound that was proved. An
        infeasible program or a time limit is not an error: the status reports it.

    Raises:
        InputError: The method or an option is unknown, or an option has a wrong value.
        UnsupportedError: The method or the solver cannot take this program.
        SolverError: A solver failed.
    """
    chosen = get_method(method)
    checked = checked_options(chosen.options, options, f"method '{method}'")
    warn_of_range(program)
    return chosen.run(program, checked)
