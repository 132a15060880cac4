"""Arguments that several commands take."""

import os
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
LEVEL = click.FloatRange(0, 1, max_open=True)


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

    def files(self, subject: "Subject") -> list[Path]:
        """Those that `subject` was read from."""
        from stochsupply.formats.smps import smps_files

        if subject.problem:
            return [self.file]
        return [self.file, *smps_files(self.file, self.time_file, self.stoch_file)]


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
solver_option = click.option(
    "--solver", metavar="NAME", help="highs, scip or gurobi.  [default: highs]"
)
gap_option = click.option(
    "--gap", type=float, metavar="G", help="Relative optimality gap.  [default: 1e-4]"
)
jobs_option = click.option("--jobs", type=int, metavar="N", help="CPUs to use.  [default: all]")
json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object and nothing else."
)
recourse_option = click.option(
    "--recourse", type=FILE, metavar="OUT.csv", help="Write the second-stage values here."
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


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """Refuse, before any long work, a file that cannot be written or would replace an input."""
    sources, seen = [path for path in inputs if path and path.exists()], set()
    for path in filter(None, outputs):
        if path.exists() and any(map(path.samefile, sources)):
            raise InputError(
                f"{path} is one of the input files: choose another name for the output"
            )
        if (target := path.resolve()) in seen:
            raise InputError(f"{path} is named for two outputs: choose another name for one")
        seen.add(target)
        if path.is_file() or not path.exists():
            folder = next(parent for parent in target.parents if parent.exists())
            if not (folder.is_dir() and os.access(folder, os.W_OK | os.X_OK)):
                raise InputError(f"{path}: cannot write it: {folder} is not a writable folder")


def complete_problem(ctx: click.Context, parameter: click.Parameter, start: str) -> list[str]:
    from stochsupply.problems.registry import problem_names

    return [name for name in problem_names() if name.startswith(start)]
