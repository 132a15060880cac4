"""`stochsupply verify`."""

import sys
from collections import Counter
from pathlib import Path

import click

from stochsupply.cli.console import exit_on_interrupt
from stochsupply.cli.folders import FOLDER, problem_option


@click.command("verify")
@click.argument("folder", metavar="DIR", type=FOLDER)
@problem_option
@click.option("--jobs", type=click.IntRange(min=1), help="CPUs to use.  [default: all]")
def command(folder: Path, problem: str | None, jobs: int | None) -> None:
    """Check every stored decision by evaluating it on the model as printed."""
    from stochsupply.experiments.environment import usable_cpus
    from stochsupply.experiments.store import Store
    from stochsupply.experiments.verification import Check, verify

    store = Store.existing(folder)
    stored = sum(bool(store.record(key)) for key in {e.key for e in store.manifest().entries})
    findings = verify(store, problem, jobs or usable_cpus())
    counts: Counter[Check] = Counter()
    with exit_on_interrupt():
        for finding in findings:
            counts[finding.check] += 1
            if finding.cause:
                click.echo(f"{finding.entry}: {finding.cause}")
            if sys.stderr.isatty():
                click.echo(f"{counts.total()}/{stored}\r", nl=False, err=True)
    parts = [f"{counts[check]} {check}" for check in Check if counts[check]]
    click.echo(f"{counts.total()} results: {'; '.join(parts) or 'nothing to verify'}.")
    if counts[Check.DISAGREES] or counts[Check.OUTDATED]:
        raise SystemExit(1)
