"""The files that a model can depend on, so that it is built again only when one has changed.

These are stochsupply's own source and, for a user's problem, the modules and data files that its
code has loaded in this process.
"""

import os
import site
import sys
import sysconfig
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from types import FrameType
from typing import Any

import numpy as np
import scipy

from stochsupply.experiments.task import digest

PACKAGE = Path(__file__).parents[1]
_RUNNER = tuple(f"{PACKAGE / folder}{os.sep}" for folder in ("cli", "experiments"))
_LIBRARIES = (
    "<",
    *(
        os.path.join(folder, "")  # noqa: PTH118
        for folder in (
            *map(sysconfig.get_path, ("stdlib", "platstdlib", "scripts")),
            *site.getsitepackages(),
            site.getusersitepackages(),
            str(PACKAGE),
        )
    ),
)
# With more files than this, listing them in each result would cost more than building again.
_MOST_FILES = 200

_loaded: dict[str, str] = {}
"""The stamp that each of the user's files had when it was loaded."""


@cache
def package_source() -> dict[str, bytes]:
    """By path within the package. It is read once, as a later edit does not reach this process."""
    paths = sorted(PACKAGE.rglob("*.py"))
    return {path.relative_to(PACKAGE).as_posix(): path.read_bytes() for path in paths}


def is_users(problem: str | None) -> bool:
    """Whether this name or import path is of a problem from outside the package."""
    return problem is not None and f"problems/{problem}/__init__.py" not in package_source()


def is_users_file(path: str) -> bool:
    return path in _loaded or not path.startswith(_LIBRARIES)


@cache
def watch_data_files() -> None:
    """From now on, note each file that the user's code opens for reading."""
    sys.addaudithook(_note_opened)


def note_file(path: str) -> None:
    _loaded.setdefault(path, _stamp(path))


def note_modules(problem: object) -> None:
    """Note the problem's own package, and every module that is not an installed library."""
    _note_modules(type(problem).__module__.partition(".")[0], len(sys.modules))


def loaded_sources(problem: str | None) -> tuple[tuple[str, ...], str]:
    """The user's files, and a digest of them and of the package as this process loaded them."""
    stamps = dict(sorted(_loaded.items())) if is_users(problem) else {}
    return (tuple(stamps), _digest(stamps.values())) if len(stamps) <= _MOST_FILES else ((), "")


def current_sources(files: Iterable[str]) -> str:
    """The digest of `loaded_sources`, for these files as they are now."""
    return _digest(map(_stamp, files))


def _digest(stamps: Iterable[str]) -> str:
    # A new numpy or scipy may draw other random numbers.
    return digest(repr([_package_digest(), np.__version__, scipy.__version__, *stamps]).encode())


@cache
def _package_digest() -> str:
    return digest(b"".join(package_source().values()))


def _stamp(path: str) -> str:
    try:
        status = Path(path).stat()
    except (OSError, ValueError):
        return "absent"
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


@cache
def _note_modules(package: str, count: int) -> None:
    """`count` is here only so that the modules are searched again when there are more."""
    for name, module in list(sys.modules.items()):
        path = getattr(module, "__dict__", {}).get("__file__")
        if isinstance(path, str) and (name.partition(".")[0] == package or is_users_file(path)):
            note_file(path)


def _note_opened(event: str, arguments: tuple[Any, ...]) -> None:
    if event != "open" or isinstance(arguments[0], int) or arguments[2] & os.O_WRONLY:
        return
    path = os.path.abspath(os.fsdecode(arguments[0]))  # noqa: PTH100
    if path.endswith(".pyc") or path.startswith(("/proc/", "/sys/", "/dev/")):
        return
    if is_users_file(path) and _called_by_user(sys._getframe(1)):
        stamp = _stamp(path)
        if _loaded.setdefault(path, stamp) != stamp:
            _loaded[path] = "changed while in use"


def _called_by_user(frame: FrameType | None) -> bool:
    while frame is not None and not frame.f_code.co_filename.startswith(_RUNNER):
        if is_users_file(frame.f_code.co_filename):
            return True
        frame = frame.f_back
    return False
