"""The bars of progressive hedging on CTQD: its error, its time, and what a second core gives."""

from statistics import fmean

from benchmarks.ctqd import GRID, keys
from benchmarks.harness import Benchmark

# Each level of each key, and at 10 suppliers the slowest kind: 30 products, λ = 0.8 and DP1.
SAMPLES = {
    10: [
        (30, 0.8, 1, 1, "uniform"),
        (30, 0.1, 1, 2, "gumbel"),
        (30, 0.1, 2, 1, "uniform"),
        (20, 0.8, 1, 2, "uniform"),
        (20, 0.8, 2, 1, "gumbel"),
        (20, 0.1, 2, 2, "uniform"),
        (10, 0.1, 1, 1, "gumbel"),
        (10, 0.8, 2, 2, "gumbel"),
    ],
    5: [
        (products, scarcity, policy, 1 + (at + policy) % 2, ("uniform", "gumbel")[at % 2])
        for at, (products, scarcity) in enumerate(dict.fromkeys(row[:2] for row in GRID))
        for policy in (1, 2)
    ],
    20: [(10, 0.1, 1, 1, "uniform"), (10, 0.8, 2, 2, "gumbel"), (20, 0.1, 2, 1, "uniform")],
}


def compared(bench: Benchmark, suppliers: int, row: tuple[object, ...]) -> dict[str, object]:
    instance = keys(suppliers, row)
    best = bench.solve("ctqd", instance, "auto")
    sph = bench.solve("ctqd", instance, "sph")
    pph = bench.solve("ctqd", instance, "pph", jobs=2)
    for run in (sph, pph):
        if run.objective < best.bound - 1e-6 * best.objective or run.bound > best.objective:
            raise SystemExit(f"hedging contradicts the proved optimum of {instance}")
    return {
        "M": suppliers,
        "K, λ, DP, AC, demand": ", ".join(map(str, row)),
        "`sph` error %": 100 * (sph.objective / best.objective - 1),
        "`pph` error %": 100 * (pph.objective / best.objective - 1),
        "Bound below %": 100 * (1 - sph.bound / best.objective),
        "Iterations": sph.iterations,
        "Consensus %": round(sph.metrics["consensus"]),
        "`sph` s": sph.seconds,
        "`pph` s": pph.seconds,
        "`auto` s": best.seconds,
    }


def main() -> None:
    bench = Benchmark("hedging", "Progressive hedging on CTQD")
    rows = [
        compared(bench, suppliers, row)
        for suppliers, sample in SAMPLES.items()
        for row in (GRID if bench.full else sample)
    ]
    for method in ("sph", "pph"):
        errors = [row[f"`{method}` error %"] for row in rows]
        bench.bar(
            "Hedging",
            f"`{method}` within 0.2 % of the optimum on average",
            f"{fmean(errors):.3f} % over {len(errors)} instances, at most {max(errors):.2f} %",
            fmean(errors) <= 0.2,
        )
    ten = [row for row in rows if row["M"] == 10]
    ratio = sum(row["`sph` s"] for row in ten) / sum(row["`pph` s"] for row in ten)
    bench.bar(
        "Hedging",
        "`pph` on two cores at least 1.6 times as fast as `sph`, at 10 suppliers",
        f"{ratio:.2f} times, in total over {len(ten)} instances",
        ratio >= 1.6,
    )
    times = [row["`sph` s"] for row in ten]
    bench.bar(
        "Hedging",
        "a 10-supplier run under 30 s",
        f"`sph`: {fmean(times):.1f} s on average, {max(times):.1f} s at most",
        max(times) < 30,
    )
    scope = "All 144 instances" if bench.full else "A sample of the 144 instances (`--full`: all)"
    bench.table(
        "Each instance",
        sorted(rows, key=lambda row: row["M"]),
        f"{scope}, with 100 scenarios, default options and no time limit, on the strong "
        "formulation. Times include the Lagrangian bound. `pph` has two cores.",
    )
    bench.write()


if __name__ == "__main__":
    main()
