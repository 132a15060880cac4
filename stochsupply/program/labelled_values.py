"""The values of one array of variables, as a Series or a DataFrame with the user's labels."""

import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from stochsupply.errors import InputError, suggest
from stochsupply.program.labels import Block, BlockNames, Labels

_INDEXED = re.compile(r"(.+?)[\[(](.*)[\])]")


def labelled_values(name: str, source: Any, first: Sequence[str], labels: Labels) -> Any:
    """What `TwoStageProgram.labelled` returns. `first` names the first-stage variables."""
    if found := _elements(name, labels.first_columns or first):
        return _first_stage(name, *found, getattr(source, "first_stage", source))
    if found := _elements(name, labels.second_columns):
        return _second_stage(name, *found[:2], getattr(source, "recourse", source))
    known = {re.split(r"[\[(]", full)[0] for full in (*first, *labels.second_columns)}
    raise InputError(f"the program has no variable '{name}'; {suggest(name, known)}")


def _elements(name: str, names: Sequence[str]) -> tuple[list[str], Any, bool] | None:
    """The full names of an array's elements, their index, and whether it has exactly two axes."""
    if isinstance(names, BlockNames):
        block = next((block for block in names.blocks if block.name == name), None)
        return (block.names(), _block_index(block), len(block.axes) == 2) if block else None
    if name in names:
        return [name], None, False
    found = [m for full in names if (m := _INDEXED.fullmatch(full)) and m[1] == name]
    keys = [tuple(map(_label, match[2].split(","))) for match in found]
    widths = set(map(len, keys))
    if len(widths) == 1 and widths != {1}:
        index = pd.MultiIndex.from_tuples(keys)
    else:
        index = pd.Index([_label(match[2]) for match in found])
    return ([match[0] for match in found], index, widths == {2}) if found else None


def _label(text: str) -> Hashable:
    return int(text) if re.fullmatch(r"0|-?[1-9][0-9]*", text) else text.strip("'")


def _block_index(block: Block) -> Any:
    levels = []
    for axis, labels, places in zip(
        block.axes, block.labels(), np.argwhere(block.present).T, strict=True
    ):
        if axis and axis.levels:
            index = pd.MultiIndex.from_tuples(labels, names=axis.levels)
        else:
            index = pd.Index(labels, name=axis.name if axis else None, tupleize_cols=False)
        levels += [index[places].get_level_values(k) for k in range(index.nlevels)]
    return pd.MultiIndex.from_arrays(levels) if len(levels) > 1 else next(iter(levels), None)


def _first_stage(name: str, names: list[str], index: Any, matrix: bool, values: Any) -> Any:
    if not isinstance(values, Mapping | pd.Series) or not all(full in values for full in names):
        raise InputError(f"'{name}' is in the first stage: give a result that holds a decision")
    if index is None:
        return float(values[names[0]])
    series = pd.Series([values[full] for full in names], index, dtype=float, name=name)
    if not (matrix and index.nlevels == 2):
        return series
    return series.unstack(fill_value=0.0).reindex(index=index.unique(0), columns=index.unique(1))


def _second_stage(name: str, names: list[str], index: Any, recourse: Any) -> Any:
    if not isinstance(recourse, pd.DataFrame) or recourse.empty:
        raise InputError(
            f"'{name}' is in the second stage: give what `evaluate` returns for a feasible decision"
        )
    own = recourse[recourse["variable"].isin(names)]
    table = own.pivot(index="scenario", columns="variable", values="value")
    table = table.reindex(index=pd.Index(own["scenario"].unique(), name="scenario"), columns=names)
    return table[names[0]].rename(name) if index is None else table.set_axis(index, axis=1)
