"""Which cells of a table of scenarios hold which random parameter."""

import logging
import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from functools import lru_cache
from typing import Protocol

import numpy as np

from stochsupply.errors import InputError, suggest
from stochsupply.program.labels import Block, label_text
from stochsupply.program.linear import Indices, Vector

PARAMETER, VALUE = ("parameter", "variable", "name"), ("value", "values")

_log = logging.getLogger(__name__)


class Cells(Protocol):
    """A table in a file or a DataFrame. `numbers` raises an `InputError` that names the cell."""

    @property
    def source(self) -> str: ...
    @property
    def header(self) -> list[str]: ...
    def place(self, row: int, column: int) -> str: ...
    def texts(self, column: int) -> list[str]: ...
    def numbers(self, column: int) -> Vector: ...


@lru_cache(maxsize=4096)
def words(text: str) -> str:
    """The form in which `Demand (Bread)`, `demand_bread` and `demand[bread]` are the same."""
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", text).casefold()))


class _Lookup:
    """Finds a name as it is written or, if that leaves no doubt, by its words."""

    def __init__(self, names: Iterable[tuple[str, int]]) -> None:
        self._exact: dict[str, int | None] = {}
        self._loose: dict[str, int | None] = {}
        for name, number in names:
            for known, key in ((self._exact, name), (self._loose, words(name))):
                known[key] = number if known.get(key, number) == number else None

    def __call__(self, text: str) -> int | None:
        return self._exact[text] if text in self._exact else self._loose.get(words(text) or "-")


class ParameterColumns:
    """The columns of a table other than its scenarios' names and probabilities."""

    def __init__(
        self,
        cells: Cells,
        columns: list[int],
        owners: Indices,
        names: Sequence[Hashable] | None,
        weighted: bool,
    ) -> None:
        """`owners` has the scenario of each row. `weighted` says if probabilities were given."""
        self._cells, self._columns, self._owners = cells, columns, owners
        self._count, self._scenarios, self._weighted = int(owners.max()) + 1, names, weighted

    def in_order(self, columns: list[int]) -> Vector:
        """A row for each scenario, for a model whose random parameters have no names."""
        if self._count < len(self._owners):
            raise InputError(
                f"{self._cells.source}: a scenario has several rows, so the model must name its "
                'random parameters, as in random("demand", products)'
            )
        values = [self._cells.numbers(k) for k in columns if self._cells.header[k]]
        return np.reshape(values, (len(values), self._count)).T.copy()

    def by_name(self, blocks: Sequence[Block]) -> Vector:
        """A row for each scenario, with the parameters in the order of `blocks`."""
        if not all(block.name or (block.axes and all(block.axes)) for block in blocks):
            raise InputError("to match a table by name, give every random(...) of the model a name")
        return _Matching(self, blocks).values()


