"""`stochsupply report`."""

import os
from contextlib import nullcontext
from pathlib import Path

import click

from stochsupply.cli.folders import FOLDER, OUT_FOLDER, problem_option
from stochsupply.errors import InputError


@click.command("report")
@click.argument("folder", metavar="DIR", type=FOLDER)
@click.option(
    "-o", "--out", type=OUT_FOLDER, help="Write the report into this folder, and only read DIR."
)
@problem_option
def command(folder: Path, out: Path | None, problem: str | None) -> None:
    """Write a run's tables, figures and HTML report again, from its stored results."""
    from stochsupply.experiments.collecting import collect, stored_problem
    from stochsupply.experiments.store import Store
    from stochsupply.report import write_report

    store = Store.existing(folder)
    if out is None and not os.access(folder, os.W_OK):
        raise InputError(f"{folder} is read-only. Add --out to write the report to another folder")
    out = out or folder
    # A folder with a store is locked, so that the tables of a run there are not overwritten.
    with Store(out).writing() if (out / "store").exists() else nullcontext():
        manifest = store.manifest()
        outcome = collect(store, manifest, stored_problem(manifest.problem, problem))
        write_report(outcome, out, published=store.is_published and out == folder)
    click.echo(f"{len(outcome.runs)} of {outcome.planned} runs are in {out / 'report.html'}.")
    for cause in dict.fromkeys(store.damaged.values()):
        click.echo(f"Left out: {cause}. Run the config again to replace it.", err=True)
    if store.damaged:
        raise SystemExit(1)
