import json
import shutil
from threading import Thread

import pytest

from stochsupply.cli import running
from stochsupply.experiments.store import Store
from tests.experiments.running import (
    OWN,
    InlineBackend,
    config,
    eventually,
    invoke,
    results,
    rows,
    written,
)

pytestmark = pytest.mark.usefixtures("inline")


def test_a_sweep_gives_a_tidy_csv_and_a_summary(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = config(tmp_path, {"seed": [1, 2]}, {"extensive": {"solver": ["highs", "scip"]}})
    assert invoke("run", path).exit_code == 0
    runs = rows(tmp_path / "out/study")
    assert [(row["seed"], row["solver"], row["status"]) for row in runs] == [
        (seed, solver, "optimal") for seed in "12" for solver in ("highs", "scip")
    ]
    assert [row["runs"] for row in rows(tmp_path / "out/study", "tables/summary.csv")] == ["2", "2"]


def test_running_again_resumes_and_a_changed_option_reruns_only_what_it_touches(tmp_path):
    run = ("run", config(tmp_path, {"seed": [1, 2]}, ["extensive", "wide"]), "--out", tmp_path)
    assert "4 solved, 0 already done" in invoke(*run, "--jobs", 1).output
    before = results(tmp_path)
    assert "0 solved, 4 already done" in invoke(*run, "--jobs", 2).output
    changed = invoke(*run, "--set", "experiments.main.methods.wide.gap=0.1")
    assert "2 solved, 2 already done" in changed.output
    assert before.items() < results(tmp_path).items()


def test_a_dry_run_lists_the_tasks_and_writes_nothing(tmp_path):
    path = config(tmp_path, {"seed": [1, 2, 3]}, ["extensive", "wide"], options={"time_limit": 60})
    run = ("run", path, "--out", tmp_path / "out", "--jobs", 2)
    assert "at most 0:09:00 of CPU time: about 0:04:30" in invoke(*run, "--dry-run").output
    assert not (tmp_path / "out").exists()
    invoke(*run, "--set", "seed=2")
    listed = invoke(*run, "--dry-run").output
    assert "done          60 s  main: newsvendor seed=2: wide" in listed
    assert "6 tasks: 2 done, 4 to do" in listed
    unlimited = invoke(*run, "--dry-run", "--set", "options=null").output
    assert "6 of them have no time limit" in unlimited


def test_a_result_is_stored_compactly_with_its_provenance_and_read_back_whole(tmp_path):
    invoke("run", config(tmp_path, {"seed": 5}), "--out", tmp_path)
    (stored,) = map(json.loads, results(tmp_path).values())
    assert list(stored["result"]["first_stage"]) == ["order"]
    assert (stored["task"]["seed"], stored["task"]["options"]["gap"]) == (5, 1e-4)
    assert "highspy" in stored["environment"]["versions"]
    assert "logical CPUs" in stored["environment"]["hardware"]
    decision = Store(tmp_path).record(stored["key"]).result.first_stage
    assert decision == stored["result"]["first_stage"] | {"spare": 0.0}


def test_tables_are_rewritten_while_the_run_goes_on(tmp_path, monkeypatch):
    class Waiting(InlineBackend):
        def submit(self, task, files, finished):
            def later():
                seen.extend(eventually(lambda: (tmp_path / "runs.csv").exists() and rows(tmp_path)))
                InlineBackend.submit(self, task, files, finished)

            if task.seed == 2:
                Thread(target=later).start()
            else:
                super().submit(task, files, finished)

    seen = []
    monkeypatch.setattr(running, "LocalBackend", Waiting)
    monkeypatch.setattr(running, "_FIRST_TABLES_SECONDS", 0)
    invoke("run", config(tmp_path, {"seed": [1, 2]}), "--out", tmp_path, "--jobs", 1)
    assert (len(seen), len(rows(tmp_path))) == (1, 2)


def test_files_are_solved_and_their_folder_then_stands_alone(tmp_path):
    inputs, out = tmp_path / "in", tmp_path / "out"
    inputs.mkdir()
    small = ("--set", "suppliers=2", "--set", "products=2", "--set", "scenarios=3")
    invoke("generate", "ctqd", *small, "-o", inputs / "buyer.json")
    invoke("export", inputs / "buyer.json", "-o", inputs / "exported.cor")
    text = "experiments: {own: {files: [buyer.json, '*.cor'], methods: [extensive, multicut]}}"
    assert invoke("run", written(inputs, text), "--out", out).exit_code == 0
    table = rows(out, "tables/experiment_own.csv")
    assert [row["instance"] for row in table] == ["buyer", "exported"]
    optima = [float(row[f"{m}_objective"]) for row in table for m in ("extensive", "multicut")]
    assert optima == pytest.approx([optima[0]] * 4, rel=1e-4)

    shutil.rmtree(inputs)
    moved = out.rename(tmp_path / "moved")
    before = (moved / "runs.csv").read_text()
    (moved / "runs.csv").unlink()
    assert invoke("report", moved).exit_code == 0
    assert (moved / "runs.csv").read_text() == before
    assert invoke("verify", moved).output == "4 results: 4 verified.\n"


@pytest.mark.parametrize("command", ["report", "verify"])
def test_a_module_named_in_a_store_is_imported_only_on_the_users_word(tmp_path, command):
    invoke("run", config(tmp_path), "--out", tmp_path)
    refused = invoke(command, tmp_path)
    assert refused.exit_code == 2
    assert "--problem" in refused.output
    assert invoke(command, tmp_path, *OWN).exit_code == 0


def test_a_folder_without_results_is_bad_input(tmp_path):
    result = invoke("verify", tmp_path)
    assert result.exit_code == 2
    assert "no results here" in result.output
