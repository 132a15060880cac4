"""How many subproblems may stay loaded in a solver."""

from typing import TypeVar

from stochsupply.program import Indices

LOADED_BYTES = 500e6

Count = TypeVar("Count", int, Indices)


def lp_bytes(columns: Count, rows: Count, entries: Count) -> Count:
    """A rough estimate of the memory that a loaded LP takes."""
    return 150_000 + 450 * (columns + 2 * rows) + 100 * entries
