"""A table as it is shown on a screen: averages first, and in parts if it is too wide for one."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, takewhile
from string import ascii_uppercase
from typing import NamedTuple

from stochsupply.problems import Column, Table
from stochsupply.report.cells import PUBLISHED_SUFFIX, counted, is_empty, shown
from stochsupply.study.output import AVERAGE, Cell

UNBROKEN = 16
"""A cell of up to this many characters stays on one line."""

# In pixels, for a window of 1,280 and the widest of the usual fonts. report.css must agree.
_PAGE, _PADDING, _PROSE, _LONG = 1210, 15, 200, 150
_LETTERS = dict.fromkeys(ascii_uppercase + "=+<>#&~±≤≥×", 10.0) | dict.fromkeys("mwMW%@", 12.8)
_LETTERS |= dict.fromkeys("fijlrtI .,:;|()-'/", 4.9)
_OTHER_LETTER, _BOLD = 8.3, 1.13
_MOST_UNFOLDED = 10


@dataclass(frozen=True)
class Layout:
    """Each part has some of the table's columns, and repeats those that name the rows."""

    parts: Sequence[Table]
    singles: Sequence[Table] = ()
    """The parts of the rows behind the averages, if those are folded away."""

    @property
    def singles_title(self) -> str:
        return f"Show the {counted(len(self.singles[0].rows), 'row')} behind these averages"

    @classmethod
    def of(cls, table: Table) -> "Layout":
        means = [row for row in table.rows if row.get("instance") == AVERAGE]
        singles = [row for row in table.rows if row.get("instance") != AVERAGE]
        if means:
            # Here a published figure is a mean too, so a single instance has none.
            columns = [c for c in table.columns if not c.published or _has_cells(singles, c)]
            folded = replace(table, columns=columns, rows=singles, footer=())
            named = [column for column in table.columns if column.key != "instance"]
            return cls(
                _parts(replace(table, columns=named, rows=means)), _parts(folded) * bool(singles)
            )
        if table.footer and len(table.rows) > _MOST_UNFOLDED:
            # The first column now holds only words such as "avg", which its heading does not fit.
            columns = [replace(table.columns[0], title=""), *table.columns[1:]]
            averages = replace(table, columns=columns, rows=())
            return cls(_parts(averages), _parts(replace(table, footer=())))
        return cls(_parts(table))


class Heading(NamedTuple):
    """A heading over one column, or over ours and the published one with the same title."""

    title: str
    columns: Sequence[Column]
    paired: bool


def headings(table: Table) -> list[Heading]:
    found = []
    for block in _blocks(table.columns):
        titles = [column.title.removesuffix(PUBLISHED_SUFFIX) for column in block]
        if len(block) == 1 or titles[0].lower() == "ours":
            # A column that is headed "Paper" needs no further label.
            plain = titles if len(block) > 1 else [block[0].title]
            found += [Heading(title, [c], False) for title, c in zip(plain, block, strict=True)]
        elif len(set(titles)) == 1:
            found.append(Heading(titles[0], block, True))
        else:
            found += [Heading(title, [c], True) for title, c in zip(titles, block, strict=True)]
    return found


def wraps(table: Table, column: Column) -> bool:
    """Whether a column holds sentences or long names, which may be broken anywhere."""
    texts = [cell for row in table.rows if isinstance(cell := row.get(column.key), str)]
    return any(len(text) > 40 or any(len(word) > 24 for word in text.split()) for text in texts)


def key_columns(table: Table) -> list[Column]:
    """The leading columns that name a row."""
    paired = {column.beside for column in table.columns}

    def names_row(column: Column) -> bool:
        if table.keys:
            return column.key in table.keys
        return not (column.group or column.format or column.published or column.key in paired)

    return [*table.columns[:1], *takewhile(names_row, table.columns[1:])]


def label_span(table: Table) -> int:
    """The number of key columns that the label of a footer row, such as "avg", may spread over."""
    others = key_columns(table)[1:]
    return 1 + len(list(takewhile(lambda column: not _has_cells(table.footer, column), others)))


def _parts(table: Table) -> list[Table]:
    keys, rows = key_columns(table), (*table.rows, *table.footer)
    figures = list(table.columns[len(keys) :])
    keys = [column for column in keys if _has_cells(rows, column)] or keys
    widths = _widths(replace(table, columns=[*keys, *figures]))

    def width(columns: Sequence[Column]) -> float:
        return sum(widths[column.key] for column in columns)

    if width(keys) + width(figures) <= _PAGE:
        return [replace(table, columns=[*keys, *figures])]
    while len(keys) > 1 and width(keys) > 0.7 * _PAGE:
        figures.insert(0, keys.pop())
    room = _PAGE - width(keys)
    # A method's columns stay together if they can, and ours and the published one always do.
    units: list[list[Column]] = []
    for _, group in groupby(figures, lambda column: column.group):
        own = list(group)
        units += [own] if width(own) <= room else _blocks(own)

    def filled(limit: float) -> list[list[Column]]:
        parts: list[list[Column]] = [[]]
        for unit in units:
            if parts[-1] and width(parts[-1] + unit) > limit:
                parts.append([])
            parts[-1] += unit
        return parts

    # Of the ways to get the fewest parts, take the most even one.
    limits = (room * step / 20 for step in range(10, 21))
    return [replace(table, columns=[*keys, *part]) for part in min(map(filled, limits), key=len)]


def _blocks(columns: Sequence[Column]) -> Iterator[list[Column]]:
    """Each column, with the published ones that stand beside it."""
    for _, block in groupby(columns, lambda column: column.beside or column.key):
        yield list(block)


def _widths(table: Table) -> dict[str, float]:
    """The least width of each column, when its heading and its longer cells are wrapped."""
    widths, labelled = {}, table.columns[: label_span(table)]
    for title, columns, paired in headings(table):
        for column in columns:
            alone = sum(other.group == column.group for other in table.columns) == 1
            words = (_widest_word(title) / len(columns), _widest_word(column.group) * alone)
            needs = [_BOLD * max(words), _widest_word("paper") * paired]
            if wraps(table, column):
                needs.append(_PROSE)
            else:
                needs += [_cell_width(shown(row.get(column.key), column)) for row in table.rows]
            for row in table.footer:
                if column in labelled:
                    label = _BOLD * _cell_width(shown(row.get(labelled[0].key), labelled[0]))
                    needs.append(label / len(labelled) - _PADDING * (len(labelled) > 1))
                else:
                    needs.append(_BOLD * _cell_width(shown(row.get(column.key), column)))
            widths[column.key] = max(needs) + _PADDING
    return widths


def _cell_width(text: str) -> float:
    return _width(text) if len(text) <= UNBROKEN else max(_LONG, _widest_word(text))


def _widest_word(text: str) -> float:
    return max(map(_width, text.split()), default=0.0)


def _width(text: str) -> float:
    return sum(_LETTERS.get(letter, _OTHER_LETTER) for letter in text)


def _has_cells(rows: Sequence[Mapping[str, Cell]], column: Column) -> bool:
    return any(not is_empty(cell := row.get(column.key)) and cell != "" for row in rows)
