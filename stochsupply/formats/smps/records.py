"""The lines of an SMPS file as fields, in free or fixed format, and errors that name the line."""

import logging
import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from difflib import get_close_matches
from itertools import product
from pathlib import Path
from typing import TypeVar

from stochsupply.errors import InputError, UnsupportedError, suggest
from stochsupply.formats.text import MEGABYTE, read_text

T = TypeVar("T")
Fields = list[str]

logger = logging.getLogger(__name__)

MOST_BYTES = 1024 * MEGABYTE
INFINITE = 1e20
"""Solvers take a bound of this size for no bound at all."""

_TITLES = ("NAME", "TIME", "STOCH")
_ENDS = ("ENDATA", "ENDDATA")
# In these sections a single word is data, indented or not.
_LISTS_OF_WORDS = ("OBJSENSE", "OBJNAME", "PERIODS")
_DOLLAR, _LONE_DOLLAR = re.compile(r"(?<!\S)\$.*"), re.compile(r"(?<!\S)\$(?!\S).*")
_FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
_FIXED_GAPS = ((0, 1), (3, 4), (12, 14), (22, 24), (36, 39), (47, 49), (61, 72))


def as_number(field: str) -> float:
    """The number in a field, or NaN. Fortran writes the exponent with a D."""
    if "_" in field:
        return math.nan
    try:
        return float(field)
    except ValueError:
        try:
            return float(field.lower().replace("d", "e"))
        except ValueError:
            return math.nan


def is_number(field: str) -> bool:
    return not math.isnan(as_number(field))


class Records:
    """One pass over a file. `line` is the number of the line being read."""

    def __init__(self, path: Path, lines: list[str], fixed: bool, dollars: bool = False) -> None:
        self.path, self._lines, self._fixed = path, lines, fixed
        self._comment = _DOLLAR if dollars else _LONE_DOLLAR
        self.line = 0
        self.name = ""
        """What the file calls the problem."""
        self.section = ""
        self.comments: dict[int, str] = {}
        """The comment lines so far that start with `*`, by line number."""
        self._warnings: dict[str, tuple[str, int]] = {}

    def read(
        self, sections: Collection[str], refused: Mapping[str, str]
    ) -> Iterator[tuple[bool, Fields]]:
        """For each line up to ENDATA, whether it opens a section, and its fields.

        `refused` says what each section that is not supported would have described.
        """
        keywords = {*sections, *refused, *_TITLES, *_ENDS}
        started = False
        for number, text in enumerate(self._lines, 1):
            self.line = number
            if "$" in text:
                text = self._comment.sub("", text)
            fields = text.split()
            if not fields or text[0] == "#":
                continue
            if fields[0][0] == "*":
                self.comments[number] = text
                continue
            word, indented = fields[0].upper(), text[0].isspace()
            if word in _TITLES and not (started and (indented or _is_data(fields))):
                self.name = self.name or " ".join(fields[1:2])
            elif word in keywords and word not in _TITLES and not _is_data(fields):
                if word in refused:
                    raise self.refusal(f"{refused[word]} (section {word}) are not supported")
                if word in _ENDS:
                    return self._check_rest(keywords)
                self.section = word
                yield True, fields
            elif self.section and (indented or len(fields) > 1 or self.section in _LISTS_OF_WORDS):
                yield False, _fixed_fields(text) or fields if self._fixed else fields
            else:
                names = [*sections, _ENDS[0]]
                hint = suggest(word, [name.lower() for name in names])
                raise self.error(f"expected a section, found '{fields[0][:40]}'; {hint}")
            started = True
        raise self.error("ENDATA is missing: is the file cut short?" if started else "it is empty")

    def _check_rest(self, keywords: Collection[str]) -> None:
        """Quadratic terms are customarily put after ENDATA, where they must not be overlooked."""
        for number, text in enumerate(self._lines[self.line :], self.line + 1):
            fields = text.split()
            if not fields or fields[0][0] in "*#" or fields[0].upper() in _ENDS:
                continue
            if fields[0].upper() in keywords:
                self.line = number
                raise self.refusal(f"a further part ({fields[0]}) after ENDATA is not supported")
            self.warn("text after ENDATA is ignored", line=number)

    def number(self, field: str, infinite: bool = False) -> float:
        """The value of a field, which may be infinite only where that is allowed."""
        value = as_number(field)
        if -INFINITE < value < INFINITE:
            return value
        if math.isnan(value):
            hint = "; write decimals with a point" if is_number(field.replace(",", "")) else ""
            raise self.error(f"'{field[:40]}' is not a number{hint}")
        if not infinite:
            raise self.error(f"{field[:40]} counts as infinite, which only a bound may be")
        return math.copysign(math.inf, value)

    def expected(self, form: str, fields: Fields) -> InputError:
        return self.error(f"expected {form} in {self.section}, found '{' '.join(fields)[:80]}'")

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(self._placed(cause, line))

    def refusal(self, cause: str, line: int | None = None) -> UnsupportedError:
        return UnsupportedError(self._placed(cause, line))

    def warn(self, message: str, kind: str = "", line: int | None = None) -> None:
        """Keep a warning until the file has been read. Of each kind, only the first is shown."""
        first, count = self._warnings.get(kind or message, (self._placed(message, line), 0))
        self._warnings[kind or message] = (first, count + 1)

    def log_warnings(self) -> None:
        for message, count in self._warnings.values():
            logger.warning(message if count == 1 else f"{message} (and {count - 1} more like it)")
        self._warnings.clear()

    def _placed(self, message: str, line: int | None) -> str:
        return f"{self.path}, line {line or self.line}: {message}"


