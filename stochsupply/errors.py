"""Errors whose message is meant for the user and is shown without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class StochSupplyError(Exception):
    """Base of every error that stochsupply raises on purpose."""


class InputError(StochSupplyError):
    """A file, key or value is wrong. Exit status 2."""


class UnsupportedError(InputError):
    """The method or solver cannot take this program. Exit status 2."""


class SolverError(StochSupplyError):
    """A solver failed on valid input. Exit status 1."""


def suggest(word: str, valid: Iterable[str]) -> str:
    """The end of a message about an unknown word: its nearest valid spelling, or the choices."""
    choices = sorted(valid)
    if nearest := get_close_matches(word.lower(), choices, n=1, cutoff=0.5):
        return f"did you mean '{nearest[0]}'?"
    shown = ", ".join(choices[:20]) + (", ..." if len(choices) > 20 else "")
    return f"choose from {shown}" if choices else "none is expected here"
