"""Scenarios from a CSV or xlsx file."""

from pathlib import Path

from stochsupply.errors import InputError
from stochsupply.formats.table import read_table
from stochsupply.program import Scenarios
from stochsupply.program.scenario_table import PROBABILITY, SCENARIO, table_scenarios


def read_scenarios(
    path: str | Path, *, sheet: str | None = None, probabilities: str | None = None
) -> Scenarios:
    """Read scenarios from a CSV or xlsx file, wide or long.

    `Builder.build` matches the columns to the model's random parameters, by their names.

    Args:
        path: The file. Reading xlsx needs the package openpyxl.
        sheet: The sheet of a workbook. It is needed only if several hold a table.
        probabilities: The name of the column of probabilities, if that is not `probability`.
            Without such a column, the scenarios are equally likely.

    Returns:
        The scenarios, for `Builder.build`.

    Raises:
        InputError: The file cannot be read, has no header, or has a wrong probability.
    """
    table = read_table(path, (*SCENARIO, *PROBABILITY), sheet)
    if not table.header:
        raise InputError(f"{table.source}: the table needs a header that names its columns")
    return table_scenarios(table, len(table.rows), probabilities)