def _is_data(fields: Fields) -> bool:
    """Tells `RHS row 5` from the header `RHS`, as indentation cannot be trusted to."""
    if fields[0].upper() == "PERIODS":  # it may be followed by their number
        return False
    return any(is_number(field) for field in reversed(fields[1:]))


def _fixed_fields(text: str) -> Fields:
    """The fields by their columns; none if the line does not keep to them."""
    if "\t" in text or any(text[start:end].strip() for start, end in _FIXED_GAPS):
        return []
    return [field for start, end in _FIXED_FIELDS if (field := text[start:end].strip())]


def parse_file(path: Path, parse: Callable[[Records], T], text: str | None = None) -> T:
    """Parse a file as free format or, failing that, as fixed, where names may hold blanks.

    A word that starts with `$` is a name or, failing that, the start of a comment.
    """
    text = read_text(path, MOST_BYTES) if text is None else text
    lines = text.removesuffix("\n").split("\n")
    failures: list[tuple[int, InputError]] = []
    for dollars, fixed in product((False, True) if "$" in text else (False,), (False, True)):
        records = Records(path, lines, fixed, dollars)
        try:
            parsed = parse(records)
        except UnsupportedError:
            raise
        except InputError as error:
            failures.append((records.line, error))
        else:
            records.log_warnings()
            return parsed
    # The reading that got further is the one that the author meant.
    raise max(failures, key=lambda failure: failure[0])[1]


class Names:
    """Names in the order of their first appearance."""

    def __init__(self, kind: str) -> None:
        self.kind = kind
        self.listed: list[str] = []
        self.exact: dict[str, int] = {}
        self._folded: dict[str, int | None] = {}

    def __len__(self) -> int:
        return len(self.listed)

    def add(self, name: str) -> int:
        index = self.exact[name] = len(self.listed)
        self.listed.append(name)
        self._folded[name.lower()] = None if name.lower() in self._folded else index
        return index

    def find(self, name: str) -> int | None:
        """The index of a name, in any letter case if that leaves no doubt."""
        index = self.exact.get(name)
        return self._folded.get(name.lower()) if index is None else index

    def index(self, name: str, records: Records) -> int:
        index = self.find(name)
        if index is None:
            raise records.error(self.unknown(name))
        return index

    def unknown(self, name: str) -> str:
        nearest = get_close_matches(name[:80], self.listed[:5000], n=1)
        hint = f"; did you mean '{nearest[0]}'?" if nearest else ""
        return f"unknown {self.kind} '{name[:80]}'{hint}"
