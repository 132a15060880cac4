"""Runs as a pandas DataFrame, and the ways to select from it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cache
from itertools import chain
from math import isnan
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from pydantic import BaseModel

from stochsupply.methods.options import is_tuning
from stochsupply.program import Status
from stochsupply.study.output import Cell, Column
from stochsupply.study.runs import Run

if TYPE_CHECKING:
    import pandas

Frame: TypeAlias = "pandas.DataFrame"
"""A pandas DataFrame with one row for each run. docs/studies.md lists its columns."""
Values: TypeAlias = "pandas.Series"

_NAMES = ("experiment", "instance", "label", "method", "formulation")
_FLOATS = ("objective", "bound", "gap", "seconds", "time_to_best")
_COUNTS = ("nodes", "iterations")
_OTHERS = ("status", "proved", "time_limit", "gap_limit", "solve", "run", "result")


def to_frame(runs: Iterable[Run], keys: Iterable[str] = ()) -> Frame:
    """Lay runs out with one row each. docs/studies.md lists the columns.

    Args:
        runs: The finished runs.
        keys: Generator keys that get a column even if no run has them.

    Returns:
        A DataFrame whose keys and options hold Python objects, so whole numbers stay whole.
    """
    import pandas as pd

    rows = [_row(run) for run in runs]
    names = dict.fromkeys([*_NAMES, *_FLOATS, *_COUNTS, *_OTHERS, *keys, *chain(*rows)])
    frame = pd.DataFrame(rows, columns=list(names), dtype=object)
    types = dict.fromkeys((*_FLOATS, "time_limit"), float) | {"proved": bool}
    # `astype` stores each column apart. A copy joins them, which makes every selection faster.
    return frame.astype(types).copy()


def _row(run: Run) -> dict[str, Any]:
    result, options = run.result, dict(run.options)
    row = {name: getattr(run, name) for name in _NAMES}
    row |= {name: getattr(result, name) for name in (*_FLOATS, *_COUNTS)}
    row |= {"status": str(result.status), "proved": result.status is Status.OPTIMAL}
    row |= {"solve": f"{run.instance} {run.label} {run.formulation} {options}"}
    row |= {"time_limit": options.pop("time_limit", None), "gap_limit": options.pop("gap", None)}
    row |= {"run": run, "result": result}
    for kind, values in (("parameter", run.parameters), ("option", options)):
        for name, value in values.items():
            row[f"{kind}_{name}" if name in row else name] = _hashable(value)
    return row | {f"metric_{name}": value for name, value in result.metrics.items()}


def _hashable(value: Any) -> Any:
    """pandas cannot group by a list."""
    return tuple(map(_hashable, value)) if isinstance(value, list) else value


class Select:
    """A choice of rows. Calling it on a DataFrame returns those that meet every condition.

    Args:
        **conditions: For a column, the value that it must have, a list or tuple of allowed
            values, or a function that tests a value. None matches a missing value.
    """

    def __init__(self, **conditions: Any) -> None:
        self.conditions = conditions

    def where(self, **conditions: Any) -> Select:
        """Narrow the selection.

        Args:
            conditions: Further conditions, which replace any on the same columns.

        Returns:
            A new selection.
        """
        return Select(**self.conditions | conditions)

    def __call__(self, frame: Frame) -> Frame:
        chosen = np.ones(len(frame), dtype=bool)
        for name, wanted in self.conditions.items():
            cells = _plain(column(frame, name))
            if callable(wanted):
                meets = [cell is not None and bool(wanted(cell)) for cell in cells]
            else:
                allowed = wanted if isinstance(wanted, list | tuple) else [wanted]
                meets = [cell in allowed for cell in cells]
            chosen &= np.array(meets, dtype=bool)
        return frame[chosen]


def column(runs: Frame, name: str) -> Values:
    """Return a column, or missing values if no run has that option or metric."""
    return runs[name] if name in runs else runs.reindex(columns=[name])[name]


def each(function: Callable[..., Any], *columns: Values) -> Values:
    """Apply `function` to each row of these columns, passing None for a missing value."""
    import pandas as pd

    rows = zip(*map(_plain, columns), strict=True)
    return pd.Series([function(*row) for row in rows], columns[0].index, dtype=object)


def per_run(function: Callable[[Run], Any]) -> Callable[[Frame], Values]:
    """Turn a function of one `Run` into one that gives a value for each row of the runs."""
    return lambda runs: each(function, runs.run)


def rival(runs: Frame, label: str, name: str = "result") -> Values:
    """Return, for each run, the column `name` of the first run of `label` on the same instance."""
    theirs = runs[runs.label == label].drop_duplicates("instance").set_index("instance")
    return column(theirs, name).reindex(runs.instance).set_axis(runs.index)


def shared(runs: Frame, labels: Collection[str], by: str = "instance") -> Frame:
    """Keep the runs on instances that all of `labels` ran, ignoring a label with no run at all."""
    theirs = runs[runs.label.isin(labels)]
    counts = theirs.groupby(by).label.nunique()
    return runs[runs[by].isin(counts.index[counts == theirs.label.nunique()])]


def wide(
    runs: Frame, values: Values, rows: Sequence[str], across: str, columns: Sequence[Any] = ()
) -> Frame:
    """Set values side by side, for the instances that have them all.

    Args:
        runs: The runs.
        values: One number for each run.
        rows: The columns of `runs` that identify an instance.
        across: The column of `runs` whose values head the result's columns.
        columns: The values of `across` that are wanted; by default all that occur.

    Returns:
        A DataFrame with one row for each instance that has a number in every column.
    """
    known = values.astype(float).dropna()
    keys = [group_numbers(runs, rows)[known.index], column(runs, across)[known.index]]
    table = known.groupby(keys).first().unstack()
    return (table.reindex(columns=list(columns)) if columns else table).dropna()


def group_numbers(frame: Frame, names: Sequence[str]) -> Values:
    """Number the rows so that two get the same number if they agree in these columns."""
    names = list(dict.fromkeys(names))
    return frame.reindex(columns=names).groupby(names, dropna=False, sort=False).ngroup()


def records(frame: Frame) -> list[dict[str, Cell]]:
    """Return the rows of a DataFrame as a `Table` takes them."""
    rows = frame.astype(object).to_numpy().tolist()
    return [dict(zip(frame.columns, map(_or_none, row), strict=True)) for row in rows]


def _plain(values: Values) -> list[Any]:
    return [_or_none(cell) for cell in values.tolist()]


def _or_none(cell: Any) -> Any:
    return None if isinstance(cell, float) and isnan(cell) else cell


@cache
def default_keys(keys_type: type[BaseModel]) -> dict[str, Any]:
    """Return the generator's keys as users spell them, each with its default."""
    stored = keys_type.model_construct().model_dump(mode="json", by_alias=True)
    return stored | unstored_defaults(keys_type)


