"""The CTQD bars of `auto`: instances closed, speed-ups, growth with scenarios, and two cores.

Solves run in one process whose kernels are loaded beforehand. Times are CPU times, with generating
and building included, except on two cores. `--part` runs only some of the bars.
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from itertools import product
from statistics import fmean, geometric_mean
from typing import Any

import highspy
import numpy as np
from joblib import cpu_count

from benchmarks.against_release import both_sides, flags, turn
from benchmarks.harness import Benchmark
from stochsupply.problems.ctqd import PROBLEM
from stochsupply.problems.ctqd.data import Data
from stochsupply.problems.loading import generated
from stochsupply.program import Builder, LinearModel
from stochsupply.program.extensive import extensive_form

Run = dict[str, Any]
Solve = Callable[..., Run]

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
# Suppliers, row, scenarios and gap. Rounds take most of the first, and the tree much of the last.
LONG = [(20, SAMPLE[2], 2500, 1e-4), (32, SAMPLE[5], 500, 1e-4), (40, SAMPLE[5], 100, 3e-3)]
INSTANCE, GAP = "M, K, λ, DP, AC, demand, seed", 1e-4


def keys(suppliers: int, row: tuple[Any, ...]) -> dict[str, Any]:
    return {"suppliers": suppliers, **dict(zip(NAMES, row, strict=True))}


def drawn(bench: Benchmark, suppliers: int) -> list[dict[str, Any]]:
    """Instances with a seed each. There are fewer with 5 suppliers, where HiGHS takes long."""
    rows = GRID if bench.full else SAMPLE if suppliers == 5 else 2 * SAMPLE
    return [keys(suppliers, row) | {"seed": seed} for seed, row in enumerate(rows, start=1)]


def named(instance: dict[str, Any]) -> str:
    return ", ".join(str(value) for key, value in instance.items() if key != "scenarios")


def solved(side: Any, instance: dict[str, Any], **options: Any) -> Run:
    run = turn(side, ("ctqd", instance, "auto", options))
    print(instance, options, run["status"], f"{run['cpu']:.2f} s", file=sys.stderr, flush=True)
    return run


def check_optima(instance: dict[str, Any], *runs: Run) -> None:
    """A time counts only if its solve ended with a proof, and the proofs agree."""
    if any(run["status"] != "optimal" for run in runs):
        raise SystemExit(f"a solve of {instance} ended without a proof")
    if np.ptp([run["objective"] for run in runs]) > GAP * max(run["objective"] for run in runs):
        raise SystemExit(f"the optima of {instance} differ")


def closed(bench: Benchmark, now: Solve) -> None:
    rows = []
    for suppliers in (5, 10, 20):
        runs = [now(keys(suppliers, row), time_limit=120) for row in GRID]
        rows.append(
            {
                "Suppliers": suppliers,
                "Instances": len(runs),
                "Proved": sum(run["status"] == "optimal" for run in runs),
                "Mean s": fmean(run["cpu"] for run in runs),
                "Most s": max(run["cpu"] for run in runs),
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
    bench.bar("Closed", "20 suppliers in about 15 s on average", f"{mean:.2f} s", mean <= 15)
    bench.table("`auto` on every instance", rows)


def race(
    bench: Benchmark, now: Solve, rival: Solve, name: str, suppliers: int, factor: int, note: str
) -> None:
    rows = []
    for instance in drawn(bench, suppliers):
        check_optima(instance, theirs := rival(instance), ours := now(instance))
        rows.append(
            {
                INSTANCE: named(instance),
                f"{name}, s": theirs["cpu"],
                "`auto`, s": ours["cpu"],
                "Ratio": theirs["cpu"] / ours["cpu"],
            }
        )
    ratios = [row["Ratio"] for row in rows]
    mean = geometric_mean(ratios)
    bench.bar(
        "Speed",
        f"{factor} times as fast as {name}, with {suppliers} suppliers",
        f"{mean:.1f} times in the geometric mean of {len(rows)}, and at least {min(ratios):.1f}",
        mean >= factor,
    )
    bench.table(f"Against {name}", rows, note)


def plain_form(data: Data) -> LinearModel:
    """The printed model with one variable for `z + Z`, and bounds on all purchases."""
    model, stock = Builder("plain"), data.available[:, :, None]
    x = model.first.binaries("x", data.suppliers)
    y = model.first.binaries("y", data.suppliers, data.intervals, where=data.has_interval)
    model.first.require("one_interval", y.sum(1) <= x)
    spot = model.second.variables("spot", data.products)
    short = model.random(len(data.products)) - spot
    for name, stage, demand in (("plan", model.first, data.planned), ("buy", model.second, short)):
        units = stage.variables(name, *data.offered.shape, upper=stock, where=data.offered)
        stage.require(f"{name}_demand", units.sum((0, 2)) >= demand)
        stage.require(f"{name}_stock", units.sum(2) <= data.available, where=data.sells)
        stage.require(f"{name}_least", units.sum(1) >= data.least * y, where=data.least > 0)
        stage.require(f"{name}_most", units.sum(1) <= data.most * y, where=data.has_interval)
    purchases = (data.net_price * units).sum() + (data.spot_price * spot).sum()
    model.minimise((data.activation * x).sum() + purchases)
    return extensive_form(model.build(data.scenarios))


def by_highs(instance: dict[str, Any]) -> Run:
    """HiGHS with its defaults on one thread, and no limit. Only its search is timed."""
    own = {key: value for key, value in instance.items() if key != "seed"}
    model = plain_form(Data(generated(PROBLEM, own, instance["seed"]).instance))
    highs, matrix = highspy.Highs(), model.matrix
    for option, value in (("output_flag", False), ("threads", 1), ("mip_rel_gap", GAP)):
        highs.setOptionValue(option, value)
    highs.passModel(
        *(model.columns, model.rows, matrix.nnz),
        *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), model.offset),
        *(model.cost, model.lower, model.upper, model.row_lower, model.row_upper),
        *(matrix.indptr, matrix.indices, matrix.data, model.integer.astype(np.int32)),
    )
    began = time.process_time()
    highs.run()
    return {
        "cpu": time.process_time() - began,
        "status": highs.modelStatusToString(highs.getModelStatus()).lower(),
        "objective": highs.getObjectiveValue(),
    }


def growth(bench: Benchmark, now: Solve) -> None:
    rows, sizes = [], ((5, SAMPLE[0]), (10, SAMPLE[3]), (20, SAMPLE[2]))
    for (suppliers, row), seed in product(sizes, range(1, 11 if bench.full else 4)):
        instance = keys(suppliers, row) | {"seed": seed}
        check_optima(instance, few := now(instance))
        check_optima(instance, many := now(instance | {"scenarios": 1000}))
        rows.append(
            {
                INSTANCE: named(instance),
                "100 scenarios, s": few["cpu"],
                "1,000 scenarios, s": many["cpu"],
                "Ratio": many["cpu"] / few["cpu"],
            }
        )
    ratio = max(row["Ratio"] for row in rows)
    memory = bench.solve("ctqd", keys(*sizes[-1]) | {"scenarios": 1000}, "auto").peak_mb
    bench.bar(
        "Growth",
        "1,000 scenarios in 10 times the time of 100, under 1 GB",
        f"at most {ratio:.1f} times, and {memory:.0f} MB with 20 suppliers",
        ratio <= 10 and memory < 1000,
    )
    bench.table("Growth with scenarios", rows)


def cores(bench: Benchmark, now: Solve) -> None:
    bar, rows = "1.6 times one core on each long solve, with the same result", []
    if cpu_count() < 2:
        bench.bar("Two cores", bar, "only one core was available", None)
        return
    for suppliers, row, scenarios, gap in LONG:
        instance = keys(suppliers, row) | {"seed": 1, "scenarios": scenarios}
        one, two = (now(instance, gap=gap, jobs=jobs, patience=None) for jobs in (1, 2))
        check_optima(instance, one)
        same = all(one[key] == two[key] for key in ("objective", "bound", "nodes", "iterations"))
        rows.append(
            {
                INSTANCE: named(instance),
                "Scenarios": scenarios,
                "Gap": gap,
                "One core, s": one["seconds"],
                "Two cores, s": two["seconds"],
                "Ratio": one["seconds"] / two["seconds"],
                "Same search": "yes" if same else "no",
            }
        )
    met = all(row["Ratio"] >= 1.6 and row["Same search"] == "yes" for row in rows)
    bench.bar("Two cores", bar, ", ".join(f"{row['Ratio']:.2f}" for row in rows) + " times", met)
    bench.table("Two cores", rows, "These are wall times, without changes of route.")


def main() -> None:
    parser, names = flags(), ["closed", "release", "highs", "growth", "cores"]
    parser.add_argument("--part", choices=names, action="append", help="run only this part")
    bench = Benchmark("ctqd", "CTQD: exact solves", parser)
    plain = (
        "HiGHS solves a plain extensive form to its end: the printed model, with one variable for "
        "`z + Z` and bounds on all purchases. Building that form is not timed."
    )
    with both_sides(bench.arguments) as sides:
        before, now = (partial(solved, side) for side in sides)
        parts = [
            partial(closed, bench, now),
            partial(race, bench, now, before, bench.arguments.commit, 20, 2, ""),
            partial(race, bench, now, partial(bench.measure, by_highs), "HiGHS", 5, 30, plain),
            partial(growth, bench, now),
            partial(cores, bench, now),
        ]
        for name, part in zip(names, parts, strict=True):
            if name in (bench.arguments.part or names):
                part()
    bench.write()


if __name__ == "__main__":
    main()
