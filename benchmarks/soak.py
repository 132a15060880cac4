"""`run` on a real one-node SLURM: a soak under faults or, with `--cores`, the use of cores.

It starts and stops a SLURM of its own: see `slurm.py` for what that needs.
"""

import argparse
import json
import os
import random
import shutil
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import accumulate
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import psutil
import yaml

from benchmarks.harness import ROOT, Benchmark
from benchmarks.runner import runs_in
from benchmarks.slurm import Slurm, one_node, wait_for
from benchmarks.soak_problem import TRACE
from stochsupply.experiments.environment import usable_cpus
from stochsupply.experiments.store import Store

KEPT = ROOT / "out" / "benchmarks"
JOBS, CORES = 3, 3
TASK_SECONDS = 3
BETWEEN_WORKER_KILLS = (20, 70)
BETWEEN_RUNNER_KILLS = (130, 220)
LONGEST_SOAK = 3600

SBATCH = """#!/bin/sh
echo >> {folder}/calls
fail() {{ echo >> {folder}/refusals; echo "sbatch: error: $1" >&2; exit 1; }}
case $(($(wc -l < {folder}/calls) % 20)) in
    1) fail "Batch job submission failed: Unable to contact slurm controller (connect failure)";;
    6) {sbatch} "$@" > /dev/null
       fail "Batch job submission failed: Socket timed out on send/recv operation";;
    11) fail "QOSMaxSubmitJobPerUserLimit";;
    16) fail "Batch job submission failed: Socket timed out on send/recv operation";;
esac
exec {sbatch} "$@"
"""


class Study:
    """A config, its output folder, and the runner that works on it."""

    def __init__(self, folder: Path, slurm: Slurm, config: dict[str, Any], jobs: int, cores: int):
        self.folder, self.out = folder, folder / "cluster"
        self.environment = slurm.environment | {"PYTHONPATH": str(ROOT)}
        cluster = {"system": "slurm", "workers": jobs, "cores": cores, "memory": "4GB"}
        cluster |= {"walltime": "00:02:00", "interface": "lo"}
        self.config = folder / "study.yaml"
        self.config.write_text(yaml.safe_dump(config | {"cluster": cluster}))

    @contextmanager
    def started(self, *arguments: object) -> Iterator[subprocess.Popen[bytes]]:
        """A command of stochsupply, which is killed outright at the end of the block."""
        command = [sys.executable, "-m", "stochsupply", *map(str, arguments)]
        with (self.folder / "runner.log").open("a") as log:
            options = {"cwd": self.folder, "stdout": log, "stderr": log}
            with subprocess.Popen(command, env=self.environment, **options) as process:
                try:
                    yield process
                finally:
                    process.kill()

    def status(self, *arguments: object) -> int:
        with self.started(*arguments) as process:
            return process.wait()

    def results(self) -> dict[str, bytes]:
        return {path.stem: path.read_bytes() for path in self.out.glob("store/results/*.json")}


@contextmanager
def on_slurm(
    name: str, config: dict[str, Any], jobs: int, cores: int
) -> Iterator[tuple[Slurm, Study]]:
    """The runner's log and the jobs' are kept beside the measurements."""
    with TemporaryDirectory() as text, one_node(Path(text, "slurm"), jobs * cores) as slurm:
        study = Study(Path(text), slurm, config, jobs, cores)
        try:
            yield slurm, study
        finally:
            shutil.rmtree(KEPT / name, ignore_errors=True)
            (study.out / "logs").mkdir(parents=True, exist_ok=True)
            shutil.copytree(study.out / "logs", KEPT / name)
            shutil.copy(study.folder / "runner.log", KEPT / name)


def kill_a_worker(slurm: Slurm, rng: random.Random, turn: int) -> str | None:
    """Returns how it was done, or None if no job was running."""
    if not (running := slurm.jobs("RUNNING")):
        return None
    job = rng.choice(running)
    if turn % 3 == 0:
        slurm.run("scancel", job.number)
        return "Jobs cancelled with `scancel`"
    victims = []
    for process in slurm.processes(job):
        with suppress(psutil.NoSuchProcess):
            victims += [process] * (turn % 3 == 1 or "--nthreads" in process.cmdline())
    for process in rng.sample(victims, len(victims)):
        with suppress(psutil.NoSuchProcess):
            process.kill()
    how = "Jobs with all processes killed" if turn % 3 == 1 else "Workers killed alone"
    return how if victims else None