def unstored_defaults(keys_type: type[BaseModel]) -> dict[str, Any]:
    """Return the defaults of the keys made by `tuning`, which a run lacks unless they were set."""
    fields = keys_type.model_fields.items()
    return {key.alias or name: key.default for name, key in fields if is_tuning(key)}


def varied_keys(keys_type: type[BaseModel], runs: Frame, shown: Collection[str]) -> list[Column]:
    """Return a column for each key, beyond `shown`, that is not at its default in all the runs."""
    usual = default_keys(keys_type) | {"seed": min(runs.seed, default=None)}
    others = (key for key in usual if key not in shown)
    return [
        Column(key, key)
        for key in others
        if len(Select(**{key: [_hashable(usual[key])]})(runs)) < len(runs)
    ]


def changed_keys(
    keys_type: type[BaseModel],
    ignore: Collection[str] = (),
    spell: Callable[[str, Any], str] = "{}={}".format,
) -> Callable[[Run], str]:
    """Make a function that lists the generator keys of a run that are not at their defaults.

    Args:
        keys_type: The generator's keys.
        ignore: Keys to leave out, such as those that a table shows anyway.
        spell: Turns a key and its value into text.

    Returns:
        A function for `Study.columns`. It gives "" for a run with no such key.
    """
    defaults = default_keys(keys_type)
    return lambda run: ", ".join(
        spell(key, value)
        for key, value in run.parameters.items()
        if key not in ignore and value != defaults.get(key, value)
    )
