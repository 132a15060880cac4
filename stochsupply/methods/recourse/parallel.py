"""Threads for subproblems. The solvers release the interpreter's lock while they work."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")


@cache
def _pool(jobs: int) -> ThreadPoolExecutor:
    # Kept, because a solver sets itself up anew in each new thread.
    return ThreadPoolExecutor(jobs, thread_name_prefix="subproblem")


def parallel_map(work: Callable[[T], R], items: Iterable[T], jobs: int) -> list[R]:
    """`work` on each item, in order. `work` must not itself ask for more than one job."""
    if jobs == 1:
        return [work(item) for item in items]
    return list(_pool(jobs).map(work, items))
