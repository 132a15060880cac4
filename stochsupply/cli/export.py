"""`stochsupply export`."""

from pathlib import Path

import click

from stochsupply.cli.arguments import (
    FILE,
    formulation_option,
    loaded,
    program_file,
    set_option,
    values_of,
)
from stochsupply.errors import InputError


@click.command("export")
@click.option("-o", "--output", type=FILE, required=True, help="Ends in .mps or .cor.")
@formulation_option
@set_option("sample=N, with seed=S, writes N drawn scenarios instead of all.")
@program_file
def command(
    file: Path,
    time_file: Path | None,
    stoch_file: Path | None,
    problem: str | None,
    sense: str | None,
    output: Path,
    formulation: str | None,
    settings: tuple[str, ...],
) -> None:
    """Write a program for another solver.

    OUT.mps is the extensive form. OUT.cor is SMPS, with OUT.tim, OUT.sto and SCIP's index
    OUT.smps beside it.
    """
    from stochsupply.formats import smps
    from stochsupply.formats.validation import validated
    from stochsupply.problems.solving import Setup

    writers = {".mps": smps.write_extensive_mps, ".cor": smps.write_smps, ".core": smps.write_smps}
    write = writers.get(output.suffix.lower())
    if write is None:
        raise InputError(f"{output}: end the name in .mps (extensive form) or .cor (SMPS)")
    setup = validated(Setup, values_of(settings, {"formulation": formulation}))
    subject = loaded(file, time_file, stoch_file, problem, sense)
    sources = [file] if subject.problem else smps.smps_files(file, time_file, stoch_file)
    beside = [".tim", ".sto", ".smps"] if write is smps.write_smps else []
    targets = [output, *map(output.with_suffix, beside)]
    for target in targets:
        if target.exists() and any(map(target.samefile, sources)):
            raise InputError(f"{target} is being read: choose another name for the output")
    write(setup.program(subject), output)
    sample = f": a sample of {setup.sample} scenarios (seed {setup.seed})" if setup.sample else ""
    click.echo(f"Wrote {', '.join(map(str, targets))}{sample}", err=True)
