"""Decorators that compile a function with numba. Importing this takes a good part of a second.

numba's cache notices a change only in a function's own file: after editing one that others call,
delete its package's `__pycache__`.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numba

F = TypeVar("F", bound=Callable[..., Any])


def entry(function: F, **flags: Any) -> F:
    """Compile a function that allocates nothing, so that no references need counting."""
    compiler = partial(numba.njit, nogil=True, error_model="numpy", _nrt=False, **flags)
    try:
        return compiler(cache=True, no_cfunc_wrapper=True)(function)
    except RuntimeError:  # no folder for the cache can be written
        return compiler()(function)


def kernel(function: F) -> F:
    """As `entry`, for a function that Python must never call. It compiles far sooner."""
    return entry(function, no_cpython_wrapper=True)


def summing(function: F) -> F:
    """As `kernel`, but sums may be reordered, which lets their loops use vector instructions."""
    return entry(function, no_cpython_wrapper=True, fastmath={"reassoc", "nsz"})


def is_compiled(function: Any) -> bool:
    """Is this `entry` in memory, or in numba's cache?"""
    if function.signatures:
        return True
    source = Path(function.py_func.__code__.co_filename)
    kept = Path(function.stats.cache_path or source).glob(
        f"{source.stem}.{function.__name__}-*.nbc"
    )
    return any(file.stat().st_mtime >= source.stat().st_mtime for file in kept)
