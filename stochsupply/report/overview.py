"""One page across several papers' runs, as HTML and as Markdown, and a table for the README."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from stochsupply.experiments.outcome import Outcome
from stochsupply.formats.atomic import write_atomically
from stochsupply.problems import Claim, Figure, Run, Verdict
from stochsupply.report import findings
from stochsupply.report.cells import counted, listed
from stochsupply.report.contents import Contents
from stochsupply.report.page import render
from stochsupply.report.pairs import Coverage
from stochsupply.report.parity import parity
from stochsupply.report.plots import parity_svg
from stochsupply.report.text_tables import folded, prose, verdict_blocks
from stochsupply.report.verdicts import distance, largest_difference

TITLE = "The papers' results, and ours"
COUNTS = (
    *("Profile", "Runs done", "Claims decided", "Reproduced", "Not reproduced"),
    "Published figures with ours beside them",
)
_MOST_DIFFERENCES = 3
_PARTIAL = (
    "Each paper's section says which runs are missing. Averages and verdicts may still change."
)
_USE = (
    "Each paper's folder holds its report, its tables as Markdown, CSV and LaTeX, and its "
    "compressed store. `stochsupply verify results/NAME` checks every stored decision, and "
    "`make results-NAME` resumes the run. `make overview` writes this page from the stores. Tasks "
    "may have run side by side, so their times differ from those of the benchmarks."
)


@dataclass(frozen=True)
class Paper:
    """One paper's published run. `folder` is relative to the overview."""

    folder: str
    outcome: Outcome
    contents: Contents

    @property
    def summary(self) -> str:
        return self.outcome.problem.summary if self.outcome.problem else ""

    @property
    def auto(self) -> list[Run]:
        return [run for run in findings.distinct(self.outcome.runs) if run.label == "auto"]


