"""The disruption paper: all 50 instances closed, against the extensive form, and by hedging.

`--full` runs the slower methods on every draw and with longer limits.
"""

import argparse
from statistics import fmean, geometric_mean
from typing import Any

from benchmarks.harness import Benchmark, Measured

SIZES, SEEDS = range(1, 11), range(1, 6)
Case = tuple[int, int]
"""A size and a seed."""


class Study:
    def __init__(self) -> None:
        parser = argparse.ArgumentParser()
        parser.add_argument("--demands", type=int, help="this many demands, for a trial run")
        self.bench = Benchmark("disruption", "Disruption with discounts", parser)
        self.demands: int | None = self.bench.arguments.demands

    def solve(self, case: Case, method: str, **options: Any) -> Measured:
        keys = {"size": case[0], "seed": case[1], "demand_samples": self.demands}
        return self.bench.solve("disruption", keys, method, **options)

    def auto(self, case: Case) -> Measured:
        return self.solve(case, "auto", time_limit=120)

    def cases(self, default: list[Case], largest: int) -> list[Case]:
        if self.demands:
            return default[:1]
        every = [(size, seed) for size in range(1, largest + 1) for seed in SEEDS]
        return every if self.bench.full else default

    def verdict(self, met: bool) -> bool | None:
        """A trial run is not on the paper's instances."""
        return None if self.demands else met


def closed(study: Study) -> None:
    runs = {size: [study.auto((size, seed)) for seed in SEEDS] for size in SIZES}
    every = [run for own in runs.values() for run in own]
    proved = sum(run.optimal for run in every)
    slowest, largest = max(run.seconds for run in every), max(run.peak_mb for run in every)
    study.bench.bar(
        "Closed",
        "`auto` proves all 50 instances to 0.01 %, each within a minute and 2 GB",
        f"{proved} proved; at most {slowest:.1f} s and {largest:.0f} MB",
        study.verdict(proved == 50 and slowest <= 60 and largest < 2000),
    )
    rows = [
        {
            "Problem": size,
            "Proved of 5": sum(run.optimal for run in own),
            "Mean seconds": fmean(run.seconds for run in own),
            "Most seconds": max(run.seconds for run in own),
            "Most nodes": max(run.nodes or 0 for run in own),
            "Peak MB": round(max(run.peak_mb for run in own)),
        }
        for size, own in runs.items()
    ]
    study.bench.table("`auto`", rows)


def speed(study: Study) -> None:
    limit = 900 if study.bench.full else 120
    rows, ratios, agree = [], [], []
    for case in study.cases([(1, 1), (1, 2), (1, 3), (2, 3)], largest=8):
        auto = study.auto(case)
        whole = study.solve(case, "extensive", formulation="paper", time_limit=limit)
        if whole.optimal and auto.optimal:
            ratios.append(whole.seconds / auto.seconds)
            agree.append(abs(_excess(whole, auto)) <= 0.01)
        rows.append(
            _names(case)
            | {"`auto` seconds": auto.seconds, "Extensive seconds": whole.seconds}
            | {"Status": whole.status, "Peak MB": round(whole.peak_mb)}
        )
    study.bench.bar(
        "Right",
        "`auto` gives the extensive form's optimum",
        f"on {sum(agree)} of the {len(agree)} instances that both proved",
        study.verdict(all(agree)) if agree else None,
    )
    study.bench.bar(
        "Speed",
        "`auto` at least 10 times faster than the extensive form, where that finishes",
        f"{geometric_mean(ratios):.0f} times (geometric mean), at least {min(ratios):.0f}"
        if ratios
        else "the extensive form finished none",
        study.verdict(min(ratios) >= 10) if ratios else None,
    )
    note = f"On the model as printed, for at most {limit} s. No other instance was tried."
    study.bench.table("The extensive form", rows, note)


def hedging(study: Study) -> None:
    limit = 1800 if study.bench.full else 90
    default = [*((1, seed) for seed in SEEDS), *((size, 1) for size in (2, 3, 4, 6))]
    both = study.cases([(1, 1), (1, 2)], largest=2)
    rows, excesses, ratios = [], [], []
    for case in study.cases(default, largest=10):
        augmented = study.solve(case, "augmented_hedging", time_limit=limit)
        excesses.append(_excess(augmented, study.auto(case)))
        row = _names(case) | _hedged("Augmented", augmented, excesses[-1])
        if case in both:
            plain = study.solve(case, "plain_hedging", time_limit=limit)
            ratios.append(plain.seconds / augmented.seconds)
            row |= _hedged("Plain", plain, _excess(plain, study.auto(case)))
        rows.append(row)
    study.bench.bar(
        "Hedging",
        "augmented hedging within 1 % of the optimum on average, and faster than plain hedging",
        f"{fmean(excesses):z.2f} % on {len(excesses)} instances; "
        f"at least {min(ratios):.1f} times faster on {len(ratios)}",
        study.verdict(fmean(excesses) <= 1 and min(ratios) > 1),
    )
    note = f"Iterations stop after {0.9 * limit:.0f} s. No other instance was tried."
    study.bench.table("Hedging", rows, note)


def _names(case: Case) -> dict[str, Any]:
    return {"Problem": case[0], "Seed": case[1]}


def _hedged(name: str, run: Measured, excess: float) -> dict[str, Any]:
    return {
        f"{name} seconds": run.seconds,
        f"{name} iterations": run.iterations,
        f"{name} excess %": round(excess, 3) + 0.0,
    }


def _excess(run: Measured, best: Measured) -> float:
    """In per cent; infinite without a decision."""
    if run.objective is None or best.objective is None:
        return float("inf")
    return 100 * (run.objective / best.objective - 1)


def main() -> None:
    study = Study()
    for part in (closed, speed, hedging):
        part(study)
        study.bench.write()


if __name__ == "__main__":
    main()
