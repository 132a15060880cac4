"""Arguments of the commands that read output folders."""

from pathlib import Path

import click

FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)
OUT_FOLDER = click.Path(file_okay=False, path_type=Path)

problem_option = click.option(
    "--problem",
    metavar="MODULE:ATTRIBUTE",
    help="Your own problem, if the config named it by import path.",
)
