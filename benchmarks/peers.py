"""`auto` beside the free peers, on every two-stage program among the public SMPS files.

Needs the `peers` extra. With a limit of 60 s it takes over an hour, nearly all the peers'.
"""

import argparse
from importlib.metadata import PackageNotFoundError, version
from statistics import geometric_mean
from typing import Any

from benchmarks.contestants import GAP, Entry, program_of
from benchmarks.harness import Benchmark
from benchmarks.published import add_files_flag, read_index
from benchmarks.racing import SAMPLE, Run, raced
from stochsupply.report.general_figures import profile_panel
from stochsupply.report.plots import svg
from stochsupply.study.output import Figure

PEERS = {
    "highs": "HiGHS",
    "highs_ipm": "HiGHS, interior point",
    "scip": "SCIP's Benders",
    "mpisppy_extensive": "mpi-sppy, extensive",
    "mpisppy_decomposition": "mpi-sppy, decomposition",
}
NAMES = {"auto": "auto", **PEERS}
LARGE_LPS = ("assets/assets_large", "saphir/saphir_50")
SLOW, SLOWER, FASTER = 1.0, 1.2, 10

Runs = dict[str, Run]
"""Of one instance, by contestant."""


def valid(runs: Runs) -> Runs:
    """The proofs that no other contestant's solution refutes."""
    return {
        name: run
        for name, run in runs.items()
        if run.proved and not any(each.refutes(run) for each in runs.values())
    }


def best_peer(runs: Runs, among: tuple[str, ...] = tuple(PEERS)) -> float | None:
    return min((run.seconds for name, run in valid(runs).items() if name in among), default=None)


def speed_up(runs: Runs) -> float | None:
    """Over the best peer, if both it and `auto` finish."""
    best = best_peer(runs)
    return best / runs["auto"].seconds if best and runs["auto"].proved else None


def judge(bench: Benchmark, results: dict[str, Runs]) -> None:
    slow = {
        name: runs
        for name, runs in results.items()
        if max(best_peer(runs) or SLOW + 1, runs["auto"].seconds) > SLOW
    }
    ratios = {name: ratio for name, runs in slow.items() if (ratio := speed_up(runs))}
    only_ours = [n for n, runs in slow.items() if runs["auto"].proved and not best_peer(runs)]
    only_theirs = [n for n, runs in slow.items() if best_peer(runs) and not runs["auto"].proved]
    neither = len(slow) - len(ratios) - len(only_ours) - len(only_theirs)
    worst = min(ratios, key=ratios.__getitem__, default=None)
    bench.bar(
        "Never slower",
        f"at most {SLOWER} times the best peer's time, on each file that takes over a second",
        f"at most {1 / ratios[worst]:.2f} times, on {worst}" if worst else "no such file",
        1 / ratios[worst] <= SLOWER and not only_theirs if worst else None,
    )
    mean = geometric_mean(ratios.values()) if ratios else 0.0
    bench.bar(
        "Speed",
        f"{FASTER} times the best peer in the geometric mean, on those files",
        f"{mean:.1f} times on the {len(ratios)} that both finish. Of the others, only we finish "
        f"{len(only_ours)}, only a peer {len(only_theirs)}, and nobody {neither}",
        mean >= FASTER if ratios else None,
    )
    for name in filter(results.__contains__, LARGE_LPS):
        ours, theirs = results[name]["auto"], best_peer(results[name], ("highs", "highs_ipm"))
        bench.bar(
            name.partition("/")[2],
            "proved, and sooner than by HiGHS on the extensive form",
            f"{ours.shown()} s; HiGHS "
            + (f"takes {theirs:.2f} s" if theirs else "reaches its limit"),
            ours.proved and (theirs is None or ours.seconds < theirs),
        )
    refuted = [n for n, runs in results.items() if runs["auto"].proved > ("auto" in valid(runs))]
    bench.bar(
        "Right",
        "no peer has a better solution than our optimum",
        f"one has on {', '.join(refuted)}" if refuted else "none has",
        not refuted,
    )


