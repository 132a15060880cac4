"""`cluster:`, with shell scripts for SLURM's commands and real workers on the loopback address."""

import os
import re
import signal
import stat
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from unittest.mock import Mock

import psutil
import pytest

from stochsupply.errors import StochSupplyError
from stochsupply.experiments.batch import job_script
from stochsupply.experiments.config import Cluster, Limits
from stochsupply.experiments.credentials import write_credentials
from stochsupply.experiments.events import (
    SubmissionFailed,
    TaskPutBack,
    TaskStarted,
    WorkerJoined,
    WorkerLeft,
)
from stochsupply.experiments.walltime import job_seconds
from stochsupply.experiments.workers import Cancelled, Workers
from tests.experiments.running import (
    ROOT,
    Driver,
    alive,
    config,
    eventually,
    faulty_processes,
    invoke,
    planned,
)

distributed = pytest.importorskip("distributed", reason="needs the extra 'cluster'")

LOOPBACK = next(n for n, own in psutil.net_if_addrs().items() if own[0].address == "127.0.0.1")
SECTION = {
    "workers": 3,
    "cores": 4,
    "memory": "8GiB",
    "walltime": "02:30:00",
    "queue": "long",
    "account": "or-lab",
    "setup": ["module load python"],
}


def dry_run(folder, time_limit=60, **changes):
    methods = {"$(touch mine); `id`": {"method": "extensive", "time_limit": time_limit}}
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
    assert "--resources cores=4" in script
    assert "--protocol tls" in script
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
    path = config(tmp_path, cluster=SECTION | {"system": "slurm", "interface": LOOPBACK})
    result = invoke("run", path, "--out", tmp_path / "out")
    assert result.exit_code == 2
    assert told in result.output


def test_ctrl_c_still_interrupts_once_dask_jobqueue_is_loaded(monkeypatch):
    for name in [name for name in sys.modules if name.startswith("dask_jobqueue")]:
        monkeypatch.delitem(sys.modules, name)
    before = signal.getsignal(signal.SIGINT)
    job_script(Cluster(system="slurm", memory="1GB"))
    assert signal.getsignal(signal.SIGINT) is before


def test_tls_can_be_turned_off_and_dasks_own_settings_are_kept(tmp_path):
    import dask

    assert "--tls" not in dry_run(tmp_path, system="slurm", tls=False).output
    own = {
        "require-encryption": True,
        "tls.ca-file": "/my ca.pem",
        "tls.worker.cert": "/w.pem",
        "tls.worker.key": "/w.key",
    }
    with dask.config.set({f"distributed.comm.{key}": value for key, value in own.items()}):
        script = dry_run(tmp_path, system="slurm").output
    assert "--tls-ca-file '/my ca.pem' --tls-cert /w.pem --tls-key /w.key" in script


@pytest.mark.parametrize("flags", [(), ("--dry-run",)])
def test_a_task_that_would_outlast_its_job_is_refused(tmp_path, monkeypatch, flags):
    monkeypatch.setenv("PATH", str(tmp_path))
    methods = {"extensive": {"time_limit": 60}, "long": {"method": "extensive", "time_limit": 9000}}
    path = config(tmp_path, methods=methods, cluster=SECTION | {"system": "slurm"})
    result = invoke("run", path, "--out", tmp_path / "out", *flags)
    assert result.exit_code == 2
    assert re.search(r"walltime: a job of 02:30:00 .*: long', .* 9000 s.* 02:48:00", result.output)


def test_a_limit_just_within_the_walltime_passes_and_none_is_warned_of(tmp_path):
    tight, unlimited = (dry_run(tmp_path, limit, system="pbs") for limit in (8800, None))
    assert tight.exit_code == unlimited.exit_code == 0
    assert "walltime of" not in tight.output
    assert re.search("24 of the tasks.* no time limit.* walltime of 02:30:00", unlimited.output)


