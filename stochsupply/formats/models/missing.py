"""Variables that some scenarios lack, because files and PuLP leave out terms that are zero."""

import logging
from collections import defaultdict

import numpy as np

from stochsupply.errors import InputError
from stochsupply.formats.models.differences import Differences, Kind, Numbers, unpacked
from stochsupply.program import Mask

_log = logging.getLogger(__name__)


def fill_missing(found: Differences, numbers: Numbers, first: Mask) -> None:
    """Give a missing variable the bounds of its first scenario, unless it seems to be renamed."""
    table, unknown = numbers.table, np.isnan(numbers.table)
    if not unknown.any():
        return
    kinds, _, columns = unpacked(numbers.keys[numbers.varies])
    chosen = (kinds == Kind.LOWER) & unknown.any(axis=0)
    present = dict(zip(columns[chosen].tolist(), ~unknown[:, chosen].T, strict=True))
    _check_first_stage(found, present, first)
    _check_renamed(found, numbers, present, first)
    column = next(iter(present))
    _log.warning(
        "%s lacks the variable '%s', so its coefficients there are taken to be zero%s",
        found.titles[present[column].argmin()],
        list(found.columns)[column],
        f" (and {len(present) - 1} more like it)" if len(present) > 1 else "",
    )
    np.copyto(table, table[unknown.argmin(axis=0), np.arange(table.shape[1])], where=unknown)


def _check_first_stage(found: Differences, present: dict[int, Mask], first: Mask) -> None:
    columns = np.flatnonzero(first).tolist()
    if all(column in present for column in columns):
        has_some = np.logical_or.reduce([present[column] for column in columns])
        if not has_some.all():
            raise InputError(
                f"the models do not match: {found.titles[has_some.argmin()]} has none of the "
                f"first-stage variables, such as '{list(found.columns)[columns[0]]}'"
            )


def _check_renamed(
    found: Differences, numbers: Numbers, present: dict[int, Mask], first: Mask
) -> None:
    """Two variables in the same rows, of which each scenario has one, are one with two names."""
    kinds, rows, columns = unpacked(numbers.keys)
    held = (kinds == Kind.ENTRY) & np.isin(columns, list(present))
    own_rows = defaultdict(list)
    for row, column in zip(rows[held].tolist(), columns[held].tolist(), strict=True):
        own_rows[column].append(row)
    seen: dict[tuple[tuple[int, ...], bytes], int] = {}
    for column, has in present.items():
        other = seen.get((tuple(own_rows[column]), (~has).tobytes()))
        if other is not None and (own_rows[column] or first[column] != first[other]):
            one, two = (list(found.columns)[k] for k in (other, column))
            raise InputError(
                f"the models do not match: {found.titles[has.argmax()]} has the variable '{two}' "
                f"where {found.titles[has.argmin()]} has '{one}'. Give it the same name in all"
            )
        seen[tuple(own_rows[column]), has.tobytes()] = column
