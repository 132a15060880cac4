"""Everything that a report shows, gathered once for all its formats."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import TypeVar

from stochsupply.experiments.outcome import Outcome
from stochsupply.problems import Claim, Column, Figure, Table
from stochsupply.report import general_figures, general_tables
from stochsupply.report.conditions import PUBLISHED_NOTE, conditions

E = TypeVar("E", Table, Figure)


@dataclass(frozen=True)
class Contents:
    claims: Sequence[Claim]
    claims_table: Table | None
    paper_tables: Sequence[Table]
    general_tables: Sequence[Table]
    failures_table: Table | None
    paper_figures: Sequence[Figure]
    general_figures: Sequence[Figure]

    @classmethod
    def of(cls, outcome: Outcome) -> Contents:
        problem, runs = outcome.problem, outcome.runs
        made = list(map(_presented, problem.exhibits(runs))) if problem else []
        claims = list(problem.claims(runs)) if problem else []
        stated = conditions(outcome, runs)
        names = {"claims", "failures"}

        def noted(table: Table) -> Table:
            published = [PUBLISHED_NOTE] * any(column.published for column in table.columns)
            return replace(table, notes=[*table.notes, *published, stated])

        return cls(
            claims=claims,
            claims_table=noted(general_tables.claims(claims)) if claims else None,
            paper_tables=[_named(noted(e), names) for e in made if isinstance(e, Table)],
            general_tables=[_named(table, names) for table in general_tables.results(outcome)],
            failures_table=noted(general_tables.failures(outcome)) if outcome.failures else None,
            paper_figures=[_named(e, names) for e in made if isinstance(e, Figure)],
            general_figures=[_named(e, names) for e in general_figures.figures(outcome)],
        )

    @property
    def tables(self) -> list[Table]:
        tables = (self.claims_table, *self.paper_tables, *self.general_tables, self.failures_table)
        return [table for table in tables if table is not None]

    @property
    def figures(self) -> list[Figure]:
        return [*self.paper_figures, *self.general_figures]


def _presented(item: Table | Figure) -> Table | Figure:
    """With the paper's number in its title, and its published columns labelled."""
    numbered = re.fullmatch(r"(table|figure)_0*(\d+|[a-z\d]_\d+)", item.name)
    if numbered and not item.title.lower().startswith(numbered[1]):
        number = numbered[2].upper().replace("_", ".")
        item = replace(item, title=f"{numbered[1].title()} {number}: {item.title}")
    if isinstance(item, Table):
        return replace(item, columns=list(_labelled(item.columns)))
    return item


def _labelled(columns: Sequence[Column]) -> Iterator[Column]:
    """A group that is all published says so once; elsewhere each published column does."""
    for group, run in groupby(columns, lambda column: column.group):
        members = list(run)
        for column in members:
            if not column.published or "publ" in f"{group} {column.title}".lower():
                yield column
            elif group and all(member.published for member in members):
                yield replace(column, group=f"{group} (published)")
            else:
                yield replace(column, title=f"{column.title} (published)")


def _named(item: E, taken: set[str]) -> E:
    """Under a name that is not taken, and is safe for a file on any system."""
    name = stem = re.sub(r"[^a-z0-9]+", "_", item.name.lower())[:80]
    copy = 1
    while name in taken:
        copy += 1
        name = f"{stem}_{copy}"
    taken.add(name)
    return replace(item, name=name)
