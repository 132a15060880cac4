"""`stochsupply compare`."""

from pathlib import Path

import click

from stochsupply.cli.folders import FOLDER


@click.command("compare")
@click.argument("first", metavar="DIR", type=FOLDER)
@click.argument("second", metavar="DIR", type=FOLDER)
def command(first: Path, second: Path) -> None:
    """Tell whether two runs agree, whatever their times.

    Only runs.csv and tables/ are read. The exit status is 1 if a row disagrees.
    """
    from stochsupply.experiments.comparison import compare

    shared, disagreements = compare(first, second)
    for line in disagreements:
        click.echo(line)
    click.echo(f"{shared} runs compared; disagreements: {len(disagreements) or 'none'}.")
    if disagreements:
        raise SystemExit(1)
