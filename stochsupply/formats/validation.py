"""Values to a pydantic model, or one fault in the user's words."""

import re
from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from stochsupply.errors import suggest
from stochsupply.formats.conforming import Conformer
from stochsupply.formats.syntax import DECIMAL_COMMA, Fault, KeyPath

__all__ = ["Fault", "validated"]

M = TypeVar("M", bound=BaseModel)

_EXPECTED = {
    "bool": "true or false",
    "dict": "keys with values",
    "finite": "a finite number",
    "float": "a number",
    "int": "a whole number",
    "list": "a list",
    "model": "keys with values",
    "string": "text",
    "tuple": "a list",
}
_ABSENT = object()


def validated(schema: type[M], values: Any, spellings: Mapping[KeyPath, str] | None = None) -> M:
    """`values` as a `schema`, or a `Fault` that names the place and the cause.

    A validator names a place inside its own model by starting its message with the path and a
    colon: `raise ValueError("suppliers.2.offers.bolt: unknown product")`.
    """
    conformer = Conformer(spellings or {})
    data = conformer.conformed(values, schema)
    try:
        return schema.model_validate(data)
    except ValidationError as error:
        details = error.errors(include_url=False)[:100]
    faults = [_fault(detail, data, conformer) for detail in details]
    # A misspelt key also makes the right one missing, so it is the fault to tell.
    unknown = [fault for fault in faults if fault.path in conformer.expected]
    # A union fails once for each of its types; the one that got furthest was meant.
    within = [fault for fault in faults if fault.path[: len(faults[0].path)] == faults[0].path]
    raise unknown[0] if unknown else max(within, key=lambda fault: len(fault.path))


def _fault(detail: ErrorDetails, data: Any, conformer: Conformer) -> Fault:
    path, value = _followed(data, detail["loc"])
    kind, message = detail["type"], detail["msg"]
    if kind == "missing":
        absent = detail["loc"][-1]
        return Fault(path, f"the key '{absent}' is missing" if isinstance(absent, str) else message)
    if kind == "extra_forbidden":
        return Fault(
            path, f"unknown key; {suggest(str(path[-1]), conformer.expected.get(path, ()))}"
        )
    if kind in ("value_error", "assertion_error"):
        inner, cause = _named_place(message.partition(", ")[2], value)
        return Fault((*path, *inner), cause)
    shown = _shown(detail["input"])
    if kind in ("literal_error", "enum") and path in conformer.choices:
        hint = suggest(str(detail["input"]), conformer.choices[path])
        return Fault(path, f"{shown} is not allowed; {hint}")
    if kind.endswith(("_type", "_parsing", "_number", "_float")) and (
        expected := _EXPECTED.get(kind.partition("_")[0])
    ):
        comma = re.fullmatch(r"'[-+]?[\d.]+([,\s][\d.]+)+'", shown)
        return Fault(path, f"expected {expected}, not {shown}" + f": {DECIMAL_COMMA}" * bool(comma))
    cause = re.sub(r"^\w+ should", "must", message).replace(" after validation", "")
    return Fault(path, cause if kind.startswith("too_") else f"{cause}, not {shown}")


def _followed(data: Any, location: KeyPath) -> tuple[KeyPath, Any]:
    """The parts of pydantic's location that are in the data (others name types), and the value."""
    path: KeyPath = ()
    for part in location:
        if (child := _child(data, part)) is not _ABSENT:
            path, data = (*path, part), child
    return path, data


def _child(data: Any, part: str | int) -> Any:
    if isinstance(data, Mapping):
        return data.get(part, _ABSENT)
    if isinstance(data, list | tuple) and str(part).isdecimal() and int(part) < len(data):
        return data[int(part)]
    return _ABSENT


def _named_place(message: str, data: Any) -> tuple[KeyPath, str]:
    """The path that a validator's message starts with, if any, and the rest of the message."""
    path: KeyPath = ()
    rest = message
    while isinstance(data, Mapping | list | tuple):
        # Users' names may hold dots and colons, so the data's own keys are tried, longest first.
        keys = data if isinstance(data, Mapping) else range(len(data))
        fitting = [key for key in keys if rest.startswith((f"{key}.", f"{key}: "))]
        if not fitting:
            break
        key = max(fitting, key=lambda key: len(str(key)))
        path, data, rest = (*path, key), data[key], rest[len(str(key)) :]
        if rest.startswith(": "):
            return path, rest[2:]
        rest = rest[1:]
    absent, colon, cause = rest.partition(": ")
    return ((*path, absent), cause) if path and colon else ((), message)


def _shown(value: Any) -> str:
    if isinstance(value, Mapping | list | tuple):
        return "keys with values" if isinstance(value, Mapping) else "a list"
    if value is None:
        return "an empty value"
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."
