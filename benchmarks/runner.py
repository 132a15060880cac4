"""The runner's own costs: start-up, overhead for each task, resuming, and the quick profiles."""

import argparse
import csv
import shutil
import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any

from benchmarks.harness import ROOT, Benchmark
from stochsupply.experiments.shipped import shipped_configs

SWEEP = """
problem: ctqd
experiments:
  tiny:
    instances: {suppliers: 1, products: 1, scenarios: 1, seed: {from: 1, to: %d}}
    methods: [extensive]
"""


def timed(*arguments: object, status: int = 0) -> float:
    """The wall seconds of a command, from the start of its process."""
    start = perf_counter()
    command = [sys.executable, "-m", "stochsupply", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode != status:
        raise RuntimeError(f"{command} ended with {done.returncode}:\n{done.stderr}")
    return perf_counter() - start


def runs_in(folder: str | Path) -> list[dict[str, str]]:
    with Path(folder, "runs.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def start_up() -> dict[str, Any]:
    return {"help": median(timed("--help") for _ in range(5))}


def sweep(tasks: int) -> dict[str, Any]:
    """On one CPU, so that nothing of the overhead hides behind another task's solve."""
    with TemporaryDirectory() as folder:
        config = Path(folder, "tiny.yaml")
        run = ("run", config, "--out", folder, "--jobs", 1)
        config.write_text(SWEEP % tasks)
        figures = {"run": timed(*run), "resume": timed(*run)}
        figures["solves"] = sum(float(row["seconds"]) for row in runs_in(folder))
        config.write_text(SWEEP % 10**9)
        return figures | {"refusal": timed(*run, status=2)}


def quick(name: str) -> dict[str, Any]:
    """The run is left beside the measurements, to be looked at."""
    folder = ROOT / "out" / "benchmarks" / f"{name}-quick"
    shutil.rmtree(folder, ignore_errors=True)
    seconds = timed("run", name, "--profile", "quick", "--out", folder)
    tables = len(list(folder.glob("tables/table_*.csv")))
    return {"seconds": seconds, "runs": len(runs_in(folder)), "tables": tables}


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--tasks", type=int, default=10_000, help="in the sweep of tiny tasks")
    parser.add_argument("--configs", nargs="*", default=list(shipped_configs()))
    bench = Benchmark("runner", "The runner", parser)
    tasks = bench.arguments.tasks

    seconds = bench.measure(start_up)["help"]
    bench.bar("`--help`", "under 0.5 s", f"{seconds:.2f} s, median of 5", seconds < 0.5)

    tiny = bench.measure(sweep, tasks)
    overhead = 1000 * (tiny["run"] - tiny["solves"]) / tasks
    full = tasks >= 10_000
    measured = f"{overhead:.1f} ms, over {tasks:,} tasks"
    bench.bar("Overhead", "under 10 ms a task", measured, overhead < 10 if full else None)
    resume, refusal = tiny["resume"], tiny["refusal"]
    bench.bar("Resuming", "in seconds: under 10", f"{resume:.1f} s", resume < 10 if full else None)
    bench.bar("Refusing 10⁹ tasks", "within 2 s", f"{refusal:.1f} s", refusal <= 2)
    ways = {"The solves alone": "solves", "`run --jobs 1`": "run", "`run` again": "resume"}
    bench.table(
        f"{tasks:,} tiny tasks",
        [
            {"Way": way, "Seconds": tiny[k], "Ratio": tiny[k] / tiny["solves"]}
            for way, k in ways.items()
        ],
        "Each generates, builds and solves a CTQD instance with one supplier, product and "
        "scenario. The overhead is all that `run` takes beyond its solves: start-up, planning, "
        "generating, the worker, storing each result durably, and the report.",
    )

    profiles = {name: bench.measure(quick, name) for name in bench.arguments.configs}
    for name, run in profiles.items():
        measured = (
            f"{run['seconds']:.0f} s on all cores: {run['runs']} runs, {run['tables']} tables"
        )
        bench.bar(f"`{name} --profile quick`", "under 2 minutes", measured, run["seconds"] < 120)
    bench.write()


if __name__ == "__main__":
    main()
