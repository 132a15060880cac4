"""`auto` beside SCIP's own Benders and mpi-sppy's extensive form on HiGHS.

Needs the `peers` extra. With a limit of 120 s it takes most of an hour, nearly all the peers'.
"""

import argparse
import json
import shutil
import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from benchmarks.contestants import GAP
from benchmarks.harness import ROOT, Benchmark
from benchmarks.published import add_files_flag, read_index

PEERS = {"scip": "SCIP Benders", "mpisppy": "mpi-sppy"}
FAMILIES = ("sslp/", "storm/", "cargo/")
CTQD_SUPPLIERS = (5, 10, 20)
LARGEST = "sslp/sslp_10_50_500"
SLOW = 5.0
"""The bar is over the instances that take the better peer more seconds than this."""
_GRACE = 20.0
"""For imports and for noticing the limit, after which a contestant is stopped."""

Source = str | dict[str, int]
"""A core file, or the keys of a CTQD instance."""


@dataclass(frozen=True)
class Entry:
    proved: bool
    objective: float | None
    seconds: float
    failure: str = ""

    def shown(self) -> str:
        if self.failure:
            return "failed"
        return f"{self.seconds:.2f}" if self.proved else f"> {self.seconds:g}"


def lay_out(source: Source, core: Path) -> None:
    """Write the files that all contestants read. This is not timed."""
    from stochsupply.formats.smps import read_smps, smps_files, write_smps
    from stochsupply.problems.loading import generated
    from stochsupply.problems.registry import get_problem

    if isinstance(source, dict):
        write_smps(generated(get_problem("ctqd"), source, seed=1).program("strong"), core)
    elif Path(source).name.startswith("sslp"):
        copies = [core.with_suffix(suffix) for suffix in (".cor", ".tim", ".sto")]
        for original, copy in zip(smps_files(source), copies, strict=True):
            shutil.copyfile(original, copy)
        core.with_suffix(".smps").write_text("".join(f"{copy.name}\n" for copy in copies))
    else:
        # mpi-sppy reads SCENARIOS sections only.
        write_smps(read_smps(source), core)


def race(contestant: str, source: Source, limit: float) -> dict[str, Any]:
    """Run in a process of its own, since a peer may crash or overrun its limit."""
    at_limit = {"proved": False, "objective": None, "seconds": limit}
    with tempfile.TemporaryDirectory() as folder:
        core = Path(folder) / "program.cor"
        lay_out(source, core)
        command = [sys.executable, "-m", "benchmarks.contestants", contestant, core, str(limit)]
        try:
            ended = subprocess.run(
                command, cwd=ROOT, capture_output=True, text=True, timeout=limit + _GRACE
            )
        except subprocess.TimeoutExpired:
            return at_limit
    answers = [line for line in ended.stdout.splitlines() if line.startswith('{"proved"')]
    if not answers:
        cause = ended.stderr.strip().rpartition("\n")[2] or f"exit status {ended.returncode}"
        return at_limit | {"failure": cause}
    answer = json.loads(answers[-1])
    if not answer["proved"] and answer["seconds"] < 0.9 * limit:
        return at_limit | {"failure": "it ended before the limit without an optimum"}
    in_time = answer["proved"] and answer["seconds"] <= limit
    return answer if in_time else at_limit | {"objective": answer["objective"]}


def measured(bench: Benchmark, contestant: str, source: Source, limit: float) -> Entry:
    figures = bench.measure(race, contestant, source, limit)
    del figures["peak_mb"]  # of the process that waited
    return Entry(**figures)


def contradict(one: Entry, other: Entry) -> bool:
    """Is either's solution better than the optimum that the other proved? All minimise."""
    return any(
        prover.proved
        and prover.objective is not None
        and finder.objective is not None
        and finder.objective < prover.objective - 1.01 * GAP * abs(prover.objective)
        for prover, finder in ((one, other), (other, one))
    )


def speed_up(entries: dict[str, Entry]) -> tuple[float, float] | None:
    """The better peer's seconds, and how many times ours go into them. A failure has no time."""
    times = [entries[peer].seconds for peer in PEERS if not entries[peer].failure]
    return (min(times), min(times) / entries["auto"].seconds) if times else None


