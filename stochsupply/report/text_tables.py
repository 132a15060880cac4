"""Tables as CSV and Markdown."""

import csv
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from io import StringIO
from numbers import Real
from typing import Any

from tabulate import tabulate

from stochsupply.problems import Claim, Column, Table
from stochsupply.report.cells import code_spans, is_empty, is_text, shown_rows
from stochsupply.report.layout import Layout
from stochsupply.report.verdicts import account, in_order

# What a spreadsheet would run. A dash or a signed number alone is harmless.
_FORMULA = re.compile(r"\s*[=@]|\s*[-+](?![\d.]*\Z)|[\t\r]")
# An underscore inside a word, or a bracket of maths before a space, means nothing to Markdown.
_MARKUP = re.compile(r"[\\`*\[\]|~$#]|[<&](?![ =])|(?<![^\W_])_|_(?![^\W_])|^[->+]\s|^>")
_ESCAPE = r"\\\g<0>"


def csv_text(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Numbers keep every digit, and text that looks like a formula gets an apostrophe."""
    text = StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_csv_cell, header))
    writer.writerows(map(_csv_cell, row) for row in rows)
    return text.getvalue()


def _csv_cell(cell: Any) -> str:
    if isinstance(cell, str):
        return f"'{cell}" if _FORMULA.match(cell) else cell
    if is_empty(cell):
        return ""
    if isinstance(cell, Real) and not isinstance(cell, bool):
        return str(cell)
    return json.dumps(cell, default=str)


def csv_table(table: Table) -> str:
    """Only a header and rows, so that any program reads it. The notes are in the other formats."""
    header = [
        f"published_{c.key}" if c.published and "published" not in c.key else c.key
        for c in table.columns
    ]
    rows = (*table.rows, *table.footer)
    return csv_text(header, ([row.get(c.key) for c in table.columns] for row in rows))


def markdown_table(table: Table) -> str:
    laid = Layout.of(table)
    blocks = [f"# {_escaped(table.title)}", *map(_grid, laid.parts)]
    if laid.singles:
        blocks += folded(laid.singles_title, map(_grid, laid.singles))
    return "\n\n".join([*blocks, *map(prose, table.notes)]) + "\n"


def markdown_claims(table: Table, claims: Sequence[Claim]) -> str:
    """The verdicts as a list, since their sentences are too long for a table's cells."""
    blocks = [f"# {_escaped(table.title)}", *verdict_blocks(claims), *map(prose, table.notes)]
    return "\n\n".join(blocks) + "\n"


def verdict_blocks(claims: Sequence[Claim], rules: bool = True) -> Iterator[str]:
    for claim in in_order(claims):
        lines = account(claim) | ({"Rule": claim.rule} if rules and claim.rule else {})
        yield f"**{claim.verdict.capitalize()}: {prose(claim.claim)}**"
        yield "\n".join(f"- *{label}:* {prose(text)}" for label, text in lines.items())


def folded(title: str, blocks: Iterable[str]) -> list[str]:
    return [f"<details><summary>{title}</summary>", *blocks, "</details>"]


def prose(text: str) -> str:
    """A sentence as Markdown, in which only backticks keep their meaning."""
    pieces = code_spans(" ".join(text.split()))
    return "".join(
        f"`{piece}`" if is_code else _MARKUP.sub(_ESCAPE, piece) for piece, is_code in pieces
    )


def _grid(table: Table) -> str:
    body = [list(map(_escaped, row)) for row in shown_rows(table, table.rows)]
    averages = [
        [f"**{_escaped(cell)}**" if cell else "" for cell in row]
        for row in shown_rows(table, table.footer)
    ]
    return tabulate(
        averages + body or [[""] * len(table.columns)],
        [_escaped(_heading(column)) for column in table.columns],
        tablefmt="pipe",
        disable_numparse=True,
        colalign=["left" if is_text(table, column) else "right" for column in table.columns],
    )


def _heading(column: Column) -> str:
    return f"{column.group}: {column.title}" if column.group else column.title


def _escaped(text: str) -> str:
    return _MARKUP.sub(_ESCAPE, " ".join(text.split()))
