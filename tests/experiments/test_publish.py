import json
import lzma
import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

from stochsupply.errors import StochSupplyError
from stochsupply.experiments import archives, sources
from stochsupply.experiments.store import Store
from stochsupply.report import general_tables
from tests.experiments.running import OWN, ROOT, altered, config, invoke, rows, written

pytestmark = pytest.mark.usefixtures("inline")


@pytest.fixture(autouse=True)
def forget_files(monkeypatch):
    """The files that a test reads count as data of the newsvendor, also for later tests."""
    monkeypatch.setattr(sources, "_loaded", dict(sources._loaded))


@pytest.fixture
def run(tmp_path):
    """Runs the seeds up to a number, by default into the folder `run`."""

    def running(seeds, *more, out=tmp_path / "run"):
        path = config(tmp_path, {"seed": list(range(1, seeds + 1))}, profiles={"quick": {}})
        result = invoke("run", path, "--out", out, *more)
        assert result.exit_code == 0, result.output
        return result.output

    return running


@pytest.fixture
def published(tmp_path, run):
    run(3)
    assert publish(tmp_path).exit_code == 0
    return tmp_path / "published"


def publish(folder, source="run", target="published"):
    return invoke("publish", folder / source, "-o", folder / target, *OWN)


def files(folder, pattern="**/*"):
    paths = (path for path in folder.glob(pattern) if path.is_file())
    return {path.relative_to(folder): path.read_bytes() for path in paths}


def results_in(archive):
    with tarfile.open(archive) as opened:
        return [name for name in opened.getnames() if name.startswith("results/")]


def result_archives(folder):
    return set(filter(results_in, folder.glob("store/archives/*")))


def test_every_command_reads_a_published_folder_and_changes_nothing(tmp_path, published):
    assert not (published / "store/results").exists()
    assert rows(published) == rows(tmp_path / "run")
    before = files(published)
    assert invoke("verify", published, *OWN).output == "3 results: 3 verified.\n"
    assert invoke("compare", published, tmp_path / "run").exit_code == 0
    assert invoke("report", published, *OWN).exit_code == 0
    assert invoke("report", published, "-o", tmp_path / "page", *OWN).exit_code == 0
    assert invoke("merge", published, "-o", tmp_path / "merged", *OWN).exit_code == 0
    assert rows(tmp_path / "page") == rows(tmp_path / "merged") == rows(published)
    assert files(published) == before


def test_report_on_a_read_only_folder_says_what_to_do(tmp_path, published, monkeypatch):
    # Permissions do not bind root, as whom the tests may run.
    real = os.access
    monkeypatch.setattr(
        os, "access", lambda p, mode: (Path(p), mode) != (published, os.W_OK) and real(p, mode)
    )
    result = invoke("report", published, *OWN)
    assert result.exit_code == 2
    assert "is read-only. Add --out" in result.output


def test_only_a_published_store_has_the_format_that_the_first_release_refuses(tmp_path, published):
    for folder, number in ((tmp_path / "run", 1), (published, 2)):
        assert json.loads((folder / "store/format.json").read_text()) == {"format": number}


def test_a_copy_is_extended_without_solving_what_it_has(tmp_path, run, published):
    copy = shutil.copytree(published, tmp_path / "copy")
    assert "2 solved, 3 already done" in run(5, out=copy)
    assert invoke("verify", copy, *OWN).output == "5 results: 5 verified.\n"
    assert publish(tmp_path, "copy").exit_code == 0
    assert rows(published) == rows(copy)


def test_the_same_results_give_the_same_bytes(tmp_path, published):
    before = files(published)
    publish(tmp_path)
    publish(tmp_path, "published", "again")
    assert files(published) == files(tmp_path / "again") == before


def test_publishing_again_stores_only_the_new_results(tmp_path, run, published):
    first = result_archives(published)
    run(4)
    publish(tmp_path)
    (new,) = result_archives(published) - first
    assert first < result_archives(published)
    assert len(results_in(new)) == 1
    listed = json.loads((published / "store/archives.json").read_text())["archives"]
    assert len(files(published, "store/archives/*")) == len(listed)


def test_replaced_results_replace_the_published_ones(tmp_path, run, published):
    first = result_archives(published)
    run(3, "--rerun", "extensive")
    publish(tmp_path)
    assert rows(published) == rows(tmp_path / "run")
    assert not first & result_archives(published)


def test_a_result_that_is_replaced_and_then_put_back_counts_again(tmp_path):
    others = {f"results/{number}": b"long enough" for number in range(3)}
    for content in (b"first", b"second", b"third", b"second", b"first"):
        archives.Archives(tmp_path, False).update(others | {"results/x": content}, [])
        assert archives.Archives(tmp_path, True).files == others | {"results/x": content}


def test_a_run_in_progress_is_published_as_partial_and_is_not_touched(tmp_path, run):
    run(4, "--shard", "1/2")
    with Store(tmp_path / "run").writing():
        before = files(tmp_path / "run")
        assert "2 of 4 runs are published" in publish(tmp_path).output
        assert files(tmp_path / "run") == before
    assert "2 of 4 runs" in (tmp_path / "published/report.html").read_text()


