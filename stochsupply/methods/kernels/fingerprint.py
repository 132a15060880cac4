"""A digest of everything that a kernel's machine code depends on.

numba's own cache looks only at the file of the function that Python calls. It would miss an edit
to a kernel or a constant in another file, and to the order of a named tuple's fields.
"""

import hashlib
import sys
from collections.abc import Iterator, Sequence
from types import CodeType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.extending import is_jitted


def fingerprint(dispatcher: Any, signature: Sequence[Any]) -> str:
    """A digest of a kernel, all that it calls or reads, its arguments' types and the compiler.

    The processor counts too, so unlike machines with one home folder never write the same file.
    It is taken from the code in memory, as a file may have changed since it was imported.
    """
    versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
    processor = repr(dispatcher.targetctx.codegen().magic_tuple())
    parts = [*versions, processor, *_describe(dispatcher, (), set()), *_describe_types(signature)]
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:20]


def _describe_types(types: Sequence[Any]) -> Iterator[str]:
    for kind in types:
        yield f"{kind} {getattr(kind, 'fields', ())}"
        yield from _describe_types(getattr(kind, "types", ()))


def _describe(value: Any, names: Sequence[str], seen: set[Any]) -> Iterator[str]:
    """Lines that change when `value` does. `names` are those that the code around it uses."""
    if is_jitted(value):
        yield value.__qualname__
        if value not in seen:
            seen.add(value)
            function = value.py_func
            cells = [cell.cell_contents for cell in function.__closure__ or ()]
            settings = (sorted(value.targetoptions.items()), function.__defaults__, cells)
            yield from _describe(settings, function.__code__.co_names, seen)
            yield from _describe_code(function.__code__, function.__globals__, seen)
    elif isinstance(value, ModuleType):
        if (value, names) not in seen:
            seen.add((value, names))
            yield from _describe_members(vars(value), names, seen)
    elif isinstance(value, tuple | list):
        yield f"{len(value)} items {getattr(value, '_fields', ())}"
        for item in value:
            yield from _describe(item, names, seen)
    elif isinstance(value, set | frozenset):
        yield repr(sorted(map(repr, value)))
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.tolist()}"
    elif callable(value):
        yield f"{getattr(value, '__name__', '')} {getattr(value, '_fields', ())}"
    else:
        yield repr(value)


def _describe_code(code: CodeType, namespace: dict[str, Any], seen: set[Any]) -> Iterator[str]:
    yield f"{code.co_code.hex()} {code.co_names} {code.co_varnames}"
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _describe_code(constant, namespace, seen)
        else:
            yield from _describe(constant, (), seen)
    yield from _describe_members(namespace, code.co_names, seen)


def _describe_members(
    namespace: dict[str, Any], names: Sequence[str], seen: set[Any]
) -> Iterator[str]:
    for name in names:
        value = namespace.get(name)
        # numpy is covered by its version, and which of its submodules are loaded varies.
        if value is not np:
            yield from _describe(value, names, seen)