@pytest.mark.parametrize(
    ("system", "walltime", "directives", "seconds"),
    [
        ("slurm", "2-01:00:30", [], 176430),
        ("slurm", "00:00:00", [], float("inf")),
        ("slurm", "01:00:00", ["--time=90"], 5400),
        ("slurm", "01:00:00", ["--nice -t 1-12"], 129600),
        ("slurm", "01:00:00", ["--time-min=5", "--tmp 10"], 3600),
        ("pbs", "01:00:00", ["-l walltime=90"], 90),
    ],
)
def test_the_length_of_a_job(system, walltime, directives, seconds):
    cluster = Cluster(system=system, memory="1GB", walltime=walltime, directives=directives)
    assert job_seconds(cluster) == seconds


COMMANDS = {
    # The first call fails. A job's number is that of its process group.
    "sbatch": """
        [ -e refused ] || { touch refused; echo Socket timed out >&2; exit 1; }
        set -m
        cp "$1" $$.sh
        SLURM_JOB_ID=1 bash $$.sh > $$.log 2>&1 &
        echo $! >> jobs
        echo Submitted batch job $!""",
    "squeue": 'case "$*" in *%L*) cat left;; *) sed "s/$/|None|/" jobs;; esac',
    "scancel": "for job; do kill -KILL -- -$job; done",
}


