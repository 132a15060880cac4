"""A real Dask scheduler and workers, on the loopback address; and the scripts of batch jobs."""

import json
import os
import signal
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import psutil
import pytest

from tests.experiments.running import (
    alive,
    config,
    eventually,
    faulty_processes,
    invoke,
    rows,
    started,
    started_run,
)

distributed = pytest.importorskip("distributed", reason="needs the extra 'cluster'")

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture
def cluster(tmp_path_factory):
    """A scheduler's address, and its two workers' processes."""
    home = tmp_path_factory.mktemp("cluster")
    with ExitStack() as stack:
        log = stack.enter_context((home / "log").open("w"))

        def dask(*arguments):
            command = ("-m", "dask", *arguments, *LOOPBACK, "--scheduler-file", home / "address")
            return stack.enter_context(started(*command, cwd=home, stdout=log))

        dask("scheduler", "--port", 0)
        # With a nanny, the default, a worker is a daemon process; without one it is not.
        workers = [dask("worker", "--nthreads", 1, nanny) for nanny in ("--nanny", "--no-nanny")]
        with distributed.Client(scheduler_file=home / "address", timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
        yield json.loads((home / "address").read_text())["address"], workers


def test_dask_gives_the_local_results_through_crashes_and_a_lost_worker(tmp_path, cluster):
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


def test_a_scheduler_that_does_not_answer_is_bad_input(tmp_path, monkeypatch):
    monkeypatch.setattr("stochsupply.experiments.dask_backend._CONNECT_SECONDS", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        result = invoke("run", config(tmp_path), "--out", tmp_path, "--scheduler", address)
    assert result.exit_code == 2
    assert f"--scheduler {address}: cannot connect" in result.output


SECTION = {
    "workers": 3,
    "cores": 4,
    "memory": "8GiB",
    "walltime": "02:30:00",
    "queue": "long",
    "account": "or-lab",
    "setup": ["module load python"],
}


def dry_run(folder, **changes):
    methods = {"$(touch mine); `id`": {"method": "extensive", "time_limit": 60}}
    path = config(folder, {"seed": {"from": 1, "to": 24}}, methods, cluster=SECTION | changes)
    return invoke("run", path, "--out", folder / "out", "--dry-run")


@pytest.mark.parametrize(
    ("system", "directive", "lines"),
    [
        (
            "slurm",
            "--nice",
            ["-p long", "-A or-lab", "--cpus-per-task=4", "--mem=8G", "-t 02:30:00"],
        ),
        (
            "pbs",
            "-m n",
            ["-q long", "-A or-lab", "-l select=1:ncpus=4:mem=8192MB", "-l walltime=02:30:00"],
        ),
    ],
)
def test_job_scripts(tmp_path, system, directive, lines):
    listing, _, script = dry_run(tmp_path, system=system, directives=[directive]).output.partition(
        "#!"
    )
    assert "about 0:02:00 on 12 CPUs" in listing
    prefix = {"slurm": "#SBATCH", "pbs": "#PBS"}[system]
    assert {f"{prefix} {line}" for line in [*lines, directive]} <= set(script.splitlines())
    assert script.index("module load python") < script.index("dask_worker SCHEDULER")
    assert "--nthreads 4" in script
    assert "touch mine" not in script
    assert subprocess.run(["bash", "-n"], input=f"#!{script}", text=True).returncode == 0


@pytest.mark.parametrize(
    "change",
    [{"queue": "long\nid"}, {"account": "a; id"}, {"directives": ["-x\nid"]}, {"walltime": "2h"}],
)
def test_a_value_that_would_not_stay_text_in_a_script_is_refused(tmp_path, change):
    result = dry_run(tmp_path, system="slurm", **change)
    assert result.exit_code == 2
    assert f"cluster.{next(iter(change))}" in result.output


@pytest.mark.parametrize(
    ("sbatch", "told"),
    [(None, "there is no `sbatch` here"), ("echo no such queue >&2; exit 1", "no such queue")],
)
def test_a_batch_system_that_is_absent_or_refuses_is_told(tmp_path, monkeypatch, sbatch, told):
    if sbatch:
        (tmp_path / "sbatch").write_text(f"#!/bin/sh\n{sbatch}\n")
        (tmp_path / "sbatch").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    loopback = next(n for n, own in psutil.net_if_addrs().items() if own[0].address == "127.0.0.1")
    path = config(tmp_path, cluster=SECTION | {"system": "slurm", "interface": loopback})
    result = invoke("run", path, "--out", tmp_path / "out")
    assert result.exit_code == 2
    assert told in result.output
