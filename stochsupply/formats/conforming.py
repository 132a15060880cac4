"""Reading values as a schema expects them: any letter case, and names that look like numbers."""

from collections.abc import Mapping, Sequence, Set
from enum import Enum
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from stochsupply.formats.syntax import Fault, KeyPath, folded
from stochsupply.formats.yaml_syntax import scalar


def keys_of(schema: type[BaseModel]) -> dict[str, Any]:
    """The keys as users spell them, with their types."""
    return {field.alias or name: field.annotation for name, field in schema.model_fields.items()}


class Conformer:
    """Walks data beside their types. What it cannot place, it leaves for pydantic to judge."""

    def __init__(self, spellings: Mapping[KeyPath, str]) -> None:
        self._spellings = spellings
        self.expected: dict[KeyPath, list[str]] = {}
        """For each unknown key, the keys that may stand there."""
        self.choices: dict[KeyPath, list[str]] = {}
        """For each value that is none of its choices, those choices."""

    def conformed(self, value: Any, annotation: Any, path: KeyPath = ()) -> Any:
        if type(value) is annotation:
            return value
        kinds = _alternatives(annotation)
        if isinstance(value, Mapping):
            return self._mapping(value, kinds, path)
        if isinstance(value, list | tuple):
            return self._sequence(value, kinds, path)
        return self._scalar(value, kinds, path)

    def _mapping(self, value: Mapping[Any, Any], kinds: Sequence[Any], path: KeyPath) -> Any:
        models = [kind for kind in kinds if _is(kind, BaseModel)]
        mappings = [get_args(kind) for kind in kinds if _is(kind, Mapping)]
        if models and not mappings:
            given = set(map(folded, value))
            closest = max(models, key=lambda model: len(given & _folded_keys(model).keys()))
            return self._record(value, closest, path)
        if len(mappings) == 1 and mappings[0] and not models:
            kind = mappings[0][1]
            return {key: self.conformed(item, kind, (*path, key)) for key, item in value.items()}
        return value

    def _record(self, value: Mapping[Any, Any], model: type[BaseModel], path: KeyPath) -> Any:
        keys, record = keys_of(model), {}
        for given, item in value.items():
            key = given if given in keys else _folded_keys(model).get(folded(given), given)
            if key in record:
                raise Fault((*path, given), f"the key '{key}' is repeated, in another letter case")
            if key not in keys:
                self.expected[(*path, key)] = list(keys)
            record[key] = self.conformed(item, keys.get(key, Any), (*path, given))
        return record

    def _sequence(self, value: Sequence[Any], kinds: Sequence[Any], path: KeyPath) -> Any:
        lists = [get_args(kind) for kind in kinds if _is(kind, Sequence, Set) and get_args(kind)]
        if len(lists) != 1:
            return value
        types = [kind for kind in lists[0] if kind is not Ellipsis]
        return [
            self.conformed(item, types[min(at, len(types) - 1)], (*path, at))
            for at, item in enumerate(value)
        ]

    def _scalar(self, value: Any, kinds: Sequence[Any], path: KeyPath) -> Any:
        if type(value) in kinds or Any in kinds or (type(value) is int and float in kinds):
            return value
        choices = [choice for kind in kinds for choice in _choices(kind)]
        for choice in choices:
            if folded(choice) == folded(value):
                return choice
        if choices:
            self.choices[path] = list(map(str, choices))
        if str in kinds and isinstance(value, int | float | None):
            spelling = self._spellings.get(path)
            if spelling is not None and scalar(spelling) == value:
                return spelling
            return value if value is None else str(value)
        if isinstance(value, bool) and (int in kinds or float in kinds):
            raise Fault(path, f"expected a number, not {str(value).lower()}")
        return value


@cache
def _folded_keys(model: type[BaseModel]) -> dict[str, str]:
    return {folded(key): key for key in keys_of(model)}


def _alternatives(annotation: Any) -> tuple[Any, ...]:
    """The types that a value may have, without unions and constraints."""
    origin = get_origin(annotation)
    if origin is Annotated:
        return _alternatives(get_args(annotation)[0])
    if origin in (Union, UnionType):
        return tuple(kind for member in get_args(annotation) for kind in _alternatives(member))
    return (NoneType if annotation is None else annotation,)


def _is(kind: Any, *bases: type) -> bool:
    origin = get_origin(kind) or kind
    return isinstance(origin, type) and issubclass(origin, bases)


def _choices(kind: Any) -> Sequence[Any]:
    if get_origin(kind) is Literal:
        return get_args(kind)
    return [member.value for member in kind] if _is(kind, Enum) else ()
