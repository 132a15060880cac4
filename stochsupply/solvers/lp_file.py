"""The LP file format, which HiGHS reads for us."""

import os
import re
import tempfile
from pathlib import Path
from typing import Any

import highspy
import numpy as np

from stochsupply.errors import InputError, UnsupportedError
from stochsupply.program.named_model import NamedModel

# HiGHS refuses the brackets in Gurobi's names, such as x[a,1], so it is given stand-ins.
_AWKWARD = re.compile(r"(\[(?<=[^\s+:-]\[)[^\s\[\]^*]*\]|[^\x00-\x7f]+)")
_STAND_IN = re.compile(r"(~~\d+~)")
_COMPLAINT = re.compile(r"^(ERROR|WARNING): +(.*)\n(?: *--> .*?:(\d+):\d+$)?", re.MULTILINE)
_KINDS = highspy.HighsVarType


def read_lp(text: str, source: str) -> NamedModel:
    """The model in the text of an LP file. `source` is what messages call the file."""
    pieces = _AWKWARD.split(text) if "[" in text or not text.isascii() else [text]
    stand_ins = {part: f"~~{k}~" for k, part in enumerate(dict.fromkeys(pieces[1::2]))}
    pieces[1::2] = map(stand_ins.__getitem__, pieces[1::2])
    originals = {stand_in: part for part, stand_in in stand_ins.items()}

    def restored(names: list[str]) -> list[str]:
        if not (originals and names):
            return names
        parts = _STAND_IN.split("\n".join(names))
        parts[1::2] = [originals.get(part, part) for part in parts[1::2]]
        return "".join(parts).split("\n")

    highs, report, failed = _read("".join(pieces))
    _check("\n".join(restored([report])), failed, source)
    lp = highs.getLp()
    kinds = lp.integrality_ or [_KINDS.kContinuous] * lp.num_col_
    if highs.getHessianNumNz():
        raise UnsupportedError(f"{source}: the objective is not linear: it has quadratic terms")
    if _KINDS.kSemiContinuous in kinds or _KINDS.kSemiInteger in kinds:
        raise UnsupportedError(f"{source}: semi-continuous variables are not supported")
    matrix = lp.a_matrix_
    return NamedModel(
        columns=restored(lp.col_names_),
        cost=np.array(lp.col_cost_),
        lower=np.array(lp.col_lower_),
        upper=np.array(lp.col_upper_),
        integer=np.array([kind == _KINDS.kInteger for kind in kinds], dtype=bool),
        rows=restored(lp.row_names_),
        row_lower=np.array(lp.row_lower_),
        row_upper=np.array(lp.row_upper_),
        entry_rows=np.array(matrix.index_, dtype=np.intp),
        entry_columns=np.repeat(np.arange(lp.num_col_), np.diff(matrix.start_)),
        entry_values=np.array(matrix.value_),
        offset=lp.offset_,
        maximise=lp.sense_ == highspy.ObjSense.kMaximize,
        omits_columns=True,
    )


def _read(text: str) -> tuple[Any, str, bool]:
    """HiGHS with the model in it, what it printed, and whether it failed."""
    highs, printed = highspy._core._Highs(), []
    highs.setOptionValue("log_to_console", False)
    highs.setOptionValue("small_matrix_value", 1e-12)
    highs.setOptionValue("large_matrix_value", 1e20)
    highs.setCallback(lambda _, message, *rest: printed.append(message), None)
    highs.startCallback(highspy.cb.HighsCallbackType.kCallbackLogging)
    # HiGHS reads only files, and tells their format by the ending.
    handle, copy = tempfile.mkstemp(".lp")
    try:
        with os.fdopen(handle, "wb") as stream:
            stream.write(text.encode())
        failed = highs.readModel(copy) == highspy.HighsStatus.kError
    finally:
        Path(copy).unlink()
    return highs, "".join(printed), failed


def _check(report: str, failed: bool, source: str) -> None:
    """HiGHS only warns when it drops a part of the model, such as a constant on the left."""
    for found in _COMPLAINT.finditer(report):
        level, cause, line = found.groups()
        place = f"{source}, line {line}" if line else source
        if level == "ERROR":
            error = UnsupportedError if "not supported" in cause else InputError
            raise error(f"{place}: {cause.removesuffix(' by HiGHS')}")
        if line and "constant" in cause:
            raise InputError(f"{place}: move the row's constant to its right-hand side")
    if failed:
        raise InputError(f"{source}: HiGHS cannot read it as an LP file")
