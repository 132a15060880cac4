import errno
import os
import shutil
from pathlib import Path

import pytest

from stochsupply.experiments import environment
from stochsupply.experiments.collecting import collect
from stochsupply.experiments.store import Store
from tests.experiments.running import OWN, config, invoke, results, rows

pytestmark = pytest.mark.usefixtures("inline")

FORMAT_1 = Path(__file__).parent / "format_1"


@pytest.fixture
def run(tmp_path):
    """A run of three tasks, done once."""
    arguments = ("run", config(tmp_path, {"seed": [1, 2, 3]}), "--out", tmp_path)
    assert invoke(*arguments).exit_code == 0
    return arguments


@pytest.mark.parametrize("linux", [True, False])
def test_a_resumed_run_notes_the_change_of_machine(tmp_path, monkeypatch, request, linux):
    request.addfinalizer(environment.this_boot_id.cache_clear)
    monkeypatch.setattr(environment, "_BOOT_ID", tmp_path / "boot_id")
    for machine, seeds in (("first", [1, 2]), ("second", [1, 2, 3])):
        if linux:
            (tmp_path / "boot_id").write_text(machine)
        else:
            monkeypatch.setattr("socket.gethostname", lambda name=machine: name)
        environment.this_boot_id.cache_clear()
        assert invoke("run", config(tmp_path, {"seed": seeds}), "--out", tmp_path).exit_code == 0
    store = Store.existing(tmp_path)
    one, two, three = (run.boot_id for run in collect(store, store.manifest(), None).runs)
    assert one == two != three


def test_a_store_of_format_1_still_opens(tmp_path):
    """Never write that folder again: it stands for the stores that users have."""
    folder = shutil.copytree(FORMAT_1, tmp_path / "old")
    assert invoke("report", folder).exit_code == 0
    for old, new in zip(rows(FORMAT_1), rows(folder), strict=True):
        assert all(new[name] == old[name] for name in ("instance", "status", "objective", "bound"))
    assert invoke("verify", folder).output == "3 results: 3 verified.\n"
    assert len(rows(folder, "tables/failures.csv")) == 1


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[: len(text) // 2],
        lambda text: b"",
        lambda text: b"\x80\x04\x95 not text",
        lambda text: text.replace(b'"optimal"', b'"splendid"'),
        lambda text: text.replace(b'"variables":"', b'"variables":"../'),
    ],
)
def test_a_damaged_result_is_named_and_solved_again(tmp_path, run, damage):
    sound = results(tmp_path)
    name, text = sound.popitem()
    (tmp_path / "store/results" / name).write_bytes(damage(text))
    for command in ("report", "verify"):
        result = invoke(command, tmp_path, *OWN)
        assert result.exit_code == 1
        assert f"{name} is damaged" in result.output
    assert len(rows(tmp_path)) == 2
    again = invoke(*run)
    assert again.exit_code == 0
    assert f"{name} is damaged" in again.output
    assert "1 solved, 2 already done" in again.output
    assert sound.items() < results(tmp_path).items()


def test_a_result_under_another_tasks_name_is_damaged(tmp_path, run):
    first, second, _ = sorted(tmp_path.glob("store/results/*"))
    shutil.copy(first, second)
    assert "another task's result" in invoke("report", tmp_path, *OWN).output


@pytest.mark.parametrize("pattern", ["manifest.json", "variables/*"])
def test_a_run_mends_the_other_files(tmp_path, run, pattern):
    (path,) = (tmp_path / "store").glob(pattern)
    path.write_text("{")
    result = invoke("report", tmp_path, *OWN)
    assert result.exit_code != 0
    assert f"{path.name} is damaged" in result.output
    assert invoke(*run).exit_code == invoke("verify", tmp_path, *OWN).exit_code == 0


def test_a_full_disk_stops_the_run_and_harms_no_result(tmp_path, run, monkeypatch):
    before, real = results(tmp_path), os.fsync

    def filling(descriptor):
        if len(results(tmp_path)) > len(before):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        real(descriptor)

    more = (*run, "--set", "seed={from: 1, to: 6}")
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", filling)
        result = invoke(*more)
    assert result.exit_code == 1
    assert "No space left on device. The results stored so far are safe" in result.output
    assert before.items() < results(tmp_path).items()
    assert not list(tmp_path.rglob(".*"))
    assert "2 solved, 4 already done" in invoke(*more).output


def test_a_second_run_on_a_folder_is_refused(tmp_path, run):
    before = results(tmp_path)
    with Store(tmp_path).writing():
        result = invoke(*run, "--set", "seed=9")
    assert result.exit_code == 2
    assert "another run is using this folder" in result.output
    assert results(tmp_path) == before
    assert invoke(*run).exit_code == 0


def test_a_store_from_a_newer_version_is_left_alone(tmp_path, run):
    (tmp_path / "store/format.json").write_text('{"format": 3, "more": true}')
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    others = [("report", tmp_path), ("verify", tmp_path), ("merge", tmp_path, "-o", tmp_path / "o")]
    for arguments in (run, *others):
        result = invoke(*arguments)
        assert result.exit_code == 2
        assert "format 3, from a newer stochsupply" in result.output
    assert {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()} == before