def time_row(name: str, runs: Runs) -> dict[str, Any]:
    cells = {
        NAMES[who]: "wrong" if run.proved and who not in valid(runs) else run.shown()
        for who, run in runs.items()
    }
    times = dict.fromkeys(NAMES.values(), "") | cells
    figures = {"Instance": name, "Objective": runs["auto"].objective}
    return figures | times | {"Times faster": speed_up(runs)}


def peer_row(peer: str, results: dict[str, Runs]) -> dict[str, Any]:
    entered = [valid(runs) for runs in results.values() if peer in runs]
    both = [r[peer].seconds / r["auto"].seconds for r in entered if {peer, "auto"} <= set(r)]
    long = [
        r[peer].seconds / r["auto"].seconds
        for r in entered
        if {peer, "auto"} <= set(r) and max(r[peer].seconds, r["auto"].seconds) > SLOW
    ]
    return {
        "Peer": PEERS[peer],
        "Files": len(entered),
        "Both finish": len(both),
        "Its time over ours": geometric_mean(both) if both else None,
        "Of those, over a second": len(long),
        "Its time over ours, there": geometric_mean(long) if long else None,
        "Only we finish": sum("auto" in r and peer not in r for r in entered),
        "Only it finishes": sum(peer in r and "auto" not in r for r in entered),
    }


def performance_profile(results: dict[str, Runs]) -> str:
    proofs = [valid(runs) for runs in results.values()]
    ratios = {
        label: [r[who].seconds / min(e.seconds for e in r.values()) for r in proofs if who in r]
        for who, label in NAMES.items()
    }
    return svg(Figure("peers", "Performance profile", [profile_panel(ratios, len(results))]))


def peer_versions() -> str:
    try:
        return ", ".join(f"{name} {version(name)}" for name in ("mpi-sppy", "pyomo"))
    except PackageNotFoundError as error:
        raise SystemExit(f"{error.name} is missing: install the 'peers' extra") from None


def main() -> None:
    parser = argparse.ArgumentParser()
    add_files_flag(parser)
    parser.add_argument("--limit", type=float, default=60, help="seconds for each solve")
    bench = Benchmark("peers", "Speed beside the free peers", parser)
    flags, versions = bench.arguments, peer_versions()
    results: dict[str, Runs] = {}
    for each in read_index(flags.files):
        if each.expect != "refuse" and flags.only in each.name:
            sample = SAMPLE if each.expect == "sample" else None
            entry = Entry("", str(each.core), sample, flags.limit)
            program = program_of(entry)
            linear = not (program.integer_recourse or program.first.integer.any())
            entrants = [who for who in NAMES if linear or who != "highs_ipm"]
            results[each.name] = {w: raced(bench, entry._replace(contestant=w)) for w in entrants}
    judge(bench, results)
    bench.figure(
        "Performance profile",
        performance_profile(results),
        "The share of the files that each contestant proves within a multiple of the fastest "
        "proof. The interior point method takes only the linear programs.",
    )
    bench.table(
        "By peer",
        [peer_row(peer, results) for peer in PEERS],
        "The ratios are geometric means. Many files take milliseconds, and on those our reading "
        "and checking cost more than HiGHS's whole solve.",
    )
    bench.table(
        "Seconds",
        [time_row(name, runs) for name, runs in results.items()],
        f"Each has one core and {flags.limit:g} s to reach a gap of {GAP:g}. A distribution too "
        f"large to list is replaced by the same {SAMPLE:,} draws for all. `auto` reads the "
        "published files and SCIP our export of them, both on the clock. HiGHS has read the "
        "extensive form before its clock starts. mpi-sppy builds a Pyomo model of each scenario on "
        "the clock and solves with HiGHS; its decomposition is the L-shaped method or, for integer "
        "recourse, progressive hedging. `open` means no proof in time, and `wrong` an optimum that "
        "another's solution beats, which may be due to our way of calling the peer. "
        "`(idle)` marks a solve that did not keep its core busy. The "
        f"last column compares with the fastest peer. Peers: {versions}.",
    )
    failures = [
        {"Instance": name, "Contestant": NAMES[who], "Cause": run.failure}
        for name, runs in results.items()
        for who, run in runs.items()
        if run.failure
    ]
    if failures:
        bench.table("Failures", failures, "These count as unfinished.")
    bench.write()


if __name__ == "__main__":
    main()
