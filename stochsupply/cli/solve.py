"""`stochsupply solve`."""

from typing import Any

import click

from stochsupply.cli.arguments import (
    ProgramFile,
    formulation_option,
    program_file,
    set_option,
    values_of,
)
from stochsupply.cli.console import exit_on_interrupt, output_to_stderr


@click.command("solve")
@click.option(
    "--method", default="auto", show_default=True, metavar="NAME", help="One that `list` shows."
)
@formulation_option
@click.option("--solver", metavar="NAME", help="highs, scip or gurobi.  [default: highs]")
@click.option("--time-limit", type=float, metavar="S", help="Seconds, including model building.")
@click.option("--gap", type=float, metavar="G", help="Relative optimality gap.  [default: 1e-4]")
@click.option("--jobs", type=int, metavar="N", help="CPUs to use.  [default: all]")
@set_option("Set an option of the method. sample=N solves on N drawn scenarios. Repeatable.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else.")
@click.option("--details", is_flag=True, help="Add the method's own figures to the JSON object.")
@program_file
def command(
    source: ProgramFile,
    method: str,
    settings: tuple[str, ...],
    as_json: bool,
    details: bool,
    **flags: Any,
) -> None:
    """Solve one instance or SMPS program.

    FILE is an instance, in YAML or JSON, or an SMPS core file.
    """
    with exit_on_interrupt(), output_to_stderr():
        from joblib import cpu_count

        from stochsupply.cli.summary import json_summary, readable_summary
        from stochsupply.problems.solving import choose_method

        values = values_of(settings, flags)
        subject = source.load()
        choice = choose_method(subject.problem, method, values, {"jobs": cpu_count()})
        result = choice.solve(subject)
        if as_json:
            summary = json_summary(result, details)
        else:
            summary = readable_summary(subject, choice, result)
    if as_json and result.message:
        click.echo(result.message, err=True)
    click.echo(summary)
