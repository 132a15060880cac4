"""Numbers as spreadsheets print them, with a decimal point or a decimal comma."""

import re
from collections.abc import Iterable

_PLAIN = str.maketrans("−–．，％’\u00a0\u202f\u2009", "--.,%'   ")
_INFINITY = re.compile(r"[+-]?inf(inity)?", re.IGNORECASE)


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"\d+|(?!0)\d{{1,3}}(?:[{thousands} ']\d{{3}})+"
    digits = rf"(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"([+-]?(?:{digits})(?:[eE][+-]?\d+)?)( ?%)?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PYTHON = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


def readings(text: str) -> dict[str, float]:
    """The value of `text` under each decimal mark that makes a number of it."""
    text = text.translate(_PLAIN)
    if _INFINITY.fullmatch(text):
        return dict.fromkeys(_PATTERNS, float(text))
    return {
        mark: float(found[1].translate(_TO_PYTHON[mark])) / (100 if found[2] else 1)
        for mark, pattern in _PATTERNS.items()
        if (found := pattern.fullmatch(text))
    }


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The mark that settles a number such as 1,234, going by the other numbers in its file.

    It is None if they show neither mark, or both.
    """
    shown = {mark for text in texts if len(found := readings(text)) == 1 for mark in found}
    return shown.pop() if len(shown) == 1 else None
