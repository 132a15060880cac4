"""YAML to plain data, without the guesses of YAML 1.1.

`1e-4` is a number, `no` and `007` are text, keys are always text, a repeated key is a fault,
and no tag builds an object. The data are built from the parser's events, so that limits on
nesting and aliases hold before anything large exists.
"""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import yaml

from stochsupply.formats.syntax import DECIMAL_COMMA, MAX_DEPTH, TOO_DEEP, Fault, KeyPath, folded

MAX_ALIASED_VALUES = 1_000_000

# Several times faster with libyaml, which not every build of PyYAML has.
_SafeLoader: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_SafeDumper: Any = getattr(yaml, "CSafeDumper", yaml.SafeDumper)

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,30}")
_DECIMAL = re.compile(r"[-+]?(([0-9]+\.[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?|[0-9]+[eE][-+]?[0-9]+)")
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "seq", "map")}


def scalar(text: str) -> Any:
    """What text without quotes stands for."""
    if _INTEGER.fullmatch(text):
        return int(text)
    if _DECIMAL.fullmatch(text):
        return float(text)
    return _WORDS.get(text.lower(), text)


def parse_yaml(text: str) -> tuple[Any, dict[KeyPath, str]]:
    """The data, and how values were spelled where `str` would not give that back."""
    reader = _Reader(text)
    return reader.document(), reader.spellings


def yaml_line(text: str, path: KeyPath) -> int | None:
    """The line of `path`, or of as much of it as the text has."""
    reader = _Reader(text, tuple(map(folded, path)))
    reader.document()
    return reader.line


def format_yaml(data: Any) -> str:
    return yaml.dump(
        data,
        Dumper=_Dumper,
        sort_keys=False,
        allow_unicode=True,
        default_flow_style=None,
        width=100,
    )


