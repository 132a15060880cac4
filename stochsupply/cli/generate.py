"""`stochsupply generate`."""

from pathlib import Path

import click

from stochsupply.cli.arguments import FILE, complete_problem, set_option, values_of
from stochsupply.errors import InputError


@click.command("generate")
@click.argument("problem", shell_complete=complete_problem)
@set_option("Set a key of the generator; `list PROBLEM` shows them. Repeatable.")
@click.option("--seed", type=click.IntRange(min=0), metavar="N", help="Random seed.  [default: 1]")
@click.option("-o", "--output", type=FILE, required=True, help="The file to write: .yaml or .json.")
def command(problem: str, settings: tuple[str, ...], seed: int | None, output: Path) -> None:
    """Draw an instance and write it to a file.

    The same keys and seed always give the same instance.
    """
    from stochsupply.formats.document import write_document
    from stochsupply.formats.validation import Fault
    from stochsupply.problems.loading import generated
    from stochsupply.problems.registry import get_problem

    keys = values_of(settings, {"seed": seed})
    seed = keys.pop("seed", 1)
    if type(seed) is not int or seed < 0:
        raise InputError(f"--set seed: expected a whole number of at least 0, not {seed!r}")
    try:
        subject = generated(get_problem(problem), keys, seed)
    except Fault as fault:
        raise InputError(f"{problem}, --set {fault}") from None
    write_document(subject.instance, output)
    click.echo(f"Wrote {output}", err=True)
