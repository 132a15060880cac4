"""`stochsupply init`."""

from pathlib import Path

import click

from stochsupply.cli.arguments import FILE, complete_problem
from stochsupply.errors import InputError


@click.command("init")
@click.argument("problem", shell_complete=complete_problem)
@click.option("-o", "--output", type=FILE, help="The file to write.  [default: PROBLEM.yaml]")
def command(problem: str, output: Path | None) -> None:
    """Copy a paper's commented config, to edit and run."""
    from stochsupply.experiments.shipped import shipped_config
    from stochsupply.formats.atomic import write_atomically

    source = shipped_config(problem)
    output = output or Path(source.name)
    if output.is_file():
        raise InputError(f"{output} exists already: choose another name with -o")
    write_atomically(output, source.read_bytes())
    click.echo(f"Wrote {output}. Edit it, then: stochsupply run {output}", err=True)
