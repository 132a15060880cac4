import json
import subprocess

import pytest

from stochsupply import __version__
from stochsupply.experiments import provenance
from stochsupply.experiments.code_version import (
    commit_of,
    if_solved_by,
    source_digest,
    this_code,
)
from stochsupply.experiments.config import Limits
from stochsupply.experiments.solving import solve_task
from tests.experiments.running import ROOT, config, planned


def test_the_digest_follows_the_source_but_not_line_ends_or_hidden_copies():
    source = {"a.py": b"x = 1\n", "b/c.py": b"y = 2\n"}
    same = source | {"a.py": b"x = 1\r\n", "b/.ipynb_checkpoints/c.py": b""}
    edited, renamed = source | {"a.py": b"x = 2\n"}, {"d.py": b"x = 1\n", "b/c.py": b"y = 2\n"}
    assert source_digest(source) == source_digest(same)
    assert len(set(map(source_digest, (source, edited, renamed)))) == 3


def test_a_worker_with_the_same_version_and_other_code_solves_nothing(tmp_path):
    pytest.importorskip("distributed", reason="needs the extra 'cluster'")
    from stochsupply.experiments.dask_worker import run_task

    (each,) = planned(config(tmp_path)).tasks
    failed = run_task(each.task, {}, Limits(), f"{__version__}+0123")
    assert f"has stochsupply {this_code()}, and the runner {__version__}+0123" in failed.cause


def test_a_result_names_its_code_and_is_refused_by_a_runner_with_other_code(tmp_path, monkeypatch):
    monkeypatch.setattr(provenance, "this_commit", lambda: "c0ffee")
    (each,) = planned(config(tmp_path)).tasks
    record = solve_task(each.task, {}, 1)
    assert (record.provenance.package, record.provenance.commit) == (this_code(), "c0ffee")
    assert if_solved_by(this_code(), record) is record
    assert "Install the same code" in if_solved_by(f"{__version__}+0123", record).cause


def test_the_commit_of_a_checkout(tmp_path):
    def git(*arguments):
        command = ["git", "-c", "user.name=test", "-c", "user.email=test@example.org", *arguments]
        return subprocess.check_output(command, cwd=tmp_path, text=True).strip()

    (package := tmp_path / "stochsupply").mkdir()
    (package / "a.py").write_text("x = 1")
    git("init", "-q")
    assert commit_of(package) is None
    git("add", ".")
    git("commit", "-qm", "Begin", "--no-gpg-sign")
    (tmp_path / "notes.txt").touch()
    assert commit_of(package) == git("rev-parse", "HEAD")
    (package / "a.py").write_text("x = 2")
    assert commit_of(package) == git("rev-parse", "HEAD") + "-dirty"
    # An environment inside someone's repository is not of that repository's commit.
    (installed := tmp_path / "site-packages" / "stochsupply").mkdir(parents=True)
    assert commit_of(installed) is None


@pytest.mark.parametrize(
    ("origin", "commit"),
    [({"vcs_info": {"vcs": "git", "commit_id": "c0ffee"}}, "c0ffee"), ({"dir_info": {}}, None)],
)
def test_the_commit_of_an_installation(tmp_path, origin, commit):
    (record := tmp_path / "stochsupply-1.0.dist-info").mkdir()
    (record / "direct_url.json").write_text(json.dumps(origin))
    assert commit_of(tmp_path / "stochsupply") == commit


def test_the_citation_names_this_version():
    assert f"\nversion: {__version__}\n" in (ROOT / "CITATION.cff").read_text()
