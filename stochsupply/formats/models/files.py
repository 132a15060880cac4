"""An LP or MPS file as arrays."""

from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from stochsupply.formats.models.artefacts import with_pyomo_rows, without_artefacts
from stochsupply.formats.smps.core import Core, Element, Kind, read_core
from stochsupply.formats.smps.lp_core import is_lp
from stochsupply.formats.smps.records import MOST_BYTES, parse_file
from stochsupply.formats.text import read_text
from stochsupply.program import Vector
from stochsupply.program.named_model import NamedModel


def read_file(path: str | PathLike[str]) -> NamedModel:
    """The content tells the format. MPS is read by the same rules as an SMPS core."""
    text = read_text(Path(path), MOST_BYTES)
    if is_lp(text):
        from stochsupply.solvers.lp_file import read_lp

        model = read_lp(text, str(path))
    else:
        model = _from_core(parse_file(Path(path), read_core, text))
    return with_pyomo_rows(without_artefacts(model))


def _from_core(core: Core) -> NamedModel:
    count, entries = len(core.columns), core.numbers[Kind.ENTRY]
    rows, columns = np.array(list(entries), dtype=np.intp).reshape(-1, 2).T
    values, costs = np.array(list(entries.values())), rows == core.objective
    row_lower, row_upper = np.array([core.sides(row) for row in range(len(core.rows))]).T

    def bounds(kind: Kind, default: float) -> Vector:
        given = core.numbers[kind]
        return np.array([given.get((-1, column), default) for column in range(count)])

    model = NamedModel(
        columns=core.columns.listed,
        cost=np.bincount(columns[costs], values[costs], count).astype(float),
        lower=bounds(Kind.LOWER, 0.0),
        upper=bounds(Kind.UPPER, np.inf),
        integer=np.array([column in core.integer for column in range(count)]),
        rows=core.rows.listed,
        row_lower=row_lower,
        row_upper=row_upper,
        entry_rows=rows,
        entry_columns=columns,
        entry_values=values,
        offset=-core[Element(Kind.RHS, core.objective)],
        maximise=core.maximise,
    )
    return replace(model.part(np.array(core.senses) != "N"), omits_columns=True)
