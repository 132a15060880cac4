import re
from dataclasses import replace

import pytest
from click.testing import CliRunner

from stochsupply.experiments.store import Store
from stochsupply.experiments.task import Manifest
from stochsupply.problems import Claim, Verdict
from stochsupply.report import overview, write_report
from stochsupply.report.contents import Contents
from stochsupply.report.overview import Overview, Paper
from stochsupply.study.output import Quantity
from tests.report.outcomes import outcome
from tools import overview as tool

README = "# Title\n\n| Keep | me |\n\n## Headline figures\n\nText.\n\n| Old |\n|---|\n\n| Next |\n"


@pytest.fixture(autouse=True)
def no_drawing(monkeypatch):
    monkeypatch.setattr(overview, "parity_svg", lambda figure: "<svg></svg>")


def test_the_page_adds_up_the_papers_and_its_links_lead_somewhere(tmp_path):
    outcomes = {"first": outcome(), "second": replace(outcome(), profile="full", planned=9)}
    for name, each in outcomes.items():
        write_report(each, tmp_path / name, figures=False)
    whole = Overview.of(outcomes, absent=["third"])
    whole.write(tmp_path)
    assert whole.counts()["All"] == ["quick, full", "18 of 21", "4 of 6", "2", "2", "486 of 488"]
    assert len(whole.findings()) == 5
    markdown, html = ((tmp_path / name).read_text() for name in ("README.md", "index.html"))
    for text in (markdown, html):
        assert text.index("partial: 18 of 21 runs") < text.index("Our runs decide 4 of 6")
        assert text.index("Our runs decide 4 of 6") < text.index("partial: 9 of 12 runs")
        assert "first: The quick profile" in text
        assert "No run is published yet for third" in text
        assert "Benders <b>" not in text
    links = re.findall(r"\]\(([^)#]+)\)", markdown) + re.findall(r'<a href="([^#"]+)"', html)
    assert len(links) > 8
    assert [link for link in links if not (tmp_path / link).exists()] == []
    _, _, first, second = whole.headline_table("results").splitlines()
    assert "(partial: 9 of 12 runs)" in first
    assert "partial" not in second
    assert "[1 reproduced, 1 not reproduced, 1 not comparable](results/second/" in second


def test_the_page_names_the_three_papers_that_we_differ_from_most():
    def paper(name, ours):
        figure = Quantity("", ours, ours, ours, published=10)
        claim = Claim(f"{name.upper()}.", "", "", Verdict.NOT_REPRODUCED, quantities=[figure])
        return Paper(name, outcome(), replace(Contents.of(outcome()), claims=[claim]))

    papers = [paper("a", 11), paper("b", 1000), paper("c", 5), paper("d", 0.1)]
    assert Overview(papers).findings()[2] == (
        "Our figures are furthest from the claims “B” in b, “D” in d and “C” in c."
    )
    assert Overview(papers[:1]).findings()[2].startswith("The largest difference is in the claim")


@pytest.mark.parametrize("profile", ["quick", "full"])
def test_only_full_runs_rewrite_the_readmes_table(tmp_path, monkeypatch, profile):
    monkeypatch.setattr(tool, "PAPERS", ["ctqd"])
    readme = tmp_path / "README.md"
    readme.write_text(README)
    arguments = ["--results", tmp_path / "results", "--readme", readme]
    assert "no paper has a store yet" in CliRunner().invoke(tool.main, arguments).output
    manifest = Manifest(name="ctqd", problem="ctqd", profile=profile, settings=(), entries=())
    Store(tmp_path / "results/ctqd").put_manifest(manifest)
    assert CliRunner().invoke(tool.main, arguments).exit_code == 0
    assert "Our runs decide 0 of" in (tmp_path / "results/README.md").read_text()
    before, table, after = re.split(r"(?<=Text.\n\n)((?:\|.*\n)+)", readme.read_text())
    assert f"{before}| Old |\n|---|\n{after}" == README
    assert ("[ctqd](results/README.md#ctqd)" in table) == (profile == "full")
