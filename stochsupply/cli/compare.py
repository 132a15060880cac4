"""`stochsupply compare`."""

from pathlib import Path

import click

from stochsupply.cli.folders import FOLDER


@click.command("compare")
@click.argument("first", metavar="DIR", type=FOLDER)
@click.argument("second", metavar="DIR", type=FOLDER)
def command(first: Path, second: Path) -> None:
    """Tell whether two runs agree in their results, tables and verdicts.

    Times are ignored. Only runs.csv and tables/ are read. The exit status is 1 if they disagree.
    """
    from stochsupply.experiments.comparison import compare

    shared, disagreements, excused = compare(first, second)
    for line in disagreements:
        click.echo(line)
    if excused:
        click.echo(
            f"{excused} cells differ but are not counted: a time limit stopped a run behind them."
        )
    click.echo(f"{shared} runs compared; disagreements: {len(disagreements) or 'none'}.")
    if disagreements:
        raise SystemExit(1)
