"""The food paper: its 18 instances closed, and the speed-up over the monolithic printed model."""

import argparse
from itertools import product

from benchmarks.harness import Benchmark, Measured
from stochsupply.problems.food.tables import PRODUCTS, PUBLISHED, SCENARIOS
from stochsupply.study import Published
from stochsupply.study.frames import records

BASELINE_LIMIT = 600
AUTO_LIMIT = 600
# The monolithic model is tried on six products with ever more scenarios.
LADDER = (9, 18, 36, 72, 144)
TARGET_SPEED_UP = 30


def speed(bench: Benchmark, limit: float) -> None:
    rows, times, ratio, ending = [], [], None, ""
    for count in LADDER:
        if len(times) > 1 and times[-1] ** 2 / times[-2] > limit and not bench.full:
            ending = (
                f"{count} scenarios were not run: at the rate of growth so far they would take "
                f"{times[-1] ** 2 / times[-2]:,.0f} s. `--full` runs them."
            )
            break
        keys = {"scenarios": count}
        ours = bench.solve("food", keys, "auto", time_limit=AUTO_LIMIT)
        printed = bench.solve("food", keys, "monolithic", time_limit=limit)
        rows.append(
            {
                "Scenarios": count,
                "Monolithic": printed.status,
                "Monolithic profit": printed.objective,
                "Monolithic s": printed.seconds,
                "auto": ours.status,
                "auto profit": ours.objective,
                "auto s": ours.seconds,
                "Ratio": printed.seconds / ours.seconds,
            }
        )
        if not printed.optimal:
            ending = "Where the monolithic model did not finish, the true ratio is higher."
            break
        times.append(printed.seconds)
        ratio = (count, printed.seconds / ours.seconds, agree(ours, printed))
    bar = f"{TARGET_SPEED_UP} times the monolithic printed model, at the largest size it finishes"
    if ratio is None:
        bench.bar("Speed", bar, "it finished none", None)
    else:
        count, times_faster, agreed = ratio
        measured = f"{times_faster:,.0f} times at 6 products and {count} scenarios"
        met = agreed and times_faster >= TARGET_SPEED_UP
        bench.bar("Speed", bar, measured + ("" if agreed else "; the optima differ"), met)
    note = f"Six products, γ = 0, a limit of {limit:g} s, scenarios doubled each time. {ending}"
    bench.table("Against the monolithic printed model", rows, note)


def agree(one: Measured, other: Measured) -> bool:
    both_proved = one.optimal and other.optimal
    return both_proved and max(one.objective, other.objective) <= min(one.bound, other.bound) + 1e-3


def closed(bench: Benchmark, sizes: list[tuple[int, int]]) -> None:
    runs = {
        (products, count, gamma): bench.solve(
            "food",
            {"products": products, "scenarios": count, "gamma": gamma},
            "auto",
            time_limit=AUTO_LIMIT,
        )
        for (products, count), gamma in product(sizes, (0, 1000))
    }
    proved = sum(run.optimal for run in runs.values())
    verdict = False if proved < len(runs) else True if proved == 18 else None
    bench.bar("Closed", "all 18 instances to 0.01 %", f"{proved} of {len(runs)} run", verdict)
    for size, seconds, megabytes in (((6, 81), 10, None), ((24, 625), 300, 4000)):
        both = [run for key, run in runs.items() if key[:2] == size]
        bar = f"{size[0]} products and {size[1]} scenarios in about {seconds} s"
        bar += " and under 4 GB" if megabytes else ""
        if not both:
            bench.bar("Closed", bar, "not run", None)
            continue
        slowest, peak = max(run.seconds for run in both), max(run.peak_mb for run in both)
        met = all(run.optimal for run in both) and slowest <= seconds
        measured = f"{slowest:,.1f} s and {peak:,.0f} MB, the worse of both γ"
        bench.bar("Closed", bar, measured, met and (megabytes is None or peak < megabytes))
    bench.table(
        "The 18 instances",
        [instance_row(key, run) for key, run in runs.items()],
        "`auto` on new draws with seed 1. The paper's figures are those of its best method for "
        "each instance, on other hardware, with CPLEX and a limit of 6 hours.",
    )


def instance_row(key: tuple[int, int, int], run: Measured) -> dict[str, object]:
    gap, seconds = min(
        (row["gap"], row["seconds"])
        for row in records(Published(PUBLISHED / "methods.csv").read())
        if (row["products"], row["scenarios"], row["gamma"]) == key and row["gap"] is not None
        if row["seconds"] is not None
    )
    return dict(zip(("Products", "Scenarios", "γ"), key, strict=True)) | {
        "Status": run.status,
        "Objective": run.objective,
        "Gap %": None if run.gap is None else 100 * run.gap,
        "Rounds": run.iterations,
        "Seconds": run.seconds,
        "Peak MB": round(run.peak_mb),
        "Published gap %": gap,
        "Published seconds": round(seconds),
    }


def distinct_products(bench: Benchmark) -> None:
    rows = []
    for spread in (0, 0.3):
        keys = {"products": 24, "scenarios": 81, "gamma": 0}
        keys |= {"product_spread": spread} if spread else {}
        run = bench.solve("food", keys, "auto", time_limit=AUTO_LIMIT)
        rows.append({"product_spread": spread, "Status": run.status, "Seconds": run.seconds})
    note = "Products 7 to 24 repeat the first six. With a spread, all 24 differ; 81 scenarios."
    bench.table("Does repetition make it easy?", rows, note)


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--smoke", action="store_true", help="only try the script, in seconds")
    bench = Benchmark("food", "Food supplier selection", parser)
    smoke = bench.arguments.smoke
    closed(bench, [(6, 81)] if smoke else list(product(PRODUCTS, SCENARIOS)))
    speed(bench, 2 if smoke else BASELINE_LIMIT)
    if not smoke:
        distinct_products(bench)
    bench.write()


if __name__ == "__main__":
    main()
