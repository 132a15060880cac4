"""The consolidation thesis: proved gaps, speed against the printed model, and memory.

The default run proves two instances that strain the bound, and measures speed and memory on one
instance each. `--full` adds the gaps at all sizes of Tables 6.6 and 3.1, at the bars' own limits
of ten and five minutes. It takes about five hours. Model 3.1's gaps get a page of their own.
"""

import csv
from math import isclose
from statistics import fmean
from typing import Any

from benchmarks.harness import ROOT, Benchmark, Measured
from stochsupply.problems.consolidation.tables import PUBLISHED
from stochsupply.study import Published
from stochsupply.study.frames import records

SIZE = ("suppliers", "customers", "pairs", "scenarios")
# The sizes of Table 6.6: how many instances, and the bar in per cent.
STOCHASTIC = {(5, 5, 20, 20): (3, 0.3), (10, 10, 50, 20): (8, 3), (10, 10, 50, 50): (5, 4)}
HARD_INPUTS = ROOT / "tests" / "inputs" / "consolidation"


def percent(run: Measured) -> float:
    """No plan, or no bound above zero, counts as a gap of 100 %."""
    return 100.0 if run.gap is None else 100 * min(run.gap, 1.0)


def solve(bench: Benchmark, size: tuple, seed: int, method: str, **options: Any) -> Measured:
    keys = dict(zip(SIZE, size, strict=False)) | {"model": "4.2" if len(size) == 4 else "3.1"}
    return bench.solve("consolidation", keys | {"seed": seed}, method, **options)


def label(size: tuple) -> str:
    return " × ".join(map(str, size))


def row(size: tuple, seed: int, limit: float, run: Measured) -> dict[str, Any]:
    return {
        "Size": label(size),
        "Seed": seed,
        "Limit": limit,
        "Seconds": run.seconds,
        "Objective": run.objective,
        "Root bound": run.metrics.get("root_bound"),
        "Bound": run.bound,
        "Gap %": percent(run),
        "Nodes": run.nodes,
        "Peak MB": run.peak_mb,
    }


def mean_gap(
    bench: Benchmark, size: tuple, count: int, limit: float, rows: list[dict[str, Any]]
) -> tuple[float, str]:
    seeds = range(1, count + 1)
    runs = [solve(bench, size, seed, "auto", time_limit=limit) for seed in seeds]
    rows += [row(size, seed, limit, run) for seed, run in zip(seeds, runs, strict=True)]
    gap = fmean(map(percent, runs))
    return gap, f"{gap:.2f} % over {count} instances"


def stochastic_gaps(bench: Benchmark) -> None:
    rows: list[dict[str, Any]] = []
    for size, (count, bar) in STOCHASTIC.items():
        gap, measured = mean_gap(bench, size, count, 600, rows)
        wanted = f"mean gap at most {bar} % in 600 s"
        bench.bar(f"Gap, {label(size)}", wanted, measured, gap <= bar)
    bench.table("Model 4.2 by `auto`", rows, "Sizes are suppliers × customers × pairs × scenarios.")


def hard_inputs(bench: Benchmark) -> None:
    for line in csv.DictReader((HARD_INPUTS / "expected.csv").read_text().splitlines()):
        run = bench.solve_file(HARD_INPUTS / line["file"], "auto", time_limit=10)
        right = isclose(run.objective or 0.0, float(line["objective"]), rel_tol=1e-4)
        measured = f"{run.status} in {run.seconds:.1f} s, with a gap of {percent(run):.2f} %"
        met = run.optimal and right and run.seconds <= 10
        bench.bar(f"Proof, `{line['file']}`", "the known optimum proved in 10 s", measured, met)


def speed(bench: Benchmark) -> None:
    sizes = list(STOCHASTIC) if bench.full else list(STOCHASTIC)[1:2]
    limit, rows = 600, []
    for size in sizes:
        ours = solve(bench, size, 1, "auto", time_limit=limit // 10)
        printed = solve(bench, size, 1, "monolithic", time_limit=limit)
        rows.append({"Method": "auto"} | row(size, 1, limit // 10, ours))
        rows.append({"Method": "printed extensive form"} | row(size, 1, limit, printed))
        bench.bar(
            f"Speed, {label(size)}",
            "a smaller gap in 60 s than the printed extensive form in 600 s",
            f"{percent(ours):.2f} % in {limit // 10} s, and {percent(printed):.2f} % in {limit} s",
            percent(ours) < percent(printed),
        )
    bench.table("Against the printed extensive form", rows)


def scale(bench: Benchmark) -> None:
    size = (10, 10, 50, 50) if bench.full else (5, 5, 20, 50)
    run = solve(bench, size, 1, "stability", reference=20_000)
    count = run.metrics["reference_scenarios"]
    measured = f"{run.peak_mb:.0f} MB and {run.seconds:.0f} s for {count:,.0f} scenarios"
    wanted = "an arbitrary plan on 20,000 scenarios under 1 GB"
    bench.bar(f"Scale, {label(size[:3])}", wanted, measured, run.peak_mb < 1000)


def deterministic_gaps(bench: Benchmark) -> None:
    published: dict[tuple, list] = {}
    for line in records(Published(PUBLISHED / "table_3_1.csv").read()):
        published.setdefault(tuple(line[key] for key in SIZE[:3]), []).append(line["monolithic"])
    rows: list[dict[str, Any]] = []
    for size, theirs in published.items():
        gap, measured = mean_gap(bench, size, len(theirs), 300, rows)
        wanted = f"mean gap under {fmean(theirs):.2f} % in 300 s"
        bench.bar(f"Model 3.1, {label(size)}", wanted, measured, gap < fmean(theirs))
    note = "Sizes are suppliers × customers × pairs. The bars are the thesis's gaps after 10 hours."
    bench.table("Model 3.1 by `auto`", rows, note)


def main() -> None:
    bench = Benchmark("consolidation", "Consolidation")
    gaps = [stochastic_gaps] if bench.full else []
    for part in (hard_inputs, speed, scale, *gaps):
        part(bench)
        bench.write()
    if bench.full:
        bench = Benchmark(
            "consolidation_deterministic", "Consolidation's Model 3.1", module="consolidation"
        )
        deterministic_gaps(bench)
        bench.write()


if __name__ == "__main__":
    main()
