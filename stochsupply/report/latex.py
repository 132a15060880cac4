"""Tables as LaTeX, to be input by a document that loads booktabs and graphicx."""

from collections.abc import Iterable, Sequence

from stochsupply.problems import Table
from stochsupply.report.cells import groups, is_prose, is_text, shown_rows
from stochsupply.report.latex_text import escaped

_LINES_A_PAGE = 36
_PROSE_WIDTH = 36  # characters in a line of a wrapped column


def latex_document(inputs: Sequence[str]) -> str:
    lines = [
        r"\documentclass{article}",
        r"\usepackage[a4paper,landscape,margin=15mm]{geometry}",
        r"\usepackage{booktabs,graphicx}",
        # The titles carry the paper's numbers.
        r"\usepackage[labelformat=empty,position=top]{caption}",
        r"\begin{document}",
        *(rf"\input{{{name}}}\clearpage" for name in inputs),
        r"\end{document}",
    ]
    return "\n".join(lines) + "\n"


def latex_table(table: Table) -> str:
    """A float for each page's worth of rows, shrunk to the line's width if it is wider."""
    pages = _pages(shown_rows(table, table.rows))
    footer = [_row(map(escaped, row)) for row in shown_rows(table, table.footer)]
    head = _head(table)
    lines = [r"% Needs \usepackage{booktabs,graphicx}."]
    for number, rows in enumerate(pages, 1):
        last = number == len(pages)
        lines += [
            r"\begin{table}[htbp]",
            r"\centering\footnotesize",
            rf"\caption{{{escaped(table.title)}{' (continued)' * (number > 1)}}}",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            *head,
            *(_row(map(escaped, row)) for row in rows),
            *([r"\midrule", *footer] if last and footer else []),
            r"\bottomrule",
            r"\end{tabular}}",
        ]
        if last:
            lines += [r"\par\smallskip\raggedright\scriptsize"]
            lines += [rf"{escaped(note)}\par" for note in table.notes]
        # LaTeX holds only so many floats back.
        lines += [r"\end{table}" + r"\clearpage" * (not last)]
    return "\n".join(lines) + "\n"


def _pages(rows: list[list[str]]) -> list[list[list[str]]]:
    pages: list[list[list[str]]] = [[]]
    used = 0
    for row in rows:
        height = 1 + max(map(len, row), default=0) // _PROSE_WIDTH
        if pages[-1] and used + height > _LINES_A_PAGE:
            pages.append([])
            used = 0
        pages[-1].append(row)
        used += height
    return pages


def _head(table: Table) -> list[str]:
    alignment = "".join(
        "p{18em}" if is_prose(table, column) else "l" if is_text(table, column) else "r"
        for column in table.columns
    )
    lines = [rf"\begin{{tabular}}{{{alignment}}}", r"\toprule"]
    if spans := groups(table):
        lines += [_row(rf"\multicolumn{{{n}}}{{c}}{{{escaped(name)}}}" for name, n in spans)]
        first = 1
        for name, count in spans:
            lines += [rf"\cmidrule(lr){{{first}-{first + count - 1}}}"] if name else []
            first += count
    return [*lines, _row(escaped(column.title) for column in table.columns), r"\midrule"]


def _row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"
