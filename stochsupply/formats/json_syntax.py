"""JSON to plain data, with a repeated key as a fault, and the line of a value."""

import json
import re
from collections.abc import Iterator
from typing import Any

from stochsupply.formats.syntax import DECIMAL_COMMA, MAX_DEPTH, TOO_DEEP, Fault, KeyPath, folded

_BETWEEN = re.compile(r"[\s,:]*")


class _Repeated:
    """Stands for the value of a key that its object has twice."""


def parse_json(text: str) -> Any:
    try:
        # NaN and Infinity stay text, which no number accepts.
        data = json.loads(text, object_pairs_hook=_object, parse_constant=str)
    except json.JSONDecodeError as error:
        cause = f"not valid JSON at column {error.colno}: {error.msg.removesuffix(' at').lower()}"
        if re.fullmatch(r"\d,\d", text[max(error.pos - 2, 0) : error.pos + 1]):
            cause += f"; {DECIMAL_COMMA}"
        elif text.startswith(("//", "/*", "#"), error.pos):
            cause += "; JSON has no comments, but YAML has"
        elif text.startswith(("}", "]"), error.pos) and text[: error.pos].rstrip().endswith(","):
            cause += "; remove the comma after the last item"
        raise Fault((), cause, error.lineno) from None
    except RecursionError:
        raise Fault((), TOO_DEEP) from None
    except ValueError:
        raise Fault((), "a number has thousands of digits") from None
    _check(data, ())
    return data


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        mapping = {}
        for key, value in pairs:
            mapping[key] = _Repeated() if key in mapping else value
    return mapping


def _check(value: Any, path: KeyPath) -> None:
    if isinstance(value, _Repeated):
        raise Fault(path, "the key is repeated")
    if len(path) > MAX_DEPTH:
        raise Fault((), TOO_DEEP)
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            if type(item) in (dict, list, _Repeated):
                _check(item, (*path, key))


def json_line(text: str, path: KeyPath) -> int | None:
    """The line of `path`, or of as much of it as the text has. The text is valid JSON."""
    start, line = _skip(text, 0), None
    for part in path:
        places = [at for key, at in _members(text, start) if folded(key) == folded(part)]
        if not places:
            break
        start = places[-1]
        line = text.count("\n", 0, start) + 1
    return line


def _members(text: str, start: int) -> Iterator[tuple[str | int, int]]:
    """The keys or positions of the object or array at `start`, with where their values start."""
    if text[start] not in "{[":
        return
    decoder, at, count = json.JSONDecoder(), _skip(text, start + 1), 0
    while text[at] not in "}]":
        key, at = decoder.raw_decode(text, at) if text[start] == "{" else (count, at)
        at = _skip(text, at)
        yield key, at
        at, count = _skip(text, decoder.raw_decode(text, at)[1]), count + 1


def _skip(text: str, at: int) -> int:
    between = _BETWEEN.match(text, at)
    return between.end() if between else at


def format_json(data: dict[str, Any]) -> str:
    """One line for each key, and for each record of a list: compact, yet easy to edit."""

    def compact(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)

    def spread(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict | list):
            return "[\n" + ",\n".join(f"    {compact(item)}" for item in value) + "\n  ]"
        return compact(value)

    entries = (f"  {compact(key)}: {spread(value)}" for key, value in data.items())
    return "{\n" + ",\n".join(entries) + "\n}\n"
