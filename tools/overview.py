"""Writes the page across all papers into results/, and the README's headline table.

Both come from the published stores. Run `make overview`, or `python -m tools.overview`.
"""

import os
import re
from pathlib import Path

import click

from stochsupply.errors import InputError, StochSupplyError
from stochsupply.experiments.collecting import collect, stored_problem
from stochsupply.experiments.outcome import Outcome
from stochsupply.experiments.store import Store
from stochsupply.formats.atomic import write_atomically
from stochsupply.report.cells import listed
from stochsupply.report.overview import Overview

ROOT = Path(__file__).parents[1]
PAPERS = ("ctqd", "food", "contracts", "disruption", "consolidation")
HEADING = "## Headline figures"


def outcome_of(store: Store) -> Outcome:
    manifest = store.manifest()
    outcome = collect(store, manifest, stored_problem(manifest.problem, None))
    if cause := next(iter(store.damaged.values()), None):
        raise InputError(cause)
    return outcome


def with_table(readme: Path, table: str) -> str:
    """The README's text, with this table in place of the first one in the headline section."""
    text = readme.read_text(encoding="utf-8")
    found = re.search(rf"^{HEADING}\n(?:(?!## |\|).*\n)*((?:\|.*\n)+)", text, re.MULTILINE)
    if not found:
        raise InputError(f"{readme}: there is no table under '{HEADING}' to replace")
    return f"{text[: found.start(1)]}{table}\n{text[found.end(1) :]}"


def write(results: Path, readme: Path) -> None:
    stores = {name: Store(results / name) for name in PAPERS}
    outcomes = {name: outcome_of(store) for name, store in stores.items() if store.has_manifest}
    if not outcomes:
        raise InputError(f"{results}: no paper has a store yet. `make results-NAME` publishes one")
    overview = Overview.of(outcomes, [name for name in PAPERS if name not in outcomes])
    overview.write(results)
    click.echo(f"Wrote {results / 'README.md'} and {results / 'index.html'}.")
    lacking = [name for name in PAPERS if name not in outcomes or outcomes[name].profile != "full"]
    if lacking:
        click.echo(f"{readme} is unchanged: no full run is published for {listed(lacking)}.")
        return
    folder = Path(os.path.relpath(results, readme.parent)).as_posix()
    write_atomically(readme, with_table(readme, overview.headline_table(folder)))
    click.echo(f"Wrote the headline table of {readme}.")


@click.command(help=__doc__)
@click.option(
    "--results", type=click.Path(file_okay=False, path_type=Path), default=ROOT / "results"
)
@click.option(
    "--readme",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    default=ROOT / "README.md",
)
def main(results: Path, readme: Path) -> None:
    try:
        write(results, readme)
    except StochSupplyError as error:
        raise click.UsageError(str(error)) from None


if __name__ == "__main__":
    main()
