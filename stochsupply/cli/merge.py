"""`stochsupply merge`."""

import logging
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

import click

from stochsupply.cli.folders import FOLDER, OUT_FOLDER, problem_option
from stochsupply.errors import StochSupplyError

_SHOWN_FOLDERS = 3

_log = logging.getLogger(__name__)


@click.command("merge")
@click.argument("folders", metavar="DIR...", type=FOLDER, nargs=-1, required=True)
@click.option(
    "-o",
    "--out",
    type=OUT_FOLDER,
    required=True,
    help="The folder to merge into. Results that it already holds are kept.",
)
@click.option(
    "--same-code",
    is_flag=True,
    help="Merge nothing, and exit with status 1, if the results come from different code.",
)
@problem_option
def command(folders: tuple[Path, ...], out: Path, same_code: bool, problem: str | None) -> None:
    """Merge the results of shards or other runs, and write their tables.

    If two results of one task disagree, the one from the folder named first is kept, and the exit
    status is 1. Results from different code of stochsupply get a warning.
    """
    from stochsupply.experiments.collecting import collect, stored_problem
    from stochsupply.experiments.merging import code_versions, merge, united_manifest
    from stochsupply.experiments.store import Store
    from stochsupply.report import write_report

    sources = [Store.existing(folder) for folder in folders]
    found = stored_problem(united_manifest(sources)[0].problem, problem)
    target = Store(out)
    with target.writing():
        _compare_code(code_versions([target] * target.has_manifest + sources), same_code)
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


def _compare_code(versions: Mapping[str, Counter[Path]], must_agree: bool) -> None:
    if len(versions) < 2:
        return
    lines = ["the results come from different code, so their times may not be comparable:"]
    for version, folders in versions.items():
        names = [str(folder) for folder in folders][:_SHOWN_FOLDERS]
        more = f" and {len(folders) - len(names)} more" * (len(folders) > len(names))
        lines.append(f"  {folders.total()} from stochsupply {version}, in {', '.join(names)}{more}")
    if must_agree:
        raise StochSupplyError("\n".join([*lines, "Nothing was merged."]))
    _log.warning("\n".join(lines))
