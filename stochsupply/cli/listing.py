"""`stochsupply list`."""

import click

from stochsupply.cli.arguments import complete_problem
from stochsupply.cli.console import output_to_stderr


@click.command("list")
@click.argument("problem", required=False, shell_complete=complete_problem)
def command(problem: str | None) -> None:
    """Show problems, methods, options and solvers.

    With a PROBLEM, show its generator's keys and the methods it adds.
    """
    from stochsupply.cli.catalogue import overview, problem_page

    with output_to_stderr():
        text = overview() if problem is None else problem_page(problem)
    click.echo(text, nl=False)