def most_cores_in_use(notes: list[dict[str, Any]]) -> int:
    """In one job at one time, by the tasks' own clocks."""
    changes = [(n["job"], n["start"], n["cpus"]) for n in notes]
    changes += [(n["job"], n["end"], -n["cpus"]) for n in notes]
    return max(accumulate(change for _, _, change in sorted(changes)))


def soak(tasks: int, seed: int) -> dict[str, Any]:
    methods = {
        "one": {"method": "paced", "time_limit": 10},
        "unlimited": {"method": "paced"},
        "two": {"method": "paced", "time_limit": 10, "jobs": 2},
        "all": {"method": "paced_wide", "time_limit": 10},
    }
    # Instances of many sizes make the runner alternate between the methods, and so the widths.
    instances = {"scenarios": {"from": 2, "to": 26}, "seed": {"from": 1, "to": tasks // 100}}
    experiments = {"main": {"instances": instances, "methods": methods}}
    config = {"problem": "benchmarks.soak_problem:PROBLEM", "experiments": experiments}
    rng, faults, stored = random.Random(seed), Counter[str](), []
    with on_slurm("soak", config, JOBS, CORES) as (slurm, study):
        folder, plain = study.folder, study.environment
        (folder / "sbatch").write_text(SBATCH.format(folder=folder, sbatch=shutil.which("sbatch")))
        (folder / "sbatch").chmod(0o755)
        path = f"{folder}{os.pathsep}{plain['PATH']}"
        study.environment = plain | {"PATH": path, TRACE: str(folder / "trace")}
        start, status, runner_kills = time.monotonic(), None, 0
        while status is None and time.monotonic() < start + LONGEST_SOAK:
            end = time.monotonic() + rng.uniform(*BETWEEN_RUNNER_KILLS)
            with study.started("run", study.config, "--out", study.out) as runner:
                while status is None and (left := end - time.monotonic()) > 0:
                    pause = rng.uniform(*BETWEEN_WORKER_KILLS)
                    with suppress(subprocess.TimeoutExpired):
                        status = runner.wait(min(pause, left))
                    if status is None and pause < left:
                        faults.update(filter(None, [kill_a_worker(slurm, rng, faults.total())]))
            runner_kills += status is None
            stored.append(study.results())
        seconds = time.monotonic() - start
        # SLURM takes a moment to clear a cancelled job away.
        wait_for(lambda: not slurm.jobs("COMPLETING"), 40)
        jobs_left, jobs = len(slurm.jobs()), slurm.jobs("all")

        study.environment, local = plain, folder / "local"
        here = ("--set", "cluster=null", "--jobs", CORES)
        local_status = study.status("run", study.config, "--out", local, *here)
        notes = [json.loads(line) for line in (folder / "trace").read_text().splitlines()]
        results = study.results()
        return {
            "status": status,
            "seconds": seconds,
            "results": len(results),
            "rows": len(runs_in(study.out)),
            "same tasks": results.keys() == {path.stem for path in local.glob("store/results/*")},
            "rewritten": sum(results.get(k) != text for old in stored for k, text in old.items()),
            "failures": len(list(study.out.glob("store/failures/*"))),
            "compare": local_status or study.status("compare", local, study.out),
            "jobs left": jobs_left,
            "keys left": len(list(study.out.rglob("*.pem"))),
            "calls": len((folder / "calls").read_text()),
            "refusals": len((folder / "refusals").read_text()),
            "faults": dict(faults),
            "runner kills": runner_kills,
            "retired": (folder / "runner.log").read_text().count("left: its job is near"),
            "states": dict(Counter(job.state for job in jobs)),
            "solves": len(notes),
            "most cores": most_cores_in_use(notes),
            "version": slurm.run("sinfo", "--version").split()[-1],
        }


def use_of_cores(seconds: int, cores: int) -> dict[str, Any]:
    """Real solves that run into their time limit, with half of the work on one core each."""
    count = max(seconds // (2 * TASK_SECONDS), 1)
    experiments = {
        name: {
            "instances": {"suppliers": 10, "scenarios": 20, "seed": {"from": 1, "to": seeds}},
            "methods": {"extensive": {"formulation": "paper", "jobs": jobs}},
        }
        for name, jobs, seeds in [("narrow", 1, count * cores), ("wide", cores, count)]
    }
    config = {"problem": "ctqd", "options": {"time_limit": TASK_SECONDS}}
    with on_slurm("cores", config | {"experiments": experiments}, 1, cores) as (slurm, study):
        start = time.monotonic()
        if study.status("run", study.config, "--out", study.out):
            raise RuntimeError((study.folder / "runner.log").read_text())
        wall = time.monotonic() - start
        wait_for(lambda: not slurm.jobs(), 40)
        jobs, records = slurm.jobs("all"), list(map(Store(study.out).record, study.results()))
        return {
            "tasks": len(records),
            "mean": sum(record.result.seconds for record in records) / len(records),
            "used": sum(record.result.seconds * record.jobs for record in records),
            "held": sum(job.seconds * job.cpus for job in jobs),
            "jobs": len(jobs),
            "wall": wall,
        }


def report_soak(bench: Benchmark) -> None:
    tasks = bench.arguments.tasks // 100 * 100
    run = bench.measure(soak, tasks, bench.arguments.seed)
    kills = sum(run["faults"].values())
    enough = tasks >= 2000 and kills and run["runner kills"]

    def bar(name: str, text: str, measured: str, met: bool) -> None:
        bench.bar(name, text, measured, None if met and not enough else met)

    complete = run["results"] == run["rows"] == tasks and run["same tasks"] and run["status"] == 0
    bar(
        "Results",
        f"exactly one for each of {tasks:,} tasks",
        f"{run['results']:,} stored, {run['rewritten']} rewritten, {run['failures']} failed",
        complete and not run["rewritten"] and not run["failures"],
    )
    agrees = run["compare"] == 0
    bar("`compare`", "agrees with a local run", f"exit status {run['compare']}", agrees)
    left = f"{run['jobs left']} jobs, {run['keys left']} keys"
    bar("Left behind", "no job", left, not run["jobs left"] and not run["keys left"])
    most = run["most cores"]
    bar("Widths", f"at most {CORES} cores in use in a job", f"at most {most}", most <= CORES)
    counts = {
        "Seconds in all": round(run["seconds"]),
        "Calls of `sbatch`": run["calls"],
        "Calls that failed": run["refusals"],
        **run["faults"],
        "Runners killed": run["runner kills"],
        "Workers that retired before their walltime": run["retired"],
        "Solves that were finished": run["solves"],
    }
    bench.table(
        "What the run went through",
        [{"": name, "Count": count} for name, count in counts.items()],
        f"SLURM {run['version']} runs on one node, which declares {JOBS * CORES} cores. The runner "
        f"keeps {JOBS} jobs of {CORES} cores and two minutes, over TLS. A task solves a tiny "
        f"program and waits for about a second. It takes one, two or all {CORES} cores, and a "
        "quarter of the tasks have no time limit. Every fifth `sbatch` fails, starting with the "
        "first, and one failure in four makes its job all the same. Kills are by SIGKILL at random "
        "times, and a killed runner is started again. A solve is repeated if its result had not "
        "been stored by then.",
    )
    states = [{"State": state, "Jobs": count} for state, count in sorted(run["states"].items())]
    bench.table("How the jobs ended", states, "A job that reached its walltime would be `TIMEOUT`.")


def report_cores(bench: Benchmark) -> None:
    cores = min(usable_cpus(), 4)
    run = bench.measure(use_of_cores, bench.arguments.seconds, cores)
    share = run["used"] / run["held"]
    measured = f"{100 * share:.1f} %, with tasks of {run['mean']:.1f} s"
    enough = cores > 1 and run["jobs"] > 1
    bench.bar("Use of cores", "at least 85 %", measured, share >= 0.85 if enough else None)
    spans = {
        "In tasks": run["used"],
        "In jobs": run["held"],
        "From the runner's start to its end": run["wall"] * cores,
    }
    bench.table(
        f"{run['tasks']} tasks in {run['jobs']} jobs",
        [{"": name, "Core seconds": round(seconds)} for name, seconds in spans.items()],
        f"A real one-node SLURM runs one job of {cores} cores and two minutes at a time. Each task "
        f"solves a CTQD extensive form with a limit of {TASK_SECONDS} s, on one core or on all. It "
        "counts with the seconds in `runs.csv` times the cores that it was given. A job counts "
        "with SLURM's own elapsed time, which includes starting and retiring its worker. The bar "
        "is for the first row over the second.",
    )


def main() -> None:
    parser = argparse.ArgumentParser(allow_abbrev=False)
    parser.add_argument("--cores", action="store_true", help="measure the use of cores instead")
    parser.add_argument("--seconds", type=int, default=220, help="of work with --cores")
    parser.add_argument("--tasks", type=int, default=2000, help="in the soak: a multiple of 100")
    parser.add_argument("--seed", type=int, default=1, help="of the soak's faults")
    if "--cores" in sys.argv:
        report_cores(bench := Benchmark("cores", "Use of cores on SLURM", parser, module="soak"))
    else:
        report_soak(bench := Benchmark("soak", "A soak on SLURM", parser))
    bench.write()


if __name__ == "__main__":
    main()
