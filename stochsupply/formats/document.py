"""A YAML or JSON file whose errors name the file, the line and the key."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar
from unicodedata import normalize

from pydantic import BaseModel

from stochsupply.errors import InputError
from stochsupply.formats.atomic import write_atomically
from stochsupply.formats.json_syntax import format_json, json_line, parse_json
from stochsupply.formats.syntax import Fault, KeyPath
from stochsupply.formats.text import MAX_BYTES, MEGABYTE, read_text
from stochsupply.formats.validation import validated
from stochsupply.formats.yaml_syntax import format_yaml, parse_yaml, yaml_line

MAX_YAML_BYTES = 32 * MEGABYTE

M = TypeVar("M", bound=BaseModel)


@dataclass(frozen=True)
class Document:
    source: str
    """The file's name, or wherever else the data came from."""
    data: dict[str, Any]
    """Plain values under keys that are text. A YAML alias shares its value: copy, then change."""
    text: str = field(default="", repr=False)
    is_json: bool = False
    spellings: Mapping[KeyPath, str] = field(default_factory=dict, repr=False)

    def parsed(self, schema: type[M]) -> M:
        with self.placing():
            return validated(schema, self.data, self.spellings)

    def error(self, path: KeyPath, cause: str) -> InputError:
        """An error to raise about the value at `path`."""
        line = (json_line if self.is_json else yaml_line)(self.text, path) if path else None
        return _placed(self.source, Fault(path, cause, line))

    @contextmanager
    def placing(self, *path: str | int) -> Iterator[None]:
        """Reports an `InputError` raised in the block at the line of `path`."""
        try:
            yield
        except _PlacedError:
            raise
        except Fault as fault:
            raise self.error((*path, *fault.path), fault.cause) from None
        except InputError as error:
            raise self.error(path, str(error)) from None


class _PlacedError(InputError):
    """Its message already names the file."""


def _placed(source: str, fault: Fault) -> InputError:
    return _PlacedError(
        f"{source}, line {fault.line}: {fault}" if fault.line else f"{source}: {fault}"
    )


def read_document(path: str | Path) -> Document:
    """Read a file as JSON if its name ends in `.json` or `.json.gz`, and otherwise as YAML.

    Raises:
        InputError: It cannot be read, is not valid, or does not hold keys with values.
    """
    is_json = _suffix(Path(path)) == ".json"
    text = _tidied(read_text(path, MAX_BYTES if is_json else MAX_YAML_BYTES))
    document = Document(str(path), {}, text, is_json)
    try:
        data, spellings = (parse_json(text), {}) if is_json and text.strip() else parse_yaml(text)
    except Fault as fault:
        if fault.line is None and fault.path:
            raise document.error(fault.path, fault.cause) from None
        raise _placed(document.source, fault) from None
    if data is None:
        raise document.error((), "the file is empty")
    if not isinstance(data, dict):
        raise document.error((), "expected keys with values, such as 'problem: NAME'")
    return replace(document, data=data, spellings=spellings)


def write_document(model: BaseModel, path: str | Path) -> None:
    """Write a file that `read_document` gives back, as JSON or YAML by its name."""
    formats = {".json": format_json, ".yaml": format_yaml, ".yml": format_yaml}
    formatted = formats.get(Path(path).suffix.lower())
    if formatted is None:
        raise InputError(f"{path}: end the name in .yaml or .json, to say which to write")
    write_atomically(path, formatted(model.model_dump(mode="json", by_alias=True)))


def _tidied(text: str) -> str:
    """Without what copying from a web page or a chat adds. Every line keeps its number."""
    if "\xa0" in text:
        text = re.sub(r"(?m)(^[ \xa0-]+|[:,]\xa0+)", lambda gap: gap[0].replace("\xa0", " "), text)
    if text.lstrip().startswith("```"):
        text = re.sub(r"(?m)^```\w*[ \t]*$", "", text)
    # A name must match itself whether its accents were stored apart or not.
    return normalize("NFC", text)


def _suffix(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix
