"""How a table sets our instances beside the paper's."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from stochsupply.problems.ctqd.cases import Case, Row
from stochsupply.problems.exhibits import Column
from stochsupply.problems.tabulation import averages

_PREFIX = "published_"


def printed(columns: Sequence[Column]) -> list[Column]:
    """The same columns for the paper's figures."""
    return [replace(column, key=_PREFIX + column.key, published=True) for column in columns]


def beside(
    cases: Sequence[Case],
    figures: Callable[[Case], Row],
    papers: Sequence[Row],
    keys: Sequence[str],
    columns: Sequence[Column],
) -> list[Row]:
    """A row for each case, and for each of the paper's rows that no case shares `keys` with."""

    def named(row: Row) -> tuple[float, ...]:
        return tuple(float(row[key] or 0) for key in keys)

    ours = [{**case.keys, **figures(case)} for case in cases]
    theirs = {named(row): row for row in papers}
    taken = {named(row) for row in ours}
    ours += [{key: row[key] for key in keys} for row in papers if named(row) not in taken]
    return [
        {column.key: row.get(column.key) for column in columns}
        | {_PREFIX + key: cell for key, cell in theirs.get(named(row), {}).items()}
        for row in sorted(ours, key=named)
    ]


def footer(rows: Sequence[Row], columns: Sequence[Column]) -> list[Row]:
    """Each column's mean and, if our methods ran on different rows, that over their common ones."""
    keys = [column.key for column in columns]
    times = [key for key in keys if key.endswith("_t") and not key.startswith(_PREFIX)]
    used = [key for key in times if any(row[key] is not None for row in rows)]
    common = [row for row in rows if used and all(row[key] is not None for key in used)]
    means: list[Row] = [{"suppliers": "avg", **averages(rows, keys)}]
    if 0 < len(common) < len(rows):
        label = f"avg of the {len(common)} with all methods"
        means.append({"suppliers": label, **averages(common, keys)})
    return means
