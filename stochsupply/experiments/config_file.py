"""Finding a config, applying a profile and `--set`, and finding the line behind an error."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stochsupply.errors import InputError, suggest
from stochsupply.experiments.config import Config
from stochsupply.experiments.shipped import shipped_configs
from stochsupply.formats.document import Document, read_document
from stochsupply.formats.settings import parse_settings
from stochsupply.formats.syntax import Fault, KeyPath, dotted, folded
from stochsupply.formats.validation import validated


def find_config(name: str) -> Path:
    """The file of this name, or else the paper's config of this name.

    Raises:
        InputError: There is neither.
    """
    shipped = shipped_configs()
    if Path(name).exists() and not Path(name).is_dir():
        return Path(name)
    if folded(name) in shipped:
        return shipped[folded(name)]
    raise InputError(f"{name}: no such file, and no config of that name; {suggest(name, shipped)}")


@dataclass(frozen=True)
class ConfigFile:
    path: Path
    profile: str | None
    settings: tuple[str, ...]
    """The `--set` arguments, as typed."""
    overrides: Mapping[str, Any]
    """Those that name a generator key or an option, and so hold in every experiment."""
    config: Config
    locator: "Locator"


def read_config(path: Path, profile: str | None = None, settings: Sequence[str] = ()) -> ConfigFile:
    """Read a config, and apply a profile and then the `--set` arguments to it.

    Args:
        path: The config, in YAML or JSON.
        profile: The name of one of its profiles.
        settings: Arguments of the form KEY=VALUE.

    Returns:
        The config as changed, with the means to name the line behind any of its values.

    Raises:
        InputError: The file, the profile's name or a setting is wrong.
    """
    document = read_document(path)
    data = document.data
    if _get(data, "experiments") is None and _get(data, "format") is not None:
        raise document.error(
            (), "this is an instance, not a config: give it to `stochsupply solve`"
        )
    changes: Mapping[str, Any] = {}
    if profile is not None:
        profile, changes = _profile(document, profile)
    data = _merged(data, changes)
    overrides, places = {}, []
    for key, value in parse_settings(settings).items():
        place = tuple(key.split("."))
        if len(place) == 1 and folded(key) not in Config.model_fields.keys() - {"seed"}:
            overrides[key] = value
            continue
        for part in reversed(place):
            value = {part: value}
        data = _merged(data, value)
        places.append(place)
    locator = Locator(document, profile, changes, places)
    with locator.at():
        config = validated(Config, data, document.spellings)
    return ConfigFile(path, profile, tuple(settings), overrides, config, locator)


def _profile(document: Document, name: str) -> tuple[str, Mapping[str, Any]]:
    profiles = _get(document.data, "profiles") or {}
    if not isinstance(profiles, dict):
        raise document.error(("profiles",), "expected each profile's name with its changes")
    known = _spelling(profiles, name)
    if known not in profiles:
        raise document.error((), f"there is no profile '{name}'; {suggest(name, profiles)}")
    if not isinstance(profiles[known] or {}, dict):
        raise document.error(("profiles", known), "expected keys with values")
    return known, profiles[known] or {}


def _spelling(mapping: Mapping[str, Any], key: str) -> str:
    """The mapping's own spelling of a key."""
    return key if key in mapping else next((k for k in mapping if folded(k) == folded(key)), key)


def _get(mapping: Mapping[str, Any], key: str) -> Any:
    return mapping.get(_spelling(mapping, key))


def _merged(base: Any, changes: Any, path: KeyPath = ()) -> Any:
    """Mappings merge key by key and null removes a key; anything else replaces."""
    if not isinstance(changes, Mapping):
        return changes
    if isinstance(base, list) and path[-1:] == ("instances",):
        return [_merged(grid, changes) for grid in base]
    if isinstance(base, list) and path[-1:] == ("methods",):
        base = {str(name): {} for name in base}
    merged = dict(base) if isinstance(base, Mapping) else {}
    for given, value in changes.items():
        key = _spelling(merged, given)
        # In a new experiment, a method with nothing after its name is there to be run.
        if value is None and not (base is None and path[-1:] == ("methods",)):
            merged.pop(key, None)
        else:
            merged[key] = _merged(merged.get(key), value, (*path, folded(key)))
    return merged


@dataclass(frozen=True)
class Locator:
    """Tells whether a value came from the config's body, its profile or `--set`."""

    document: Document
    profile: str | None
    changes: Mapping[str, Any]
    set_places: Sequence[KeyPath]

    def error(self, path: KeyPath, cause: str) -> InputError:
        if path[:1] == ("--set",):
            return InputError(f"--set {dotted(path[1:])}: {cause}")
        for place in self.set_places:
            shared = min(len(place), len(path))
            was_set = len(path) >= len(place) or not _holds(self.document.data, path)
            if was_set and folded(dotted(place[:shared])) == folded(dotted(path[:shared])):
                return InputError(f"--set {dotted(place)}: {cause}")
        # One grid may be written without its list.
        if path[2:4] == ("instances", 0) or path[2:4] == ("exclude", 0):
            listed = _holds(self.changes, path[:4]) or _holds(self.document.data, path[:4])
            path = path if listed else (*path[:3], *path[4:])
        if path and self.profile is not None and _holds(self.changes, path):
            path = ("profiles", self.profile, *path)
        return self.document.error(path, cause)

    @contextmanager
    def at(self, *path: str | int, sources: Mapping[str, KeyPath] | None = None) -> Iterator[None]:
        """Reports an `InputError` in the block at `path`, or where `sources` has its key."""
        try:
            yield
        except Fault as fault:
            source = (sources or {}).get(folded(fault.path[0]), path) if fault.path else path
            raise self.error((*source, *fault.path), fault.cause) from None
        except InputError as error:
            raise self.error(path, str(error)) from None


def _holds(data: Any, path: KeyPath) -> bool:
    for part in path:
        if isinstance(data, Mapping) and _spelling(data, str(part)) in data:
            data = _get(data, str(part))
        elif isinstance(data, list) and isinstance(part, int) and part < len(data):
            data = data[part]
        else:
            return False
    return True
