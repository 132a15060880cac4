"""Faults that need real worker processes."""

import os
import signal

import psutil
import pytest

from tests.experiments.running import (
    OWN,
    alive,
    config,
    eventually,
    faulty_processes,
    invoke,
    results,
    rows,
    started_run,
)


def test_a_task_that_goes_wrong_fails_alone_and_is_tried_again(tmp_path):
    faults = {
        "crash": "crashed (SIGSEGV)",
        "raise": "ZeroDivisionError: division by zero (newsvendor.py",
        "hang": "overran its time limit of 0.5 s",
        "hog": "exceeded the memory limit of 350 MB",
    }
    methods = {f: {"method": "faulty", "fault": f, "folder": str(tmp_path)} for f in faults}
    methods["hang"]["time_limit"] = 0.5
    methods["extensive"] = {"gap": [0.1, 0.01, 0.001]}
    path = config(tmp_path, {}, methods, limits={"memory": "350MB", "overrun": 0})
    run = ("run", path, "--out", tmp_path, "--jobs", 2)

    result = invoke(*run)
    assert result.exit_code == 1
    assert [row["status"] for row in rows(tmp_path)] == ["optimal"] * 3
    causes = {row["method"]: row["cause"] for row in rows(tmp_path, "tables/failures.csv")}
    assert causes.keys() == faults.keys()
    for fault, cause in faults.items():
        assert cause in causes[fault]
        assert cause in result.output
    assert not any(psutil.pid_exists(int(path.stem)) for path in tmp_path.glob("*.pid"))

    (tmp_path / "cured").touch()
    again = invoke(*run, "--jobs", 1, "--set", "limits.overrun=100")
    assert "4 solved, 3 already done, 0 failed" in again.output
    assert not list(tmp_path.glob("tables/failures.*")) + list(tmp_path.glob("store/failures/*"))


def test_compiling_counts_towards_no_limit_and_lifts_none(tmp_path):
    common = {"method": "faulty", "folder": str(tmp_path), "time_limit": 2}
    methods = {"ends": common | {"fault": "compile"}, "hangs": common | {"fault": "compile, hang"}}
    path = config(tmp_path, {}, methods, limits={"memory": "350MB", "overrun": 0})
    invoke("run", path, "--out", tmp_path, "--jobs", 2)
    (ended,), (failed,) = rows(tmp_path), rows(tmp_path, "tables/failures.csv")
    assert (ended["method"], ended["status"]) == ("ends", "optimal")
    assert float(ended["seconds"]) < 3
    assert "overran its time limit of 2 s" in failed["cause"]


@pytest.mark.parametrize(
    ("send", "number", "status"),
    [
        pytest.param(os.killpg, signal.SIGINT, 130, id="Ctrl-C"),
        pytest.param(os.killpg, signal.SIGTERM, 130, id="SIGTERM"),
        pytest.param(os.kill, signal.SIGKILL, -9, id="SIGKILL"),
    ],
)
def test_ending_the_runner_loses_nothing_and_leaves_nothing(tmp_path, inline, send, number, status):
    stuck = {"faulty": {"fault": "hang", "folder": str(tmp_path)}}
    experiments = {
        "stuck": {"methods": stuck},
        "many": {"instances": {"seed": {"from": 1, "to": 150}}, "methods": ["foresight"]},
    }
    run = (config(tmp_path, experiments=experiments), "--out", tmp_path, "--jobs", 2)
    with started_run(*run) as runner:
        eventually(lambda: faulty_processes(tmp_path) and len(results(tmp_path)) >= 3)
        children, before = psutil.Process(runner.pid).children(recursive=True), results(tmp_path)
        send(runner.pid, number)
        assert runner.wait(60) == status
        eventually(lambda: not any(map(alive, children)), 30)
        assert "Traceback" not in runner.stdout.read()

    kept = results(tmp_path)
    assert before.items() <= kept.items()
    if number != signal.SIGKILL:
        assert len(rows(tmp_path)) == len(kept)
        assert not list(tmp_path.glob("store/failures/*"))
    (tmp_path / "cured").touch()
    again = invoke("run", *run)
    assert again.stdout.startswith(f"151 tasks: {151 - len(kept)} solved, {len(kept)} already done")
    assert not list(tmp_path.rglob(".*"))
    assert invoke("verify", tmp_path, *OWN).exit_code == 0
