"""Every method of every problem, on a large instance with a short time limit."""

import argparse
from typing import Any

from benchmarks.harness import Benchmark
from stochsupply.errors import UnsupportedError
from stochsupply.methods import METHODS
from stochsupply.problems.registry import get_problem

# The largest size of each paper's main table.
INSTANCES: list[tuple[str, dict[str, Any]]] = [
    ("ctqd", {"suppliers": 20, "products": 30}),
    ("food", {"products": 24, "scenarios": 625, "gamma": 1000}),
    ("contracts", {"scenarios": 60}),
    ("disruption", {"size": 10}),
    ("consolidation", {"suppliers": 10, "customers": 10, "pairs": 50, "scenarios": 50}),
]
SHARE, SECONDS = 0.1, 2.0


def attempt(problem: str, keys: dict[str, Any], method: str, limit: float) -> dict[str, Any]:
    from stochsupply.problems.loading import generated
    from stochsupply.problems.solving import choose_method

    subject = generated(get_problem(problem), keys, seed=1)
    try:
        result = choose_method(subject.problem, method, {"time_limit": limit}).solve(subject)
    except UnsupportedError:
        return {"status": "refused", "seconds": None}
    return {"status": result.status, "seconds": result.seconds}


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--limit", type=float, default=2, help="seconds for each solve")
    parser.add_argument("--only", nargs="*", help="some of the problems")
    bench = Benchmark("limits", "Time limits", parser)
    limit, rows, times = bench.arguments.limit, [], []
    allowed = (1 + SHARE) * limit + SECONDS
    for problem, keys in INSTANCES:
        if problem not in (bench.arguments.only or [problem]):
            continue
        names = dict.fromkeys([*METHODS, *(own.name for own in get_problem(problem).methods)])
        runs = {name: bench.measure(attempt, problem, keys, name, limit) for name in names}
        seconds = {name: run["seconds"] for name, run in runs.items() if run["seconds"]}
        times += seconds.values()
        rows.append(
            {
                "Problem": problem,
                "Instance": ", ".join(f"{key} {value}" for key, value in keys.items()),
                "Methods": len(seconds),
                "Slowest": max(seconds, key=seconds.__getitem__),
                "Seconds": max(seconds.values()),
                "Late": ", ".join(name for name, own in seconds.items() if own > allowed),
                "Refuse the instance": ", ".join(name for name in names if name not in seconds),
            }
        )
    bench.bar(
        "Time limit",
        f"every method returns within 10 % plus 2 s, here {allowed:g} s for a limit of {limit:g} s",
        f"{sum(own <= allowed for own in times)} of {len(times)}, in {max(times):.1f} s at most",
        max(times) <= allowed,
    )
    bench.table("By problem", rows, "The general methods and the problem's own, at their defaults.")
    bench.write()


if __name__ == "__main__":
    main()
