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
from stochsupply.report.cells import PUBLISHED_SUFFIX
from stochsupply.report.conditions import PUBLISHED_NOTE, conditions
from stochsupply.report.findings import findings, notices
from stochsupply.report.pairs import Coverage, Pair, published_pairs, side_by_side
from stochsupply.report.parity import NAME, parity

E = TypeVar("E", Table, Figure)


@dataclass(frozen=True)
class Contents:
    """The last note of each table states how it was run."""

    notices: Sequence[str]
    findings: Sequence[str]
    picture: Figure | None
    """Of our figures against the published ones."""
    pairs: Sequence[Pair]
    claims: Sequence[Claim]
    claims_table: Table | None
    paper_tables: Sequence[Table]
    general_tables: Sequence[Table]
    failures_table: Table | None
    paper_figures: Sequence[Figure]
    general_figures: Sequence[Figure]

    @classmethod
    def of(cls, outcome: Outcome, brief: bool = False) -> Contents:
        """A `brief` report leaves out the long tables by instance, which repeat `runs.csv`."""
        problem, runs = outcome.problem, outcome.runs
        made = list(map(_presented, problem.exhibits(runs))) if problem else []
        claims = list(problem.claims(runs)) if problem else []
        stated = conditions(outcome, runs)
        names = {"claims", "failures", NAME}

        def noted(table: Table) -> Table:
            published = [PUBLISHED_NOTE] * any(column.published for column in table.columns)
            return replace(table, notes=[*table.notes, *published, stated])

        paper_tables = [_named(noted(e), names) for e in made if isinstance(e, Table)]
        pairs = list(published_pairs(paper_tables))
        return cls(
            notices=notices(outcome),
            findings=findings(outcome, claims, Coverage.of(pairs)),
            picture=parity(pairs),
            pairs=pairs,
            claims=claims,
            claims_table=noted(general_tables.claims(claims)) if claims else None,
            paper_tables=paper_tables,
            general_tables=[
                _named(table, names) for table in general_tables.results(outcome, brief)
            ],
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
    """With the paper's number in its title, and its published columns labelled and beside ours."""
    numbered = re.fullmatch(r"(table|figure)_0*(\d+|[a-z\d]_\d+)", item.name)
    if numbered and not item.title.lower().startswith(numbered[1]):
        number = numbered[2].upper().replace("_", ".")
        item = replace(item, title=f"{numbered[1].title()} {number}: {item.title}")
    if isinstance(item, Table):
        item = side_by_side(item)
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
                yield replace(column, group=group + PUBLISHED_SUFFIX)
            else:
                yield replace(column, title=column.title + PUBLISHED_SUFFIX)


def _named(item: E, taken: set[str]) -> E:
    """Under a name that is not taken, and is safe for a file on any system."""
    name = stem = re.sub(r"[^a-z0-9]+", "_", item.name.lower())[:80]
    copy = 1
    while name in taken:
        copy += 1
        name = f"{stem}_{copy}"
    taken.add(name)
    return replace(item, name=name)