def judge(bench: Benchmark, results: dict[str, dict[str, Entry]]) -> None:
    ratios = {name: found for name, entries in results.items() if (found := speed_up(entries))}
    slow = {name: ratio for name, (seconds, ratio) in ratios.items() if seconds > SLOW}
    mean = statistics.geometric_mean(slow.values()) if slow else None
    # Where we proved nothing our time is a lower bound, so the ratio shows nothing.
    proved = all(results[name]["auto"].proved for name in slow)
    bench.bar(
        "Speed",
        f"10 times the better peer in geometric mean, where it takes over {SLOW:g} s",
        f"{mean:.1f} times, over {len(slow)} instances" if mean else "no such instance",
        mean >= 10 and proved if mean else None,
    )
    bench.bar(
        "Never slower",
        "on none of those",
        f"{min(slow.values()):.1f} times at the least" if slow else "no such instance",
        min(slow.values()) >= 1 and proved if slow else None,
    )
    largest = results.get(LARGEST, {}).get("auto")
    bench.bar(
        LARGEST.partition("/")[2],
        "proved within 120 s",
        f"{largest.shown()} s" if largest else "not run",
        largest.proved and largest.seconds <= 120 if largest else None,
    )
    disputed = [
        f"{name} ({PEERS[peer]}: {entries[peer].objective}, ours: {entries['auto'].objective})"
        for name, entries in results.items()
        for peer in PEERS
        if contradict(entries["auto"], entries[peer])
    ]
    bench.bar(
        "Objectives",
        "no contestant contradicts another's optimum",
        "; ".join(disputed) or "none does",
        not disputed,
    )


def table_row(name: str, entries: dict[str, Entry]) -> dict[str, Any]:
    ours, found = entries["auto"], speed_up(entries)
    at_least = "" if any(entries[peer].proved for peer in PEERS) else "> "
    return {
        "Instance": name,
        "Objective": ours.objective,
        "auto": ours.shown(),
        **{label: entries[peer].shown() for peer, label in PEERS.items()},
        "Times faster": f"{at_least}{found[1]:.1f}" if found and ours.proved else "",
        "In the mean": "yes" if found and found[0] > SLOW else "no",
    }


def peer_versions() -> str:
    try:
        return ", ".join(f"{name} {version(name)}" for name in ("mpi-sppy", "pyomo", "mip"))
    except PackageNotFoundError as error:
        raise SystemExit(f"{error.name} is missing: install the 'peers' extra") from None


def main() -> None:
    parser = argparse.ArgumentParser()
    add_files_flag(parser)
    parser.add_argument("--limit", type=float, default=120, help="seconds for each solve")
    bench = Benchmark("peers", "Speed beside the free peers", parser)
    flags, versions = bench.arguments, peer_versions()
    public = [each for each in read_index(flags.files) if each.name.startswith(FAMILIES)]
    sources: dict[str, Source] = {each.name: str(each.core) for each in public}
    sources |= {f"ctqd/{count}_suppliers": {"suppliers": count} for count in CTQD_SUPPLIERS}
    results = {
        name: {
            contestant: measured(bench, contestant, source, flags.limit)
            for contestant in ("auto", *PEERS)
        }
        for name, source in sources.items()
        if flags.only in name
    }
    judge(bench, results)
    bench.table(
        "Seconds",
        [table_row(name, entries) for name, entries in results.items()],
        f"All read the same SMPS files, on the clock, and stop at a gap of {GAP:g}. The sslp files "
        "are as published. The others are our exports, since mpi-sppy reads only `SCENARIOS`; "
        "CTQD is in its strong formulation, with the generator's defaults and seed 1. "
        f"`>` marks a solve not proved in {flags.limit:g} s, which is counted at that limit, so "
        f"the mean understates the difference. Peers: {versions}.",
    )
    failures = [
        {"Instance": name, "Contestant": PEERS.get(contestant, contestant), "Cause": entry.failure}
        for name, entries in results.items()
        for contestant, entry in entries.items()
        if entry.failure
    ]
    if failures:
        bench.table(
            "Failures", failures, "A peer that failed is left out of that instance's ratio."
        )
    bench.write()


if __name__ == "__main__":
    main()
