"""Finding a problem: a folder of this package, an entry point, or an import path."""

import os
import pkgutil
import sys
from functools import cache
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any

from stochsupply.errors import InputError, suggest
from stochsupply.formats.syntax import folded
from stochsupply.problems.problem import Problem

ENTRY_POINTS = "stochsupply.problems"


def problem_names() -> list[str]:
    """The papers, and the problems that installed packages add."""
    return sorted({*_papers(), *_plug_ins()})


def get_problem(name: str) -> Problem[Any, Any]:
    """An installed problem, or the one at `module:attribute`, which is imported."""
    if ":" not in name:
        return installed_problem(name)
    # The working folder is searched, as `python -m` would; last, so that it shadows nothing.
    if (folder := os.fspath(Path.cwd())) not in sys.path:
        sys.path.append(folder)
    module, _, attribute = name.partition(":")
    return _imported(module, attribute, name)


def installed_problem(name: str) -> Problem[Any, Any]:
    """For a name read from an instance or a store, which must not choose a module to run."""
    key = folded(name)
    if key in _papers():
        return _imported(f"{__package__}.{key}", "PROBLEM", key)
    if plug_in := _plug_ins().get(key):
        return _imported(plug_in.module, plug_in.attr or "PROBLEM", key)
    raise InputError(f"unknown problem '{name}'; {suggest(name, problem_names())}")


@cache
def _papers() -> list[str]:
    return [found.name for found in pkgutil.iter_modules([Path(__file__).parent]) if found.ispkg]


def _plug_ins() -> dict[str, EntryPoint]:
    return {folded(point.name): point for point in entry_points(group=ENTRY_POINTS)}


def _imported(module: str, attribute: str, name: str) -> Problem[Any, Any]:
    if not all(part.isidentifier() for part in (*module.split("."), attribute)):
        raise InputError(f"problem '{name}': write an import path as package.module:PROBLEM")
    try:
        found = getattr(import_module(module), attribute, None)
    except (ImportError, SyntaxError) as error:
        raise InputError(f"problem '{name}' cannot be imported: {error}") from None
    if isinstance(found, type) and issubclass(found, Problem):
        found = found()
    if not isinstance(found, Problem):
        raise InputError(f"problem '{name}': {module} has no Problem called '{attribute}'")
    return found
