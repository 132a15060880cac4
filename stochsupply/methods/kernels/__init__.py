"""Decorators that compile a function with numba.

Importing numba takes a good part of a second. A solve therefore imports its kernels only when it
needs them, and does so under `clock.paused()`.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numba

from stochsupply.methods.kernels.cache import load_or_compile

F = TypeVar("F", bound=Callable[..., Any])

# No kernel allocates memory, so no references need counting.
_jit = partial(numba.njit, nogil=True, error_model="numpy", _nrt=False, no_cfunc_wrapper=True)


def entry(function: F) -> F:
    """A kernel that Python calls. Its first call loads it from the cache, or compiles it."""
    dispatcher = _jit(function)
    # numba calls this method whenever it meets new types of arguments.
    dispatcher.compile = partial(load_or_compile, dispatcher)
    return dispatcher


def kernel(function: F) -> F:
    """A kernel that only other kernels call. It is cached as a part of each `entry` that does."""
    return _jit(function, no_cpython_wrapper=True)


def summing(function: F) -> F:
    """As `kernel`, but sums may be reordered, which lets their loops use vector instructions."""
    return _jit(function, no_cpython_wrapper=True, fastmath={"reassoc", "nsz"})
