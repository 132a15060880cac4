"""`stochsupply publish`."""

from pathlib import Path

import click

from stochsupply.cli.folders import FOLDER, OUT_FOLDER, problem_option


@click.command("publish")
@click.argument("folder", metavar="DIR", type=FOLDER)
@click.option("-o", "--out", type=OUT_FOLDER, required=True, help="The folder to publish into.")
@problem_option
def command(folder: Path, out: Path, problem: str | None) -> None:
    """Copy a run's report and results into a folder to commit or pass on.

    The results are compressed, and all commands read them as they are. DIR is only read, so its
    run may still be going. Publishing again adds only what is new.
    """
    from stochsupply.experiments.collecting import collect, stored_problem
    from stochsupply.experiments.publishing import check_target, publish
    from stochsupply.experiments.store import Store
    from stochsupply.report import write_report

    source = Store.existing(folder)
    manifest = source.manifest()
    found = stored_problem(manifest.problem, problem)
    check_target(Store(out), manifest)
    with Store(out).writing():
        publish(source, manifest, Store(out), lambda name: stored_problem(name, problem))
        # The report is made from what was written, which also shows that it can be read.
        outcome = collect(Store.existing(out), manifest, found)
        write_report(outcome, out, published=True)
    failed = f" {len(outcome.failures)} failed." * bool(outcome.failures)
    click.echo(f"{len(outcome.runs)} of {outcome.planned} runs are published in {out}.{failed}")
