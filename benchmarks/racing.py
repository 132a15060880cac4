"""Running a contestant in a process of its own, since a peer may crash, stall or overrun."""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

from benchmarks import contestants
from benchmarks.contestants import GAP, Entry
from benchmarks.harness import ROOT, Benchmark

RELEASE = "c02f47c"
SAMPLE = 1000
"""The scenarios that stand for a distribution too large to list."""
_GRACE = 1.25
"""A contestant is stopped after this many times its limit, and five seconds."""
_COMPILING = 120
"""Further seconds for `auto`, whose clock stands still if it has to compile a kernel."""
_BUSY = 0.8
"""A long solve with a smaller share of CPU time was stalled, or had to share its core."""


@dataclass(frozen=True)
class Run:
    proved: bool = False
    objective: float | None = None
    bound: float | None = None
    seconds: float = 0.0
    peak_mb: float = 0.0
    failure: str = ""
    """Why it ended before its limit without a proof."""
    idle: bool = False
    maximise: bool = False

    def shown(self) -> str:
        text = f"{self.seconds:.2f}" if self.proved else "failed" if self.failure else "open"
        return f"{text} (idle)" if self.idle else text

    def refutes(self, prover: "Run") -> bool:
        """Whether its solution is better than the optimum that `prover` claims."""
        if not prover.proved or prover.objective is None or self.objective is None:
            return False
        sign = -1 if self.maximise else 1
        return sign * (prover.objective - self.objective) > 1.01 * GAP * abs(prover.objective)


def checkout(commit: str) -> Path:
    """A clone at this commit, which is kept so that its kernels are compiled once."""
    if not (folder := ROOT / "out" / "benchmarks" / commit).exists():
        subprocess.run(["git", "clone", "-q", "--no-checkout", ROOT, folder], check=True)
    subprocess.run(["git", "checkout", "-q", commit], cwd=folder, check=True)
    return folder


def raced(bench: Benchmark, entry: Entry) -> Run:
    return Run(**bench.measure(race, *entry)["run"])


def race(*fields: Any) -> dict[str, Any]:
    entry = Entry(*fields)
    root = checkout(RELEASE) if entry.contestant == "release" else ROOT
    # The script's own folder must not hide the release's `benchmarks`.
    command = [sys.executable, "-P", contestants.__file__, json.dumps(entry)]
    with tempfile.TemporaryDirectory() as folder, Path(folder, "output").open("w+") as output:
        variables = os.environ | {"PYTHONPATH": str(root)}
        process = psutil.Popen(command, cwd=folder, env=variables, stdout=output, stderr=output)
        seconds = _GRACE * entry.limit + 5 + _COMPILING * (entry.contestant == "auto")
        stopped, idle = _await(process, Path(folder, "started"), seconds)
        output.seek(0)
        lines = output.read().strip().splitlines()
    answers = [json.loads(line) for line in lines if line.startswith('{"proved"')]
    if stopped:
        figures = {"seconds": entry.limit}
    elif not answers:
        figures = {"failure": (lines or [f"exit status {process.returncode}"])[-1][:200]}
    elif (figures := answers[-1])["seconds"] > entry.limit:
        figures["proved"] = False
    elif not figures["proved"] and figures["seconds"] < 0.6 * entry.limit:
        figures["failure"] = "it ended early without a proof"
    return {"run": figures | {"idle": idle}}


def _await(process: psutil.Popen, started: Path, seconds: float) -> tuple[bool, bool]:
    """Whether it had to be stopped, and whether it was idle for much of its timed part."""
    marks: list[tuple[float, float]] = []
    while process.poll() is None and not (marks and marks[-1][0] - marks[0][0] > seconds):
        with suppress(psutil.Error):
            if started.exists():
                family = [process, *process.children(recursive=True)]
                used = sum(sum(member.cpu_times()[:4]) for member in family)
                marks[1:] = [(time.monotonic(), used)]
        time.sleep(0.2)
    if stopped := process.poll() is None:
        for member in [*process.children(recursive=True), process]:
            member.kill()
    process.wait()
    wall, used = (marks[-1][i] - marks[0][i] for i in (0, 1)) if marks else (0.0, 0.0)
    return stopped, wall > 2 and used < _BUSY * wall
