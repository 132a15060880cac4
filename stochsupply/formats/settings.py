"""The values of `--set KEY=VALUE`."""

from collections.abc import Iterable
from typing import Any

from stochsupply.errors import InputError
from stochsupply.formats.syntax import Fault
from stochsupply.formats.yaml_syntax import parse_yaml, scalar


def parse_settings(settings: Iterable[str]) -> dict[str, Any]:
    """Values read as in a YAML file, under their keys as typed. A later one overrides."""
    values = {}
    for setting in settings:
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not key or not equals or not text:
            raise InputError(f"--set {setting}: write it as KEY=VALUE")
        try:
            # Anything but a list, a mapping or quoted text is one value, whatever it holds.
            values[key] = parse_yaml(text)[0] if text[0] in "[{'\"" else scalar(text)
        except Fault as fault:
            raise InputError(f"--set {key}: {fault}") from None
    return values
