"""`stochsupply merge`."""

from pathlib import Path

import click

from stochsupply.cli.folders import FOLDER, OUT_FOLDER, problem_option


@click.command("merge")
@click.argument("folders", metavar="DIR...", type=FOLDER, nargs=-1, required=True)
@click.option(
    "-o",
    "--out",
    type=OUT_FOLDER,
    required=True,
    help="The folder to merge into. Results that it already holds are kept.",
)
@problem_option
def command(folders: tuple[Path, ...], out: Path, problem: str | None) -> None:
    """Merge the results of shards or other runs, and write their tables.

    If two results of one task disagree, the one from the folder named first is kept, and the exit
    status is 1.
    """
    from stochsupply.experiments.collecting import collect, stored_problem
    from stochsupply.experiments.merging import merge, united_manifest
    from stochsupply.experiments.store import Store
    from stochsupply.report import write_report

    sources = [Store.existing(folder) for folder in folders]
    found = stored_problem(united_manifest(sources)[0].problem, problem)
    target = Store(out)
    with target.writing():
        merged = merge(sources, target, lambda reference: stored_problem(reference, problem))
        outcome = collect(target, target.manifest(), found)
        write_report(outcome, out)
    for conflict in merged.conflicts:
        click.echo(f"Conflict: {conflict}")
    click.echo(
        f"{merged.copied} results copied. {out} has {len(outcome.runs)} of {outcome.planned} runs; "
        f"{len(outcome.failures)} failed."
    )
    if merged.conflicts or outcome.failures:
        raise SystemExit(1)
