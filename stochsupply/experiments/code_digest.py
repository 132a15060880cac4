"""A digest of the code behind a method. Comments, docstrings and layout do not count.

It covers the general methods as a whole. Of a problem's own code it covers only the definitions
that the method refers to, directly or through others, so that editing a table changes nothing.
"""

import ast
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache, partial
from importlib.util import find_spec, resolve_name
from pathlib import Path
from typing import Any

from stochsupply.experiments.sources import PACKAGE, is_users_file, note_file, package_source
from stochsupply.experiments.task import digest

_GENERAL = ("analysis/", "methods/", "program/", "solvers/")
_DOCUMENTED = (ast.Module, ast.ClassDef, ast.FunctionDef, ast.AsyncFunctionDef)

Definition = tuple[str, str]
"""A module, and a name at its top level. An empty name stands for all of them."""


def definitions_of(code: Any, depth: int = 3) -> Iterator[Definition]:
    """Where a function or class is defined, and those that it wraps. Nothing for other values."""
    if not callable(code) or not depth:
        return
    named = code if hasattr(code, "__qualname__") else type(code)
    name = named.__qualname__.partition(".")[0]
    yield named.__module__ or "", "" if name == "<lambda>" else name
    wrapped = [code.func, *code.args, *code.keywords.values()] if isinstance(code, partial) else []
    for cell in getattr(code, "__closure__", None) or ():
        with suppress(ValueError):
            wrapped.append(cell.cell_contents)
    for inner in wrapped:
        yield from definitions_of(inner, depth - 1)


@cache
def code_digest(definitions: frozenset[Definition]) -> str:
    """Of the general methods, of these definitions, and of those that they refer to."""
    texts, seen, waiting = set(), set(definitions), list(definitions)
    while waiting:
        module, name = waiting.pop()
        for statement in _statements(module):
            if not name or name in _bound_by(statement):
                texts.add("" if _is_import(statement) else ast.unparse(statement))
                waiting += (new := set(_references(module, statement, name)) - seen)
                seen |= new
    return digest("\n".join([_general_digest(), *sorted(texts - {""})]).encode())


@cache
def _general_digest() -> str:
    sources = (text for path, text in package_source().items() if path.startswith(_GENERAL))
    return digest("\n".join(ast.unparse(_parsed(source)) for source in sources).encode())


@cache
def _statements(module: str) -> list[ast.stmt]:
    """Those at the top level of a paper's or a user's module; none for any other module."""
    with suppress(OSError, SyntaxError, ImportError, ValueError):
        path = _file_of(module)
        if path.suffix == ".py" and path.is_file() and is_users_file(str(path)):
            note_file(str(path))
            return _parsed(path.read_bytes()).body
        if PACKAGE / "problems" in path.parent.parents:
            return _parsed(path.read_bytes()).body
    return []


def _file_of(module: str) -> Path:
    """Without importing it, as a function may import it only when it is called."""
    if path := getattr(sys.modules.get(module), "__file__", None):
        return Path(path)
    top, *rest = module.split(".")
    spec = find_spec(top)
    for folder in (spec and spec.submodule_search_locations) or ():
        place = Path(folder, *rest)
        return place / "__init__.py" if place.is_dir() else place.with_suffix(".py")
    return Path(spec.origin or "") if spec and not rest else Path()


def _parsed(source: bytes) -> ast.Module:
    tree = ast.parse(source)
    for node in ast.walk(tree):
        if isinstance(node, _DOCUMENTED):
            node.body = [statement for statement in node.body if not _is_docstring(statement)]
    return tree


def _is_docstring(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)


def _is_import(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.Import | ast.ImportFrom)


@cache
def _bound_by(statement: ast.AST) -> set[str]:
    if isinstance(statement, ast.ClassDef | ast.FunctionDef):
        return {statement.name}
    if isinstance(statement, ast.alias):
        return {_local_name(statement)}
    if isinstance(statement, ast.Name):
        return {statement.id} if isinstance(statement.ctx, ast.Store) else set()
    return set().union(*map(_bound_by, ast.iter_child_nodes(statement)))


def _local_name(alias: ast.alias) -> str:
    return alias.asname or alias.name.partition(".")[0]


def _references(module: str, statement: ast.stmt, wanted: str) -> Iterable[Definition]:
    for node in ast.walk(statement):
        if isinstance(node, ast.Name):
            yield module, node.id
        elif isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                if node is not statement or wanted in ("", _local_name(alias)):
                    yield from _imported(module, node, alias.name)


def _imported(module: str, node: ast.Import | ast.ImportFrom, name: str) -> list[Definition]:
    if isinstance(node, ast.Import):
        return [(name, "")]
    package = module if _file_of(module).stem == "__init__" else module.rpartition(".")[0]
    try:
        origin = resolve_name("." * node.level + (node.module or ""), package)
    except ImportError:
        return []
    # The name may be that of a module.
    return [(origin, name), (f"{origin}.{name}", "")]
