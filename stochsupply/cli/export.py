"""`stochsupply export`."""

from pathlib import Path

import click

from stochsupply.cli.arguments import (
    FILE,
    ProgramFile,
    check_outputs,
    formulation_option,
    program_file,
    set_option,
    values_of,
)
from stochsupply.errors import InputError


@click.command("export")
@click.option("-o", "--output", type=FILE, required=True, help="The file to write: .mps or .cor.")
@formulation_option
@set_option("sample=N writes N randomly drawn scenarios instead of all; seed=S picks the draws.")
@program_file
def command(
    source: ProgramFile,
    output: Path,
    formulation: str | None,
    settings: tuple[str, ...],
) -> None:
    """Write a program for another solver.

    A name that ends in .mps gets the extensive form. One that ends in .cor gets an SMPS core, and
    beside it the .tim and .sto files and a .smps file that lists the three for SCIP.
    """
    from stochsupply.formats import smps
    from stochsupply.formats.validation import validated
    from stochsupply.problems.solving import Setup

    writers = {".mps": smps.write_extensive_mps, ".cor": smps.write_smps, ".core": smps.write_smps}
    write = writers.get(output.suffix.lower())
    if write is None:
        raise InputError(f"{output}: end the name in .mps (extensive form) or .cor (SMPS)")
    setup = validated(Setup, values_of(settings, {"formulation": formulation}))
    subject = source.load()
    beside = [".tim", ".sto", ".smps"] if write is smps.write_smps else []
    targets = [output, *map(output.with_suffix, beside)]
    check_outputs(targets, source.files(subject))
    write(setup.program(subject), output)
    sample = f": a sample of {setup.sample} scenarios (seed {setup.seed})" if setup.sample else ""
    click.echo(f"Wrote {', '.join(map(str, targets))}{sample}", err=True)
