"""`stochsupply status`, and the log of a run."""

import json
import re
import shutil
import time
from datetime import datetime

import pytest

from stochsupply.cli import running
from stochsupply.experiments import events
from stochsupply.experiments.store import Store
from tests.experiments.running import ROOT, InlineBackend, config, eventually, invoke, started_run


def status(folder):
    return json.loads(invoke("status", folder, "--json").stdout)


def counts(done=0, running=0, failed=0, waiting=0):
    return {"done": done, "running": running, "failed": failed, "waiting": waiting}


def content(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def with_fault(folder, fault):
    faulty = {"faulty": {"fault": fault, "folder": str(folder)}}
    experiments = {
        "good": {"instances": {"seed": [1, 2]}, "methods": ["extensive"]},
        "bad": {"instances": {"seed": [1, 2, 3]}, "methods": faulty},
    }
    return config(folder, experiments=experiments)


def test_a_live_runner_and_then_a_killed_one(tmp_path):
    out = tmp_path / "out"
    with started_run(with_fault(tmp_path, "hang"), "--out", out, "--jobs", 1) as runner:
        eventually(lambda: list(tmp_path.glob("*.pid")))
        eventually(lambda: status(out)["experiments"]["bad"]["running"])
        live, text = status(out), invoke("status", out).stdout
        runner.kill()
        runner.wait()
    assert (live["runner"]["alive"], live["runner"]["pid"]) == (True, runner.pid)
    assert live["experiments"]["bad"] == counts(running=1, waiting=2)
    assert [worker["cpus"] for worker in live["workers"]] == [1]
    assert live["running"][0]["task"] == "bad: newsvendor seed=1: faulty"
    assert f"A runner is alive: process {runner.pid}" in text

    dead = status(out)
    assert (dead["runner"]["alive"], dead["workers"], dead["seconds_left"]) == (False, [], None)
    assert dead["experiments"]["bad"] == counts(waiting=3)
    assert "was killed or lost" in invoke("status", out).stdout


@pytest.mark.usefixtures("inline")
def test_an_ended_run_and_its_log(tmp_path):
    out = tmp_path / "out"
    log = invoke("run", with_fault(tmp_path, "raise"), "--out", out).stderr.splitlines()
    before, found = content(out), status(out)
    assert found["experiments"] == {"good": counts(done=2), "bad": counts(failed=3)}
    assert (found["runner"]["alive"], found["runner"]["ending"]) == (False, "finished")
    assert "ZeroDivisionError" in found["failures"][0]["cause"]
    assert re.search(r"all tasks +2 +0 +3 +0", invoke("status", out).stdout)
    assert content(out) == before

    stamped = [line.split(" ", 1) for line in log if line[0].isdigit()]
    assert all(abs(datetime.fromisoformat(at).timestamp() - time.time()) < 600 for at, _ in stamped)
    texts = [text for _, text in stamped]
    assert texts[0].endswith("starts on 5 of 5 tasks.")
    assert sum("faulty failed: ZeroDivisionError" in text for text in texts) == 3
    assert "The last task of the experiment good has ended." in texts
    assert texts[-1] == "The run finished, with 2 tasks solved and 3 failed."


def test_a_clusters_events_and_a_summary_reach_the_log(tmp_path, monkeypatch):
    class Eventful(InlineBackend):
        def submit(self, task, files, finished):
            worker = events.WorkerInfo("job-7", "node3", 16)
            self.events.put(events.SubmissionFailed("controller busy", 20))
            self.events.put(events.WorkerJoined(worker))
            self.events.put(events.WorkerLeft(worker, "its job was cancelled"))
            self.events.put(events.TaskPutBack(task.key, "its worker was lost"))
            time.sleep(0.5)
            super().submit(task, files, finished)

    monkeypatch.setattr(running, "LocalBackend", Eventful)
    monkeypatch.setattr("stochsupply.cli.run_log._FIRST_SUMMARY", 0)
    log = invoke("run", config(tmp_path), "--out", tmp_path / "out", "--jobs", 2).stderr
    for text in (
        "A job could not be submitted (controller busy); trying again in 20 s.",
        "Worker job-7 joined, with 16 CPUs on node3.",
        "Worker job-7 left: its job was cancelled.",
        "extensive will start again: its worker was lost.",
        "0/1 tasks done, 1 worker with 2 CPUs.",
    ):
        assert text in log


@pytest.mark.usefixtures("inline")
def test_a_shard_waits_only_for_its_own_tasks(tmp_path):
    path, out = config(tmp_path, {"seed": [1, 2, 3]}), tmp_path / "out"
    invoke("run", path, "--out", out, "--shard", "2/3")
    assert status(out)["tasks"] == counts(done=1) | {"other_shards": 2}
    assert status(out)["seconds_left"] == 0
    invoke("run", path, "--out", out)
    assert status(out)["tasks"] == counts(done=3) | {"other_shards": 0}


@pytest.mark.usefixtures("inline")
@pytest.mark.parametrize(("age", "alive"), [(30, True), (600, False)])
def test_a_runner_on_another_machine_is_judged_by_its_last_report(tmp_path, age, alive):
    invoke("run", config(tmp_path, {"seed": [1, 2]}), "--out", out := tmp_path / "out")
    next(out.glob("store/results/*")).unlink()
    report = json.loads((path := out / "store/runner.json").read_text())
    report |= {"host": "login2", "ending": None, "updated": time.time() - age, "seconds_left": 1000}
    path.write_text(json.dumps(report))
    found = status(out)
    assert found["runner"]["alive"] == alive
    assert found["seconds_left"] == (pytest.approx(970, abs=60) if alive else None)
    path.write_text("{")
    assert status(out)["tasks"] == counts(done=1, waiting=1) | {"other_shards": 0}


def test_a_store_of_the_first_release(tmp_path):
    out = shutil.copytree(ROOT / "tests/released/run", tmp_path / "run")
    before, stored = content(out), len(list(out.glob("store/results/*")))
    assert status(out)["tasks"]["done"] == stored > 0
    assert invoke("status", out).stdout.startswith("No runner is alive.")
    assert content(out) == before
    with Store(out).writing():
        assert status(out)["runner"]["alive"]


def test_a_folder_without_a_run(tmp_path):
    ended = invoke("status", tmp_path)
    assert (ended.exit_code, "no results here" in ended.stderr) == (2, True)