@dataclass(frozen=True)
class Overview:
    """Several papers' runs. `absent` names the papers that have none yet."""

    papers: Sequence[Paper]
    absent: Sequence[str] = ()

    @classmethod
    def of(cls, outcomes: Mapping[str, Outcome], absent: Sequence[str] = ()) -> Overview:
        """`outcomes` has each paper's runs under the name of its folder."""
        return cls(
            [Paper(name, one, Contents.of(one, brief=True)) for name, one in outcomes.items()],
            absent,
        )

    def notices(self) -> list[str]:
        """What holds for the page as a whole. Each paper's section has its own notices."""
        outcomes = [paper.outcome for paper in self.papers]
        done, planned = sum(len(o.runs) for o in outcomes), sum(o.planned for o in outcomes)
        found = [f"{findings.share_done(done, planned)} {_PARTIAL}"] if done < planned else []
        if trials := [paper.folder for paper in self.papers if paper.outcome.profile == "quick"]:
            found.append(f"{listed(trials)}: {findings.QUICK}")
        return found + [f"No run is published yet for {listed(self.absent)}."] * bool(self.absent)

    def findings(self) -> list[str]:
        claims = _claims(self.papers)
        sentences = (
            findings.tally(claims),
            self._by_paper(),
            self._differences() or findings.difference(claims),
            findings.cells(_coverage(self.papers)),
            findings.proofs("auto", [run for paper in self.papers for run in paper.auto]),
        )
        return list(filter(None, sentences))

    def picture(self) -> Figure | None:
        names = {id(t): paper.folder for paper in self.papers for t in paper.contents.paper_tables}
        pairs = (pair for paper in self.papers for pair in paper.contents.pairs)
        return parity(pairs, lambda pair: names[id(pair.table)] + ", strong model" * pair.on_strong)

    def counts(self) -> dict[str, list[str]]:
        """The cells under `COUNTS`, for each paper and for all together."""
        return {p.folder: _counts([p]) for p in self.papers} | {"All": _counts(self.papers)}

    def write(self, folder: Path) -> None:
        """Write `index.html`, `README.md` and the picture."""
        picture = self.picture()
        drawings = {picture.name: parity_svg(picture)} if picture else {}
        words = {"title": TITLE, "headings": COUNTS, "use": _USE}
        files = {f"{name}.svg": drawing for name, drawing in drawings.items()}
        files["index.html"] = render("overview.html", drawings, overview=self, **words)
        files["README.md"] = "\n\n".join(self._markdown(picture)) + "\n"
        for name, text in files.items():
            write_atomically(folder / name, text, durable=False)

    def headline_table(self, folder: str) -> str:
        """A Markdown table for a page from which the overview's folder is at `folder`."""
        rows = []
        for paper in self.papers:
            outcome, claims = paper.outcome, paper.contents.claims
            counts = Counter(claim.verdict for claim in claims)
            verdicts = ", ".join(f"{counts[each]} {each}" for each in Verdict if counts[each])
            name = f"[{prose(paper.folder)}]({folder}/README.md#{paper.folder})"
            if len(outcome.runs) < outcome.planned:
                name += f" (partial: {len(outcome.runs):,} of {outcome.planned:,} runs)"
            rows.append(
                [
                    f"{name}: {prose(paper.summary)}",
                    f"[{verdicts or 'none'}]({folder}/{paper.folder}/tables/claims.md)",
                    _counts([paper])[-1],
                    prose(findings.difference(claims) or "No claim is contradicted."),
                    prose(findings.proofs("auto", paper.auto)),
                ]
            )
        return _table(["Paper", "Claims", COUNTS[-1], "Where we differ", "Our best method"], rows)

    def _by_paper(self) -> str:
        parts = []
        for paper in self.papers:
            claims = paper.contents.claims
            holding = sum(claim.verdict == Verdict.REPRODUCED for claim in claims)
            parts.append(f"{holding} of {len(claims)} for {paper.folder}")
        return f"The number of claims that we reproduce is {listed(parts)}."

    def _differences(self) -> str:
        largest = [
            (distance(found[1]), f"{findings.quoted(found[0])} in {paper.folder}")
            for paper in self.papers
            if (found := largest_difference(paper.contents.claims))
        ]
        named = [text for _, text in sorted(largest, reverse=True)[:_MOST_DIFFERENCES]]
        return f"Our figures are furthest from the claims {listed(named)}." * (len(named) > 1)

    def _markdown(self, picture: Figure | None) -> Iterator[str]:
        yield f"# {TITLE}"
        yield from (f"> {prose(notice)}" for notice in self.notices())
        yield "\n".join(f"- {prose(sentence)}" for sentence in self.findings())
        if picture:
            yield f"![{picture.title}]({picture.name}.svg)"
            yield from map(prose, picture.notes)
        names = {paper.folder: f"[{prose(paper.folder)}](#{paper.folder})" for paper in self.papers}
        rows = [[names.get(name, name), *cells] for name, cells in self.counts().items()]
        yield _table(["Paper", *COUNTS], rows)
        yield f"{prose(_USE)} [index.html](index.html) is this page for a browser."
        for paper in self.papers:
            contents, problem = paper.contents, paper.outcome.problem
            yield f"## {prose(paper.folder)}"
            yield from map(
                prose,
                filter(
                    None,
                    [
                        paper.summary[:1].upper() + paper.summary[1:],
                        problem.citation if problem else "",
                    ],
                ),
            )
            yield from (f"> {prose(notice)}" for notice in contents.notices)
            yield "\n".join(f"- {prose(sentence)}" for sentence in contents.findings)
            links = "\n".join(
                f"- [{prose(table.title)}]({paper.folder}/tables/{table.name}.md)"
                for table in (*contents.paper_tables, *contents.general_tables[:1])
            )
            verdicts = verdict_blocks(contents.claims, rules=False)
            yield from folded(counted(len(contents.claims), "verdict"), verdicts)
            yield from folded("Tables", [links])


def _claims(papers: Sequence[Paper]) -> list[Claim]:
    return [claim for paper in papers for claim in paper.contents.claims]


def _coverage(papers: Sequence[Paper]) -> Coverage:
    return Coverage.of([pair for paper in papers for pair in paper.contents.pairs])


def _counts(papers: Sequence[Paper]) -> list[str]:
    verdicts, cells = Counter(claim.verdict for claim in _claims(papers)), _coverage(papers)
    outcomes = [paper.outcome for paper in papers]
    explained = f", and {cells.explained:,} more with a reason" * bool(cells.explained)
    return [
        ", ".join(dict.fromkeys(outcome.profile or "default" for outcome in outcomes)),
        f"{sum(len(o.runs) for o in outcomes):,} of {sum(o.planned for o in outcomes):,}",
        f"{verdicts.total() - verdicts[Verdict.NOT_COMPARABLE]} of {verdicts.total()}",
        str(verdicts[Verdict.REPRODUCED]),
        str(verdicts[Verdict.NOT_REPRODUCED]),
        f"{cells.filled:,} of {cells.published:,}{explained}",
    ]


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])
