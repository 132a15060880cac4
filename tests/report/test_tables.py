import shutil
import subprocess
from dataclasses import replace
from html import escape

import pytest
from markdown_it import MarkdownIt

from stochsupply.experiments.outcome import Outcome
from stochsupply.problems import Column, Runs, Table
from stochsupply.report import write_report
from tests.report.outcomes import AWKWARD, Paper, outcome, read_csv, run


def test_runs_csv_is_tidy_and_exact(folder):
    rows = read_csv(folder / "runs.csv")
    assert len(rows) == 9
    expected = {"instance": "size=9 seed=1", "size": "9", "method": "auto", "status": "optimal"}
    assert expected.items() <= rows[2].items()
    assert (float(rows[2]["objective"]), rows[2]["sense"]) == (1e3 / 3, "min")
    assert (rows[5]["gap"], rows[5]["gap_limit"], rows[5]["metric_gap"]) == (
        "0.25",
        "0.0001",
        "7.0",
    )
    assert (rows[6]["status"], rows[6]["objective"], rows[6]["gap"]) == ("no_solution", "", "")
    swept = {"method": "'=1+1", "variant": "groups=4", "groups": "4", "sample": "30"}
    assert swept.items() <= rows[8].items()


def test_csv_labels_published_columns_and_holds_no_formula(folder):
    rows = read_csv(folder / "tables/table_05.csv")
    assert list(rows[0]) == ["name", "auto_t", "published_t", "nodes"]
    assert [row["name"] for row in rows] == ["'=1+1", *AWKWARD[1:], "Average"]
    assert [row["auto_t"] for row in rows] == ["9.04", "", "10.0", "-0.01", "-2.0", ""]
    assert rows[3]["published_t"] == ""
    assert "'=1+1 groups=2_status" in read_csv(folder / "tables/experiment_sweep.csv")[0]


def test_markdown_renders_names_as_text(folder):
    text = (folder / "tables/table_05.md").read_text(encoding="utf-8")
    html = MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(text)
    for name in AWKWARD:
        shown = escape(" ".join(name.split()), quote=False).replace('"', "&quot;")
        assert f">{shown}</td>" in html
    assert html.startswith("<h1>Table 5: Times_and λ</h1>")
    for part in (
        ">auto: t (published)<",
        "its “CPLEX” beside",
        ">9.0<",
        ">0.0<",
        "<strong>2.5</strong>",
    ):
        assert part in html


def test_a_published_column_beside_ours_is_labelled_itself(tmp_path):
    class Mixed(Paper):
        def exhibits(self, runs):
            columns = [Column("a", "t", "PH"), Column("b", "t", "PH", published=True)]
            yield Table("table_a_1", "Times", columns, [])

    write_report(Outcome("mixed", Mixed(), Runs()), tmp_path, figures=False)
    title, _, header, *_ = (tmp_path / "tables/table_a_1.md").read_text().splitlines()
    assert title == "# Table A.1: Times"
    assert [cell.strip() for cell in header.split("|")[1:3]] == ["PH: t", "PH: t (published)"]


@pytest.mark.parametrize("suffix", ["md", "tex"])
def test_every_table_states_its_conditions(folder, suffix):
    tables = list(folder.glob(f"tables/*.{suffix}"))
    assert len(tables) == 9
    for table in tables:
        text = table.read_text(encoding="utf-8")
        for part in ("Profile: quick", "9 of 12 runs", "60 s", "Solver: HiGHS", "Test CPU"):
            assert part in text
    assert "60 s (auto), 10 s (slow)" in (folder / f"tables/experiment_main.{suffix}").read_text()
    assert (
        "Sample: 30 scenarios; a sample"
        in (folder / f"tables/experiment_sweep.{suffix}").read_text()
    )


def test_the_summary_averages_only_over_instances_that_all_methods_solved(folder):
    auto, slow, *_ = read_csv(folder / "tables/summary.csv")
    assert list(auto.values())[1:] == ["auto", "4", "4", "0", "2", "105.0", "0.0", "2.0"]
    assert list(slow.values())[1:] == ["slow", "3", "1", "1", "2", "110.0", "12.5", "7.0"]


def test_a_method_without_any_solution_does_not_empty_the_others_means(tmp_path):
    runs = Runs([run("auto", 1, 1, 2.0), run("bound_only", 1, 1, 1.0, objective=None)])
    write_report(Outcome("files", None, runs), tmp_path, figures=False)
    rows = read_csv(tmp_path / "tables/summary.csv")
    assert [(row["common"], row["mean_seconds"]) for row in rows] == [("1", "2.0"), ("0", "")]


def test_means_over_seeds_are_empty_where_a_run_has_no_solution(folder):
    rows = {(r["setting"], r["method"]): r for r in read_csv(folder / "tables/seeds_main.csv")}
    assert float(rows["size=5", "auto"]["mean_objective"]) == 105
    assert float(rows["size=5", "auto"]["objective_sd"]) == pytest.approx(50**0.5)
    assert rows["size=9", "slow"]["mean_objective"] == ""


def test_methods_by_instances_leaves_what_was_not_run_empty(folder):
    rows = read_csv(folder / "tables/experiment_main.csv")
    assert [row["slow_status"] for row in rows] == ["optimal", "feasible", "no_solution", ""]


def test_claims_and_failures_have_tables(folder):
    verdicts = [row["verdict"] for row in read_csv(folder / "tables/claims.csv")]
    assert verdicts == ["reproduced", "not reproduced", "not comparable"]
    (failure,) = read_csv(folder / "tables/failures.csv")
    assert (failure["method"], failure["instance"]) == ("slow", "size=9 seed=2")


def test_a_rewrite_drops_its_stale_tables_and_nothing_else(tmp_path):
    write_report(outcome(), tmp_path, figures=False)
    (tmp_path / "tables/mine.csv").touch()
    write_report(Outcome("files", None, Runs()), tmp_path, figures=False)
    stems = {path.stem for path in (tmp_path / "tables").iterdir()}
    assert stems == {"summary", "mine", "claims", "table_05", "table_06", "table_07"}
    assert not (tmp_path / "figures").exists()


def test_names_that_make_the_same_file_name_keep_their_own_tables(tmp_path):
    runs = Runs(run("auto", 1, 1, 1.0, experiment=name) for name in ("a/b", "A b"))
    write_report(Outcome("files", None, runs), tmp_path, figures=False)
    names = {path.name for path in tmp_path.glob("tables/experiment*.csv")}
    assert names == {"experiment_a_b.csv", "experiment_a_b_2.csv"}


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_latex_compiles_and_fits_the_page(tmp_path):
    long = [run(f"m{at % 10}", at // 10, 1, 1.0, experiment="long") for at in range(120)]
    wide = [run(f"m{at}", 1, 1, 1.0, experiment="wide") for at in range(8)]
    many = replace(outcome(), runs=Runs([*outcome().runs, *long, *wide]))
    write_report(many, tmp_path, figures=False)
    assert len(read_csv(tmp_path / "tables/experiment_long.csv")) == 120
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "tables.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stdout[-2000:]
    assert "too large" not in done.stdout
    assert "Overfull" not in done.stdout
