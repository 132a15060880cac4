"""Arguments that several commands take."""

from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import click

from stochsupply.errors import InputError

if TYPE_CHECKING:
    from stochsupply.problems.loading import Subject

F = TypeVar("F", bound=Callable[..., Any])

FILE = click.Path(dir_okay=False, path_type=Path)


class ProgramFile(NamedTuple):
    """FILE, and the options that say how to read it."""

    file: Path
    time_file: Path | None
    stoch_file: Path | None
    problem: str | None
    sense: str | None

    def load(self) -> "Subject":
        from stochsupply.problems.loading import load_file
        from stochsupply.problems.registry import get_problem

        own = get_problem(self.problem) if self.problem else None
        maximise = None if self.sense is None else self.sense == "max"
        return load_file(self.file, self.time_file, self.stoch_file, own, maximise=maximise)


def program_file(function: Callable[..., None]) -> Callable[..., None]:
    """Give a command FILE and its options. They reach it as its first argument, a `ProgramFile`."""

    @wraps(function)
    def command(**values: Any) -> None:
        function(ProgramFile(*map(values.pop, ProgramFile._fields)), **values)

    for parameter in (
        click.option(
            "--problem", metavar="MODULE:ATTRIBUTE", help="Your own problem, if FILE is of one."
        ),
        click.option(
            "--sense",
            type=click.Choice(["min", "max"], case_sensitive=False),
            help="Minimise or maximise an SMPS program.  [default: as its core says, else min]",
        ),
        click.option("--stoch-file", type=FILE, help="SMPS stoch file, if not named like FILE."),
        click.option("--time-file", type=FILE, help="SMPS time file, if not named like FILE."),
        click.argument("file", type=FILE),
    ):
        command = parameter(command)
    return command


formulation_option = click.option(
    "--formulation",
    type=click.Choice(["paper", "strong"], case_sensitive=False),
    help="The model as printed in the paper, or an equivalent one with a tighter relaxation.  "
    "[default: strong, unless the method has its own]",
)


def set_option(purpose: str) -> Callable[[F], F]:
    return click.option("--set", "settings", multiple=True, metavar="KEY=VALUE", help=purpose)


def values_of(settings: Iterable[str], flags: Mapping[str, Any]) -> dict[str, Any]:
    """The values from `--set`, joined with those of the flags that were given."""
    from stochsupply.formats.settings import parse_settings

    values = parse_settings(settings)
    given = {key: value for key, value in flags.items() if value is not None}
    for key in values:
        if key.lower() in given:
            flag = key.lower().replace("_", "-")
            raise InputError(f"'{key}' is given twice, by --{flag} and by --set")
    return values | given


def complete_problem(ctx: click.Context, parameter: click.Parameter, start: str) -> list[str]:
    from stochsupply.problems.registry import problem_names

    return [name for name in problem_names() if name.startswith(start)]