def test_a_run_that_lacks_published_results_does_not_remove_them(tmp_path, run, published):
    run(3, "--shard", "1/3", out=tmp_path / "fresh")
    assert "3 of 3 runs are published" in publish(tmp_path, "fresh").output


def test_instance_files_and_failures_are_published(tmp_path):
    old = Path(__file__).parent / "format_1"
    assert invoke("publish", old, "-o", tmp_path).exit_code == 0
    assert invoke("verify", tmp_path).output == "3 results: 3 verified.\n"
    assert len(rows(tmp_path, "tables/failures.csv")) == 1


def test_verify_finds_a_wrong_result_in_an_archive(tmp_path, published):
    altered(tmp_path / "run", "extensive", lambda result: {"objective": result["objective"] + 9})
    publish(tmp_path)
    assert "3 wrong" in invoke("verify", published, *OWN).output


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:-9]), "cannot be decompressed"),
        (lambda path: path.write_text("version 1\noid 12ab\n"), "cannot be decompressed"),
        (lambda path: path.write_bytes(lzma.compress(b"other")), "does not match its name"),
        (Path.unlink, ".tar.xz is missing"),
        (lambda path: path.parent.with_suffix(".json").unlink(), "archives.json is missing"),
        (lambda path: path.parent.with_suffix(".json").write_text("<<<"), "json is damaged"),
    ],
)
def test_a_damaged_archive_stops_every_command(tmp_path, published, damage, cause):
    damage(result_archives(published).pop())
    before = files(published)
    for arguments in (
        ("report", published, *OWN),
        ("verify", published, *OWN),
        ("merge", published, "-o", tmp_path / "merged", *OWN),
        ("publish", tmp_path / "run", "-o", published, *OWN),
        ("run", tmp_path / "study.yaml", "--out", published),
    ):
        result = invoke(*arguments)
        assert result.exit_code == 2
        assert cause in result.output
        assert "Restore" in result.output
    assert files(published) == before


def test_publishing_refuses_to_lose_results(tmp_path, run, published):
    run(1, "--profile", "quick", out=tmp_path / "quick")
    next((tmp_path / "run").glob("store/results/*")).write_text("{")
    before = files(tmp_path)
    for source, target, cause in (
        ("quick", "published", "with the profile 'default', but these are of"),
        ("published", "quick", "a run has stored its results there"),
        ("quick", "quick", "a run has stored its results there"),
        ("run", "published", "is damaged"),
    ):
        result = publish(tmp_path, source, target)
        assert result.exit_code == 2
        assert cause in result.output
    assert files(tmp_path) == before


def test_an_interrupted_publication_leaves_the_earlier_one(tmp_path, run, published, monkeypatch):
    def full(path, content):
        raise StochSupplyError("No space left on device")

    run(4)
    monkeypatch.setattr(archives, "write", full)
    assert publish(tmp_path).exit_code == 1
    assert invoke("verify", published, *OWN).output == "3 results: 3 verified.\n"


def test_tables_of_an_earlier_publication_are_removed(tmp_path, published):
    (published / "tables/table_99.csv").touch()
    publish(tmp_path)
    assert files(published, "tables/*").keys() == files(tmp_path / "run", "tables/*").keys()


def test_long_tables_by_instance_are_written_only_elsewhere(tmp_path, published, monkeypatch):
    monkeypatch.setattr(general_tables, "_MOST_BRIEF_RUNS", 2)
    publish(tmp_path)
    invoke("report", published, *OWN)
    assert not files(published, "tables/experiment_*")
    assert "single runs of main, see runs.csv" in (published / "tables/summary.md").read_text()
    invoke("report", published, "--out", tmp_path / "whole", *OWN)
    assert len(rows(tmp_path / "whole", "tables/experiment_main.csv")) == 3


@pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")
def test_make_results_resumes_from_the_published_store(tmp_path):
    """The Makefile's own recipe, on a tiny config."""
    instance = ROOT / "instances/ctqd_small.yaml"
    main = {"files": [str(instance)], "methods": ["auto"]}
    path = written(tmp_path, json.dumps({"experiments": {"main": main}, "profiles": {"full": {}}}))
    (tmp_path / "configs").mkdir()
    path = path.rename(tmp_path / "configs/tiny.yaml")
    assert invoke("run", path, "--profile", "full", "--out", tmp_path / "first").exit_code == 0
    assert invoke("publish", tmp_path / "first", "-o", tmp_path / "results/tiny").exit_code == 0
    before = files(tmp_path, "results/tiny/store/**/*")
    command = ["make", "-f", ROOT / "Makefile", "-o", ".venv/installed", "results-tiny"]
    done = subprocess.run(
        [*command, "VENV=.venv", "ARGS=", f"BIN={Path(sys.executable).parent}"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    for line in ("0 solved, 1 already done", "1 verified", "1 of 1 runs are published"):
        assert line in done.stdout
    assert files(tmp_path, "results/tiny/store/**/*") == before