class _Matching:
    def __init__(self, table: ParameterColumns, blocks: Sequence[Block]) -> None:
        self.table, self.cells, self.blocks = table, table._cells, blocks
        own = [block.names() for block in blocks]
        self.names = [name for names in own for name in names]
        self.starts = np.cumsum([0, *map(len, own)])
        self.full = _Lookup(zip(self.names, range(len(self.names)), strict=True))
        # The label alone will do, as in a column `bread`, if no other parameter has it.
        self.short = _Lookup(
            (name[len(block.name) + 1 : -1], start + k)
            for block, names, start in zip(blocks, own, self.starts.tolist(), strict=False)
            if block.axes and all(block.axes)
            for k, name in enumerate(names)
        )
        self.block = _Lookup((block.name, k) for k, block in enumerate(blocks) if block.name)
        self.found = np.full((table._count, len(self.names)), np.nan)
        self.used: set[int] = set()

    def values(self) -> Vector:
        header, rows = self.cells.header, np.arange(len(self.table._owners))
        for column in self.table._columns:
            name = header[column]
            if self.full(name) is None and (block := self.block(name)) is not None:
                self._store(column, self._by_labels(block, rows, column))
            elif (parameter := self._parameter(name)) is not None:
                self._store(column, np.full(len(rows), parameter))
            elif words(name) in VALUE:
                self._store(column, self._by_rows(column))
        self._check_complete()
        self._check_unused()
        return self.found

    def _parameter(self, name: str) -> int | None:
        found = self.full(name)
        return self.short(name) if found is None else found

    def _by_rows(self, value: int) -> Indices:
        """The parameter of each row, where one column holds the values of them all."""
        cells, count = self.cells, len(self.table._owners)
        keys = [k for k in self.table._columns if words(cells.header[k]) in PARAMETER]
        if not keys and len(self.blocks) == 1:
            return self._by_labels(0, np.arange(count), value)
        if not keys:
            raise InputError(f"{cells.source}: the column 'value' needs a column 'parameter'")
        self.used.add(keys[0])
        texts, parameters = np.array(cells.texts(keys[0]), dtype=object), np.zeros(count, np.intp)
        for text in dict.fromkeys(texts):
            rows = np.flatnonzero(texts == text)
            if (parameter := self._parameter(text)) is not None:
                parameters[rows] = parameter
            elif (block := self.block(text)) is not None:
                parameters[rows] = self._by_labels(block, rows, value)
            else:
                place, hint = cells.place(int(rows[0]), keys[0]), suggest(text, self.names)
                raise InputError(f"{place}: the model has no random parameter '{text}'; {hint}")
        return parameters

    def _by_labels(self, number: int, rows: Indices, value: int) -> Indices:
        """The parameter of each of these rows, from a column of labels for each axis."""
        block, cells = self.blocks[number], self.cells
        free = {
            column: [texts[row] for row in rows]
            for column in self.table._columns
            if column != value and self.block(cells.header[column]) is None
            for texts in [cells.texts(column)]
        }
        flat = np.zeros(len(rows), dtype=np.intp)
        for axis, labels, spelled in zip(block.axes, block.labels(), block.texts(), strict=True):
            if axis and axis.levels:
                parts = [[label_text(x) for x in level] for level in zip(*labels, strict=True)]
                levels = list(zip(axis.levels, parts, strict=True))
            else:
                levels = [(axis.name if axis else None, spelled)]
            columns = [self._label_column(block, name, known, free) for name, known in levels]
            entries = map(",".join, zip(*(texts for _, texts in columns), strict=True))
            lookup = _Lookup(zip(spelled, range(len(spelled)), strict=True))
            for k, text in enumerate(entries):
                if (place := lookup(text)) is None:
                    where, hint = cells.place(int(rows[k]), columns[0][0]), suggest(text, spelled)
                    raise InputError(f"{where}: '{block.name}' has no label '{text}'; {hint}")
                flat[k] = flat[k] * len(spelled) + place
        return self.starts[number] + flat

    def _label_column(
        self, block: Block, name: Hashable, labels: list[str], free: dict[int, list[str]]
    ) -> tuple[int, list[str]]:
        """Take from `free` the column with the axis's name, or else with most of its labels."""
        header, known = self.cells.header, set(map(words, labels))
        best = [k for k in free if name is not None and words(header[k]) == words(str(name))]
        if not best:
            hits = {k: sum(words(text) in known for text in texts) for k, texts in free.items()}
            best = [k for k in hits if hits[k] == max(hits.values()) > 0]
        if not best:
            raise InputError(
                f"{self.cells.source}: no column holds the labels of '{block.name}', such as "
                f"'{labels[0]}'. Add one, or give each element a column, like '{block.names()[0]}'"
            )
        if len(best) > 1:
            raise InputError(
                f"{self.cells.source}: the columns '{header[best[0]]}' and '{header[best[1]]}' "
                f"both fit one axis of '{block.name}'. Declare each axis with a pandas Index that "
                "has its column's name"
            )
        self.used.add(best[0])
        return best[0], free.pop(best[0])

    def _store(self, column: int, parameters: Indices) -> None:
        self.used.add(column)
        values, where = self.cells.numbers(column), (self.table._owners, parameters)
        before = self.found[where]
        self.found[where] = values
        other = np.where(np.isnan(before), self.found[where], before)
        if (odd := np.flatnonzero(other != values)).size:
            row = int(odd[0])
            raise InputError(
                f"{self.cells.place(row, column)}: '{self.names[parameters[row]]}' is "
                f"{values[row]:g} here, and {other[row]:g} elsewhere in the same scenario"
            )

    def _check_complete(self) -> None:
        missing, source = np.isnan(self.found), self.cells.source
        if not missing.any():
            return
        scenario, parameter = np.argwhere(missing)[0]
        name, names = self.names[parameter], self.table._scenarios
        if missing[:, parameter].all():
            header = ", ".join(f"'{name}'" for name in self.cells.header[:12])
            raise InputError(f"{source}: no column or row gives '{name}'; the columns are {header}")
        raise InputError(
            f"{source}: scenario {names[scenario] if names else scenario + 1} has no value for "
            f"'{name}'. Rows belong to one scenario if they agree in the column 'scenario'"
        )

    def _check_unused(self) -> None:
        """A column of probabilities under another name must not be passed over."""
        header = self.cells.header
        unused = [k for k in self.table._columns if k not in self.used and header[k]]
        firsts = np.unique(self.table._owners, return_index=True)[1]
        numeric = []
        for column in unused:
            try:
                values = self.cells.numbers(column)[firsts]
            except InputError:
                continue
            numeric.append(f"'{header[column]}'")
            if not self.table._weighted and values.min() >= 0 and 0.99 <= values.sum() <= 1.01:
                raise InputError(
                    f"{self.cells.source}: the column {numeric[-1]} sums to 1. If it holds the "
                    "probabilities, call it 'probability'; if not, remove it"
                )
        if numeric:
            _log.warning(
                "%s: the model has no random parameter for these columns, so they are not used: %s",
                self.cells.source,
                ", ".join(numeric[:12]),
            )
