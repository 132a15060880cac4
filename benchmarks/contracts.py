"""Network design with contracts: `auto` against the extensive form, and the paper's whole SAA."""

import argparse
from statistics import fmean

import numpy as np

from benchmarks.harness import Benchmark, Measured

SIZES = (10, 20, 30, 40, 50, 60)
STUDY = {"replications": 20, "sample_size": 60, "evaluation_size": 2000}


def shown(run: Measured) -> dict[str, object]:
    gap = None if run.gap is None else 100 * run.gap
    return {"Status": run.status, "Cost": run.objective, "Gap, %": gap, "Seconds": run.seconds}


def speed(bench: Benchmark, limit: float) -> None:
    auto = bench.solve("contracts", {"scenarios": 60, "draw": 1}, "auto")
    rows = [{"N": 60, "Method": "auto", **shown(auto)}]
    for formulation, model in (("paper", "as printed"), ("strong", "of our strong model")):
        run = bench.solve("contracts", {}, "extensive", formulation=formulation, time_limit=limit)
        rows.append({"N": 60, "Method": f"extensive, {formulation}", **shown(run)})
        ratio = run.seconds / auto.seconds
        # An extensive form that was stopped early shows only a least ratio.
        met = auto.optimal and ratio >= 10
        bench.bar(
            "Speed",
            f"at N = 60, 10 times faster than the extensive form {model}",
            f"{'' if run.optimal else 'over '}{ratio:.1f} times",
            met if met or run.optimal else None,
        )
    if bench.full:
        for count in SIZES:
            for method in ("accelerated", "extensive"):
                options = {"formulation": "paper", "time_limit": limit}
                run = bench.solve("contracts", {"scenarios": count}, method, **options)
                rows.append({"N": count, "Method": f"{method}, paper", **shown(run)})
    note = f"One sample of the paper's case, seed 1, gap 0.01 %, time limit {limit:g} s."
    if not bench.full:
        note += " The paper's accelerated Benders and the smaller N were not run: `--full` does."
    bench.table("Against the extensive form", rows, note)


def growth(bench: Benchmark, draws: int) -> None:
    rows, proved = [], True
    for count in SIZES:
        keys = [{"scenarios": count, "draw": draw} for draw in range(1, draws + 1)]
        runs = [bench.solve("contracts", each, "auto") for each in keys]
        proved &= all(run.optimal for run in runs)
        seconds = fmean(run.seconds for run in runs)
        peak = max(run.peak_mb for run in runs)
        rows.append({"N": count, "Seconds": seconds, "A scenario": seconds / count, "MB": peak})
    power = np.polyfit(np.log(SIZES), np.log([row["Seconds"] for row in rows]), 1)[0]
    measured = f"as N to the power {power:.2f}"
    bench.bar("Growth", "time grows no faster than N", measured, bool(proved and power <= 1))
    note = (
        f"Means over {draws} samples. The power is the slope of a least-squares fit in logarithms."
    )
    bench.table("`auto` as N grows", rows, note)


def whole_study(bench: Benchmark) -> None:
    run = bench.solve("contracts", {}, "saa", **STUDY)
    found = run.metrics
    proved, evaluated = found["proved_replications"], found["evaluated_scenarios"]
    bench.bar(
        "Whole study",
        "M = 20, N = 60 and N′ = 2,000 with `auto`",
        f"{proved:.0f} replications proved in {found['replication_seconds']:.0f} s; "
        f"{run.seconds:.0f} s with {evaluated:,.0f} scenarios evaluated",
        (proved, evaluated) == (STUDY["replications"], STUDY["evaluation_size"]),
    )


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--limit", type=float, help="seconds for a baseline: 120, or 3600 if full")
    parser.add_argument("--draws", type=int, default=8, help="samples of each size for `auto`")
    bench = Benchmark("contracts", "Network design with contracts", parser)
    speed(bench, bench.arguments.limit or (3600 if bench.full else 120))
    growth(bench, bench.arguments.draws)
    whole_study(bench)
    bench.write()


if __name__ == "__main__":
    main()
