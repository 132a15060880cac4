"""The methods, each of which takes any two-stage program."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from importlib import import_module
from typing import Any

from stochsupply import clock
from stochsupply.errors import InputError, suggest
from stochsupply.methods.method import Method
from stochsupply.methods.options import Options, Schema, checked_options
from stochsupply.methods.watch import Update, Watch, follow, watching
from stochsupply.program import Result, TwoStageProgram
from stochsupply.program.magnitudes import warn_of_range
from stochsupply.solvers.sessions import session

__all__ = ["METHODS", "Method", "Options", "Schema", "Update", "get_method", "solve"]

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


@session()
def solve(
    program: TwoStageProgram,
    method: str = "auto",
    *,
    start: Mapping[str, float] | Result | str | None = None,
    progress: Callable[[Update], object] | None = None,
    explain: bool = True,
    **options: Any,
) -> Result:
    """Solve a program.

    Args:
        program: The program, from `Builder.build` or from a file.
        method: The name of a general method.
        start: A known decision, as values by name or as an earlier result. The answer is never
            worse than it. A text is taken as the option `start` of progressive hedging.
        progress: Called with an `Update` whenever the objective or the bound improves, and once
            at the end. An error that it raises ends the solve.
        explain: Whether to spend up to ten seconds on finding out why a program is infeasible or
            unbounded. The cause is given in the result's `message`.
        options: The method's options, such as `time_limit` and `gap`. `stochsupply list` shows them
            all.

    Returns:
        The best decision found, its expected cost or profit, and the bound that was proved. An
        infeasible program or a time limit is not an error: the status reports it.

    Raises:
        InputError: The method or an option is unknown, an option has a wrong value, or `start`
            has a wrong name or breaks a first-stage constraint.
        UnsupportedError: The method or the solver cannot take this program.
        SolverError: A solver failed.
    """
    from stochsupply.methods.diagnosis import explained
    from stochsupply.methods.start import no_worse_than, priced_start

    if isinstance(start, str):
        options["start"], start = start, None
    chosen = get_method(method)
    checked = checked_options(chosen.options, options, f"method '{method}'")
    # A copy is surveyed afresh, in case the caller has changed an array since the last solve.
    warn_of_range(program := replace(program))
    if start is None and progress is None:
        result = chosen.run(program, checked)
    else:
        watch, began = Watch(progress), clock.now()
        watch.start = None if start is None else priced_start(program, start, checked)
        with watching(watch):
            result = chosen.run(follow(program), checked.since(began))
        result = replace(no_worse_than(watch.start, result, checked), seconds=watch.elapsed)
        watch.finish(result)
    return explained(program, result, checked.time_limit) if explain else result
