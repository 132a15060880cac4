"""The methods, each of which takes any two-stage program."""

from importlib import import_module
from typing import Any

from stochsupply.errors import InputError, suggest
from stochsupply.methods.method import Method
from stochsupply.methods.options import Options, Schema, checked_options
from stochsupply.program import Result, TwoStageProgram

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
    if name not in _HOMES:
        raise InputError(f"unknown method '{name}'; {suggest(name, METHODS)}")
    method: Method[Any] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name.upper())
    return method


def solve(program: TwoStageProgram, method: str = "auto", **options: Any) -> Result:
    """Solve `program` by the named method. `stochsupply list` shows each method's options."""
    chosen = get_method(method)
    return chosen.run(program, checked_options(chosen.options, options, f"method '{method}'"))
