"""A decision in a file: what `solve --json` printed, or a table of names and values."""

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from stochsupply.errors import InputError
from stochsupply.formats.document import read_document
from stochsupply.formats.numerals import readings
from stochsupply.formats.syntax import folded
from stochsupply.formats.table import Table, read_table
from stochsupply.formats.text import read_text

_NAME_TITLES, _VALUE_TITLES = ("variable", "name"), ("value",)
_LISTED = re.compile(r"(\S.*?)(?: *= *| +)([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)")
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf")
_Entry = tuple[str, float, str]
"""A name, its value, and where in the file the two stand."""


def read_decision(path: str | Path, names: Iterable[str]) -> dict[str, float]:
    """Read a decision from JSON, YAML, CSV or xlsx.

    Args:
        path: The file.
        names: The variables' names. One that differs from them only in letter case or in blanks
            gets their spelling, and any other is returned as it is written.

    Returns:
        The values by name.

    Raises:
        InputError: The file cannot be read, a value is not a number, or a name is repeated.
    """
    spelling = _Spelling(names)
    decision: dict[str, float] = {}
    for written, number, place in _entries(Path(path), spelling):
        if (name := spelling.of(written) or written) in decision:
            raise InputError(f"{place}: '{name}' is given twice")
        if not math.isfinite(number):
            raise InputError(f"{place}: the value of '{name}' must be finite")
        decision[name] = number
    return decision


class _Spelling:
    def __init__(self, names: Iterable[str]) -> None:
        self._exact, self._loose = set(names), dict[str, str | None]()
        for name in self._exact:
            key = self._key(name)
            self._loose[key] = None if key in self._loose else name

    def of(self, written: object) -> str | None:
        """The one name that is meant, if there is one."""
        return str(written) if written in self._exact else self._loose.get(self._key(written))

    @staticmethod
    def _key(name: object) -> str:
        return re.sub(r"\s", "", folded(name))


def _entries(path: Path, spelling: _Spelling) -> Iterable[_Entry]:
    start = b""
    with suppress(OSError), path.open("rb") as stream:
        # The byte-order mark and the zero bytes of UTF-16 may come before a brace.
        start = stream.read(64).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")
    if path.suffix.lower() in (".json", ".yaml", ".yml") or start.startswith(b"{"):
        return _of_document(path)
    listed = [] if start.startswith(_WORKBOOKS) else _of_listing(path)
    return listed if any(spelling.of(name) for name, *_ in listed) else _of_table(path, spelling)


def _of_document(path: Path) -> Iterator[_Entry]:
    document = read_document(path)
    values = document.data
    where: tuple[str, ...] = ()
    for key, nested in document.data.items():
        if folded(key) == "first_stage" and isinstance(nested, dict):
            if not nested:
                raise document.error((key,), "this result holds no decision")
            values, where = nested, (key,)
    for name, value in values.items():
        meanings = set(readings(str(value).strip()).values())
        if isinstance(value, float) or (isinstance(value, int) and abs(value) < 1e300):
            meanings = {float(value)}
        if len(meanings) != 1:
            raise document.error((*where, name), f"expected a number, found {value!r:.40}")
        yield str(name), meanings.pop(), str(path)


def _of_table(path: Path, spelling: _Spelling) -> Iterator[_Entry]:
    table = read_table(path, (*_NAME_TITLES, *_VALUE_TITLES))
    columns = range(len(table.letters))
    known = [sum(bool(spelling.of(text)) for text in table.texts(at)) for at in columns]
    if len(table.rows) == 1 and any(map(spelling.of, table.header)) and not any(known):
        # The names stand side by side, above one row of values.
        for column, name in enumerate(table.header):
            if name:
                yield name, table.number(0, column), table.place(0, column)
        return
    if len(columns) < 2:
        raise InputError(f"{table.source}: a decision needs a column of names and one of values")
    named = known.index(max(known))
    valued = _value_column(table, named)
    for row, name in enumerate(table.texts(named)):
        if name:
            yield name, table.number(row, valued), table.place(row, named)
        # pandas writes a Series without a name under the header ",0".
        elif row or table.header:
            raise InputError(f"{table.place(row, named)}: the name is missing")


def _of_listing(path: Path) -> list[_Entry]:
    """Lines such as `x = 1` or `x 1`, as solvers print them. Empty if the file is anything else."""
    entries = []
    for number, line in enumerate(read_text(path).splitlines(), 1):
        if found := _LISTED.fullmatch(line.strip()):
            entries.append((found[1], float(found[2]), f"{path}, line {number}"))
        elif line.strip() and not line.startswith("#"):
            return []
    return entries


def _value_column(table: Table, named: int) -> int:
    others = [at for at in range(len(table.letters)) if at != named]
    titled = [at for at in others if table.header and folded(table.header[at]) in _VALUE_TITLES]
    numeric = [at for at in others if any(map(readings, table.texts(at)))]
    if len(chosen := titled or numeric or others[:1]) > 1:
        letters = " and ".join(table.letters[at] for at in chosen)
        raise InputError(
            f"{table.source}: the columns {letters} could each hold the values; give the right one "
            "the header 'value'. If a number holds a comma, put it in quotation marks"
        )
    return chosen[0]
