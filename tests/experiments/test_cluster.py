"""A real Dask scheduler and workers, on the loopback address."""

import os
import signal
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import psutil
import pytest

from stochsupply.experiments.config import Limits
from stochsupply.experiments.events import TaskPutBack, TaskStarted
from stochsupply.experiments.task import Failed
from stochsupply.experiments.workers import Workers
from tests.experiments.running import (
    Driver,
    alive,
    config,
    eventually,
    faulty_processes,
    invoke,
    planned,
    rows,
    started,
    started_run,
)

distributed = pytest.importorskip("distributed", reason="needs the extra 'cluster'")

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture
def scheduler():
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, processes=False, **options) as cluster:
        yield cluster


@pytest.fixture
def cluster(scheduler, tmp_path_factory):
    """A scheduler's address, and its two workers' processes."""
    home = tmp_path_factory.mktemp("cluster")
    command = ("-m", "distributed.cli.dask_worker", scheduler.scheduler_address, *LOOPBACK)
    with ExitStack() as stack:
        log = stack.enter_context((home / "log").open("w"))
        # With a nanny, the default, a worker is a daemon process; without one it is not.
        workers = [
            stack.enter_context(started(*command, "--nthreads", 1, nanny, cwd=home, stdout=log))
            for nanny in ("--nanny", "--no-nanny")
        ]
        scheduler.wait_for_workers(2, timeout=120)
        yield scheduler.scheduler_address, workers


def test_dask_gives_the_local_results_through_crashes_and_a_lost_worker(tmp_path, cluster, inline):
    address, workers = cluster
    (tmp_path / "stand.yml").write_text("price: 3\ndemands: [4, 8]")
    crashes, hangs = tmp_path / "crashes", tmp_path / "hangs"
    crashes.mkdir()
    hangs.mkdir()
    experiments = {
        "sweep": {
            "instances": {"seed": [1, 2, 3]},
            "files": "stand.yml",
            "methods": ["extensive", "wide"],
        },
        "crash": {"methods": {"faulty": {"fault": "crash", "folder": str(crashes)}}},
        "hang": {"methods": {"faulty": {"fault": "hang", "folder": str(hangs)}}, "order": 1},
    }
    path = config(tmp_path, experiments=experiments)
    remote = (path, "--out", tmp_path / "remote", "--scheduler", address)

    # A runner that is killed leaves no solve running on the cluster.
    with started_run(*remote) as runner:
        (stuck,) = eventually(lambda: faulty_processes(hangs))
        eventually(lambda: list(tmp_path.glob("remote/store/failures/*")))
        runner.kill()
        eventually(lambda: not alive(stuck), 60)
    (failure,) = tmp_path.glob("remote/store/failures/*")
    assert "SIGSEGV" in failure.read_text()
    (crashes / "cured").touch()
    (hangs / f"{stuck.pid}.pid").unlink()

    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(invoke, "run", *remote)
        (stuck,) = eventually(lambda: faulty_processes(hangs))
        (hangs / "cured").touch()
        (holder,) = (w for w in workers if psutil.Process(w.pid) in stuck.parents())
        os.killpg(holder.pid, signal.SIGKILL)
        result = running.result(120)
    assert result.exit_code == 0, result.output

    assert invoke("run", path, "--out", tmp_path / "local", "--jobs", 1).exit_code == 0
    local, far = (
        [row["objective"] for row in rows(tmp_path / name)] for name in ("local", "remote")
    )
    assert len(far) == 10
    assert far == local


@pytest.fixture
def held(scheduler, monkeypatch):
    """Drives two workers of two threads in this process, whose tasks last until the test ends."""
    from stochsupply.experiments.dask_backend import DaskBackend

    def run(self, task, files, limits, cancelled):
        driver.running[task.key] = distributed.get_worker().address
        while not cancelled():
            time.sleep(0.02)
        return Failed(key=task.key, cause="cancelled")

    monkeypatch.setattr(Workers, "run", run)
    monkeypatch.setattr("stochsupply.experiments.dask_worker._FAILURE_SECONDS", 0)
    monkeypatch.setattr("stochsupply.experiments.dask_backend._COUNT_SECONDS", 0)
    scheduler.new_spec["options"] |= {"nthreads": 2, "dashboard_address": "127.0.0.1:0"}
    scheduler.scale(2)
    with Driver(DaskBackend.at(scheduler.scheduler_address, Limits())) as driver:
        driver.running = {}
        driver.until(lambda: driver.backend.cpus() == [2, 2])
        yield driver


def test_a_wide_task_has_a_worker_to_itself(tmp_path, held):
    methods = {"extensive": {"jobs": [1, 2]}}
    tasks = [each.task for each in planned(config(tmp_path, {"seed": [1, 2]}, methods)).tasks]
    narrow, other, wide, last = sorted(tasks, key=lambda task: task.options["jobs"])
    held.submit(narrow, other, wide, last)
    held.until(lambda: len(held.running) == 3)
    assert held.running[narrow.key] == held.running[other.key] != held.running[wide.key]
    assert last.key not in {event.key for event in held.seen(TaskStarted)}


def test_a_task_fails_only_when_many_workers_were_lost_under_it(
    tmp_path, scheduler, held, monkeypatch
):
    monkeypatch.setattr("stochsupply.experiments.dask_backend._MOST_LOSSES", 2)
    (task,) = (each.task for each in planned(config(tmp_path)).tasks)
    held.submit(task)
    for _ in range(2):
        address = held.until(lambda: held.running.pop(task.key, None))
        assert not held.answers
        scheduler.sync(scheduler.scheduler.remove_worker, address, stimulus_id="lost")
    assert "interrupted 2 times, last as its worker was lost" in held.answer(task).cause
    assert held.seen(TaskPutBack) == [TaskPutBack(task.key, "its worker was lost")]


def test_a_scheduler_that_does_not_answer_is_bad_input(tmp_path, monkeypatch):
    monkeypatch.setattr("stochsupply.experiments.dask_backend._CONNECT_SECONDS", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        result = invoke("run", config(tmp_path), "--out", tmp_path, "--scheduler", address)
    assert result.exit_code == 2
    assert f"--scheduler {address}: cannot connect" in result.output
