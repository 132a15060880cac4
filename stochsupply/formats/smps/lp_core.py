"""A core in LP format, such as PySP writes."""

import math
import re

from stochsupply.errors import InputError
from stochsupply.formats.smps.core import Core, Element, Kind

_COMMENTS = r"(?:\s|\\[^\n]*)*+"
_OPENING = re.compile(
    rf"{_COMMENTS}(?:min|max)(?:imi[sz]e|imum)?(?=\s){_COMMENTS}(?:([^\s:]+)\s*:)?", re.IGNORECASE
)


def is_lp(text: str) -> bool:
    """Whether the text starts as an LP file does, with a comment or the objective's sense."""
    return bool(re.match(r"\s*\\", text) or _OPENING.match(text))


def read_lp_core(text: str, source: str, maximise: bool | None) -> Core:
    """The objective is the first row. Columns are in the order of their first appearance."""
    from stochsupply.solvers.lp_file import read_lp

    model, opening = read_lp(text, source), _OPENING.match(text)
    core = Core(maximise=model.maximise if maximise is None else maximise, objective=0)
    core.rows.add((opening and opening[1]) or "obj")
    core.senses.append("N")
    core[Element(Kind.RHS, 0)] = -model.offset
    for name, lower, upper in zip(model.rows, model.row_lower, model.row_upper, strict=True):
        if name in core.rows.exact:
            raise InputError(f"{source}: the row '{name}' is declared twice")
        # The format gives a row one side only, which may be infinite.
        sense = "E" if lower == upper else "L" if math.isinf(lower) else "G"
        if math.isinf(lower) and math.isinf(upper):
            sign = re.search(rf"(?<!\S){re.escape(name)}\s*:[^<>]*([<>])", text)
            sense = "G" if sign and sign[1] == ">" else "L"
        core[Element(Kind.RHS, core.rows.add(name))] = float(upper if sense == "L" else lower)
        core.senses.append(sense)
    for column, name in enumerate(model.columns):
        core.columns.add(name)
        core[Element(Kind.ENTRY, 0, column)] = float(model.cost[column])
        core[Element(Kind.LOWER, column=column)] = float(model.lower[column])
        core[Element(Kind.UPPER, column=column)] = float(model.upper[column])
    core.integer.update(model.integer.nonzero()[0].tolist())
    cells = zip((model.entry_rows + 1).tolist(), model.entry_columns.tolist(), strict=True)
    core.numbers[Kind.ENTRY].update(zip(cells, model.entry_values.tolist(), strict=True))
    return core