class _Dumper(_SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_text(self, text: str) -> yaml.ScalarNode:
        style = None if isinstance(scalar(text), str) and text.isprintable() else '"'
        return self.represent_scalar("tag:yaml.org,2002:str", text, style)


_Dumper.add_representer(str, _Dumper.represent_text)


class _Anchored(NamedTuple):
    value: Any
    size: int
    depth: int


class _Reader:
    def __init__(self, text: str, wanted: tuple[str, ...] = ()) -> None:
        self.spellings: dict[KeyPath, str] = {}
        self.line: int | None = None
        self._text = text
        self._wanted, self._found = wanted, 0
        self._events: Iterator[Any] = yaml.parse(text, _SafeLoader)
        self._anchors: dict[str, _Anchored] = {}
        self._values = self._aliased = self._deepest = 0

    def document(self) -> Any:
        documents: list[Any] = []
        try:
            for event in self._events:
                if isinstance(event, yaml.DocumentStartEvent):
                    value = self._value(next(self._events), ())
                    if documents and value is not None:
                        raise _fault(event, (), "a second document starts here; only one may")
                    documents += [] if value is None else [value]
        except yaml.MarkedYAMLError as error:
            raise self._syntax_fault(error) from None
        except yaml.reader.ReaderError as error:
            at = self._text.find(chr(error.character))
            cause = f"the control character U+{error.character:04X} is not allowed"
            raise Fault((), cause, self._text.count("\n", 0, max(at, 0)) + 1) from None
        return documents[0] if documents else None

    def _syntax_fault(self, error: yaml.MarkedYAMLError) -> Fault:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        cause = f"not valid YAML: {error.problem}"
        if error.context and error.context_mark:
            cause += f" ({error.context} from line {error.context_mark.line + 1})"
        if re.match(r" *\t", "".join(self._text.split("\n")[line - 1 : line])):
            cause = "not valid YAML: indent with spaces, not tabs"
        return Fault((), cause, line)

    def _value(self, event: Any, path: KeyPath) -> Any:
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event, path)
        if event.tag is not None and event.tag not in _TAGS:
            raise _fault(event, path, f"the tag '{event.tag}' is not allowed")
        if len(path) > MAX_DEPTH:
            raise _fault(event, (), TOO_DEEP)
        values, deepest = self._values, self._deepest
        self._values, self._deepest = values + 1, len(path)
        if isinstance(event, yaml.ScalarEvent):
            value = self._scalar(event, path)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._sequence(path)
        else:
            value = self._mapping(path)
        if event.anchor:
            size, depth = self._values - values, self._deepest - len(path)
            self._anchors[event.anchor] = _Anchored(value, size, depth)
        self._deepest = max(deepest, self._deepest)
        return value

    def _alias(self, event: Any, path: KeyPath) -> Any:
        if event.anchor not in self._anchors:
            raise _fault(event, path, f"the alias '*{event.anchor}' has no finished anchor above")
        value, size, depth = self._anchors[event.anchor]
        self._values += size
        self._aliased += size
        self._deepest = max(self._deepest, len(path) + depth)
        if self._aliased > MAX_ALIASED_VALUES:
            cause = f"aliases repeat more than the limit of {MAX_ALIASED_VALUES:,} values"
            raise _fault(event, path, cause)
        if self._deepest > MAX_DEPTH:
            raise _fault(event, (), TOO_DEEP)
        return value

    def _scalar(self, event: Any, path: KeyPath) -> Any:
        if event.style or (event.tag or "").endswith("str"):
            return event.value
        value = scalar(event.value)
        if event.value and str(value) != event.value:
            self.spellings[path] = event.value
        return value

    def _sequence(self, path: KeyPath) -> list[Any]:
        items: list[Any] = []
        events: list[Any] = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            self._visit(event, (*path, len(items)))
            items.append(self._value(event, (*path, len(items))))
            events.append(event)
        # [1,5] is two numbers, but [1,5, 2,5] may well be meant as two.
        pairs = [(a, b) for a, b in pairwise(events) if a.end_mark.line == b.start_mark.line]
        split = [(a, b) for a, b in pairs if _split_number(a, b)]
        if split and any(b.start_mark.column > a.end_mark.column + 1 for a, b in pairs):
            before, after = split[0]
            cause = f"'{before.value},{after.value}' may be one number or two"
            raise _fault(before, path, f"{cause}: put a space after the comma, or use a point")
        return items

    def _mapping(self, path: KeyPath) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        lines: dict[str, int] = {}
        last: Any = None
        place = path
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            if last is not None and _split_number(last, event):
                cause = f"'{last.value},{event.value}' is not a number: {DECIMAL_COMMA}"
                raise _fault(event, place, cause)
            key = self._key(event, path)
            place = (*path, key)
            if key in lines:
                raise _fault(event, place, f"the key is repeated (first on line {lines[key]})")
            lines[key] = event.start_mark.line + 1
            self._visit(event, place)
            value = self._value(last := next(self._events), place)
            if key == "<<" and not getattr(event, "style", None):
                for part in value if isinstance(value, list) else [value]:
                    if not isinstance(part, dict):
                        raise _fault(event, place, "only mappings can be merged")
                    merged = part | merged
            else:
                own[key] = value
        return merged | own if merged else own

    def _key(self, event: Any, path: KeyPath) -> str:
        key = self._value(event, (*path, ""))
        if isinstance(key, list | dict):
            raise _fault(event, path, "a key must be a name, not a list or a mapping")
        return event.value if isinstance(event, yaml.ScalarEvent) else str(key)

    def _visit(self, event: Any, path: KeyPath) -> None:
        wanted = self._wanted[: len(path)]
        if self._found < len(path) == len(wanted) and tuple(map(folded, path)) == wanted:
            self._found, self.line = len(path), event.start_mark.line + 1


def _split_number(before: Any, after: Any) -> bool:
    """Whether two entries are whole digits with only a comma between them."""
    return (
        all(isinstance(event, yaml.ScalarEvent) and not event.style for event in (before, after))
        and after.start_mark.index == before.end_mark.index + 1
        and after.start_mark.line == before.end_mark.line
        and before.value.lstrip("+-").isdigit()
        and after.value[:1].isdigit()
    )


def _fault(event: Any, path: KeyPath, cause: str) -> Fault:
    return Fault(path, cause, event.start_mark.line + 1)
