"""The CTQD bars of `auto`: all instances closed, the speed-up, and growth with scenarios."""

from itertools import product
from statistics import fmean, geometric_mean
from typing import Any

from benchmarks.harness import Benchmark

NAMES = ("products", "lambda", "discount_policy", "activation", "distribution")
GRID = list(product((10, 20, 30), (0.1, 0.8), (1, 2), (1, 2), ("uniform", "gumbel")))
# Each level of each key at least twice.
SAMPLE = [
    (10, 0.1, 1, 1, "uniform"),
    (10, 0.8, 2, 2, "gumbel"),
    (20, 0.1, 2, 1, "gumbel"),
    (20, 0.8, 1, 2, "uniform"),
    (30, 0.1, 1, 2, "gumbel"),
    (30, 0.8, 2, 1, "uniform"),
]


def keys(suppliers: int, row: tuple[Any, ...]) -> dict[str, Any]:
    return {"suppliers": suppliers, **dict(zip(NAMES, row, strict=True))}


def closed(bench: Benchmark) -> None:
    rows = []
    for suppliers in (5, 10, 20):
        runs = [bench.solve("ctqd", keys(suppliers, row), "auto", time_limit=120) for row in GRID]
        rows.append(
            {
                "Suppliers": suppliers,
                "Instances": len(runs),
                "Proved": sum(run.optimal for run in runs),
                "Mean s": fmean(run.seconds for run in runs),
                "Most s": max(run.seconds for run in runs),
                "Most MB": round(max(run.peak_mb for run in runs)),
            }
        )
    proved, longest = sum(row["Proved"] for row in rows), max(row["Most s"] for row in rows)
    bench.bar(
        "Closed",
        "all 144 proved to 0.01 %, each within 120 s",
        f"{proved} proved, the slowest in {longest:.1f} s",
        proved == 144 and longest <= 120,
    )
    mean = rows[-1]["Mean s"]
    bench.bar("Closed", "20 suppliers in about 15 s on average", f"{mean:.1f} s", mean <= 15)
    bench.table("`auto` on every instance", rows)


def speed(bench: Benchmark) -> None:
    rows, limit = [], 3600 if bench.full else 30
    for row in GRID if bench.full else SAMPLE:
        ours = bench.solve("ctqd", keys(5, row), "auto", time_limit=120)
        plain = bench.solve(
            "ctqd", keys(5, row), "extensive", formulation="paper", time_limit=limit
        )
        if plain.optimal and abs(plain.objective - ours.objective) > 1e-4 * ours.objective:
            raise SystemExit(f"the two optima of {row} differ")
        rows.append(
            {
                "K, λ, DP, AC, demand": ", ".join(map(str, row)),
                "`auto` s": ours.seconds,
                "Extensive s": plain.seconds,
                "Extensive status": plain.status,
                "Ratio": plain.seconds / ours.seconds,
            }
        )
    ratio = geometric_mean(row["Ratio"] for row in rows)
    measured = f"{ratio:.0f} times, on {len(rows)} of the 48 instances"
    bench.bar("Speed", "30 times the printed extensive form, 5 suppliers", measured, ratio >= 30)
    note = f"A run that is not `optimal` stopped at {limit} s, so its true ratio is higher."
    bench.table("Against the printed extensive form", rows, note)


def growth(bench: Benchmark) -> None:
    rows = []
    for suppliers, row in ((5, SAMPLE[0]), (10, SAMPLE[3]), (20, SAMPLE[2])):
        few = bench.solve("ctqd", keys(suppliers, row), "auto", time_limit=120)
        many = bench.solve("ctqd", {**keys(suppliers, row), "scenarios": 1000}, "auto")
        rows.append(
            {
                "M, K, λ, DP, AC, demand": ", ".join(map(str, (suppliers, *row))),
                "100 scenarios, s": few.seconds,
                "1,000 scenarios, s": many.seconds,
                "Ratio": many.seconds / few.seconds,
                "MB": round(many.peak_mb),
            }
        )
    ratio, memory = max(row["Ratio"] for row in rows), max(row["MB"] for row in rows)
    bench.bar(
        "Growth",
        "1,000 scenarios in 12 times the time of 100, under 1 GB",
        f"at most {ratio:.1f} times and {memory} MB",
        ratio <= 12 and memory < 1000,
    )
    bench.table("Growth with scenarios", rows)


if __name__ == "__main__":
    benchmark = Benchmark("ctqd", "CTQD: exact solves")
    for part in (closed, speed, growth):
        part(benchmark)
    benchmark.write()
