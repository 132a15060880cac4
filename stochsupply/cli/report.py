"""`stochsupply report`."""

from pathlib import Path

import click

from stochsupply.cli.folders import FOLDER, problem_option


@click.command("report")
@click.argument("folder", metavar="DIR", type=FOLDER)
@problem_option
def command(folder: Path, problem: str | None) -> None:
    """Write a run's tables, figures and HTML report again, from its stored results."""
    from stochsupply.experiments.collecting import collect, stored_problem
    from stochsupply.experiments.store import Store
    from stochsupply.report import write_report

    store = Store.existing(folder)
    with store.writing():
        manifest = store.manifest()
        outcome = collect(store, manifest, stored_problem(manifest.problem, problem))
        write_report(outcome, folder)
    click.echo(f"{len(outcome.runs)} of {outcome.planned} runs are in {folder / 'report.html'}.")
    for cause in dict.fromkeys(store.damaged.values()):
        click.echo(f"Left out: {cause}. Run the config again to replace it.", err=True)
    if store.damaged:
        raise SystemExit(1)