@pytest.fixture
def slurm(tmp_path, monkeypatch):
    """The folder of a batch system that starts each job at once."""
    (home := tmp_path / "slurm").mkdir()
    for name, text in COMMANDS.items():
        (home / name).write_text(f"#!/usr/bin/env bash\ncd '{home}'\n{text}\n")
        (home / name).chmod(0o755)
    (home / "left").write_text("10:00")
    (home / "jobs").touch()
    monkeypatch.setenv("PATH", f"{home}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setattr("stochsupply.experiments.batch_jobs._FIRST_DELAY_SECONDS", 0.01)
    yield home
    for job in jobs_of(home):
        os.killpg(job.pid, signal.SIGKILL)


def jobs_of(home):
    found = []
    for number in (home / "jobs").read_text().split():
        with suppress(psutil.NoSuchProcess):
            found.append(psutil.Process(int(number)))
    return [job for job in found if alive(job)]


def batch_backend(folder, workers=1):
    from stochsupply.experiments.batch_backend import BatchBackend

    folder.mkdir()
    cluster = Cluster(
        system="slurm",
        workers=workers,
        cores=2,
        memory="4GB",
        walltime="00:10:00",
        interface=LOOPBACK,
    )
    return BatchBackend(cluster, Limits(), folder)


def test_a_run_goes_on_through_a_refusal_preemption_and_walltime(tmp_path, slurm):
    methods = {
        "faulty": {"fault": "hang", "folder": str(tmp_path)},
        "extensive": {"time_limit": 60, "jobs": 2},
    }
    endless, timed = (each.task for each in planned(config(tmp_path, methods=methods)).tasks)
    out = tmp_path / "a run's folder"
    with Driver(batch_backend(out)) as driver:
        driver.submit(endless, timed)
        driver.until(lambda: faulty_processes(tmp_path))
        assert [event.cause for event in driver.seen(SubmissionFailed)] == ["Socket timed out"]
        tasks = driver.backend._cluster.scheduler.tasks.values()
        assert [task.resource_restrictions for task in tasks] == [{"cores": 1}]

        # The next job has two seconds for tasks, and the one after it the full time.
        (slurm / "left").write_text("0:32")
        os.killpg(jobs_of(slurm)[0].pid, signal.SIGTERM)
        driver.until(lambda: len(driver.seen(WorkerJoined)) == 2)
        (slurm / "left").write_text("10:00")
        assert "outlasted a whole job's walltime" in driver.answer(endless).cause
        assert (driver.answer(timed).result.status, driver.answer(timed).jobs) == ("optimal", 2)
        (key,) = (path.read_text() for path in out.rglob("*.pem"))

    first, second, third = (event.worker.name for event in driver.seen(WorkerJoined))
    starts = [(event.key, event.worker) for event in driver.seen(TaskStarted)]
    assert starts == [(endless.key, first), (endless.key, second), (timed.key, third)]
    preempted = "its job was pre-empted or cancelled"
    assert driver.seen(TaskPutBack) == [TaskPutBack(endless.key, preempted)]
    causes = [event.cause for event in driver.seen(WorkerLeft)]
    assert causes == [preempted, "its job is near its walltime"]
    eventually(lambda: not jobs_of(slurm))
    texts = [path.read_text() for path in (*slurm.glob("*.sh"), *slurm.glob("*.log"))]
    assert len(texts) == 6
    assert not any(key.splitlines()[1] in text for text in texts)
    assert not list(out.iterdir())


@pytest.fixture
def threaded(slurm, monkeypatch):
    """Starts the worker of a job in this process, where a task lasts until it is cancelled."""
    from stochsupply.experiments import batch_backend, dask_worker

    def run(self, task, files, limits, cancelled):
        eventually(cancelled)
        raise Cancelled

    async def start(cluster, name):
        options = {"nthreads": 2, "resources": {"cores": 2}, "dashboard_address": "127.0.0.1:0"}
        options |= {"name": name, "security": cluster.security, "host": "127.0.0.1"}
        await distributed.Worker(cluster.scheduler_address, **options)

    def start_worker(backend, number):
        names = eventually(lambda: sorted(backend._jobs._jobs)[number:])
        backend._cluster.sync(start, backend._cluster, names[0])

    (slurm / "sbatch").write_text("#!/bin/sh\necho $$")
    (slurm / "scancel").write_text("#!/bin/sh\n")
    monkeypatch.setattr(Workers, "run", run)
    monkeypatch.setattr(dask_worker, "_job", dask_worker._Job())
    monkeypatch.setattr(dask_worker, "signal", Mock())
    monkeypatch.setattr(batch_backend, "_SPARE_SECONDS", 0)
    return start_worker


def test_a_job_with_no_task_left_is_given_back(tmp_path, threaded):
    (task,) = (each.task for each in planned(config(tmp_path)).tasks)
    with Driver(batch_backend(tmp_path / "out", workers=2)) as driver:
        driver.submit(task)
        for number in range(2):
            threaded(driver.backend, number)
        (left,) = driver.until(lambda: driver.seen(WorkerLeft))
        assert left.cause == "no task is left for it"
        assert (driver.backend.cpus(), driver.backend._jobs.wanted) == ([2], 1)


def test_workers_with_other_code_take_no_task_and_end_the_run(tmp_path, threaded, monkeypatch):
    monkeypatch.setattr("stochsupply.experiments.dask_worker.this_code", lambda: "0.1.0+other")
    monkeypatch.setattr("stochsupply.experiments.batch_backend._MOST_UNFIT_WORKERS", 1)
    with Driver(batch_backend(tmp_path / "out")) as driver:
        threaded(driver.backend, 0)
        with pytest.raises(StochSupplyError, match=r"cannot take tasks: .* 0\.1\.0\+other"):
            driver.until(driver.backend.workers)


def test_only_a_client_with_the_runs_credentials_is_admitted(tmp_path, slurm):
    (slurm / "sbatch").write_text(f"#!/bin/sh\ncp \"$1\" '{slurm}/job'; echo 1")
    (slurm / "scancel").write_text("#!/bin/sh\n")
    with Driver(batch_backend(tmp_path / "out")):
        script = eventually(lambda: (slurm / "job").exists() and (slurm / "job").read_text())
        address = re.search(r"tls://127\.0\.0\.1:\d+", script)[0]
        own = Path(re.search(r"--tls-key (\S+)", script)[1])
        assert [stat.S_IMODE(path.stat().st_mode) for path in (own, own.parent)] == [0o600, 0o700]

        def connect(address, credentials=None, timeout=0.5):
            # Each client trusts the scheduler, so a refusal is the scheduler's.
            files = {"tls_ca_file": str(own), "tls_client_cert": str(credentials)}
            security = distributed.Security(**files) if credentials else None
            options = {"security": security, "timeout": timeout, "set_as_default": False}
            with distributed.Client(address, **options) as client:
                return client.run_on_scheduler(os.getpid)

        assert connect(address, own, 60) == os.getpid()
        with pytest.raises(OSError):
            connect(address, write_credentials(tmp_path))
        with pytest.raises(OSError):
            connect(address.replace("tls", "tcp"))
    assert not own.parent.exists()
