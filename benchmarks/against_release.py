"""The time of `auto` and hedging, side by side with an earlier commit.

Each side is one process. The two take turns on each instance, and the least CPU time of a few turns
counts, building included.
"""

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import geometric_mean
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks import harness
from benchmarks.published import public_folder

PAPERS = [
    *(
        ("ctqd", {"suppliers": suppliers, "products": products, "lambda": share}, "auto", {})
        for suppliers, products in ((5, 10), (10, 20), (20, 30))
        for share in (0.1, 0.8)
    ),
    ("ctqd", {"suppliers": 5, "products": 10}, "sph", {}),
    ("food", {"products": 6, "scenarios": 81}, "auto", {}),
    ("food", {"products": 12, "scenarios": 81}, "auto", {}),
    *(("contracts", {"scenarios": count}, "auto", {}) for count in (20, 60)),
    *(("disruption", {"size": size}, "auto", {}) for size in (1, 5, 9)),
    ("consolidation", {"suppliers": 3, "customers": 3, "pairs": 6, "scenarios": 5}, "auto", {}),
]
FILES = [
    *(f"sslp/sslp_{size}" for size in ("5_25_50", "10_50_50", "10_50_100", "15_45_5", "15_45_10")),
    *("sizes/sizes3", "lands/lands", "farmer/farmer", "airlift/airl_first", "cargo/4node_16"),
    *("storm/stormG2_8", "storm/stormG2_125", "quirks/prod_mixR", "quirks/pltexpA2_16"),
]
SLOW_FILES = ["sslp/sslp_10_50_500", "dcap/dcap233_200"]
SAMPLED = ["20term/20term", "ssn/ssn"]
SLOWER = 1.10
TURNS, SECONDS_AN_INSTANCE = 5, 8.0

# It runs on both sides, so it uses only what the release has too.
SOLVER = """
import json, logging, sys, time
from benchmarks.harness import _compile_simplex, _solve
logging.disable(logging.WARNING)
_compile_simplex()
for line in sys.stdin:
    began = time.process_time()
    figures = _solve(*json.loads(line))
    print(json.dumps(figures | {"cpu": time.process_time() - began}), flush=True)
"""


def turn(side: subprocess.Popen[str], case: tuple[Any, ...]) -> dict[str, Any]:
    assert side.stdin and side.stdout
    print(json.dumps(case), file=side.stdin, flush=True)
    return dict(json.loads(side.stdout.readline()))


def compared(
    sides: list[subprocess.Popen[str]], name: str, case: tuple[Any, ...]
) -> dict[str, Any]:
    # The first turn may have to compile a kernel.
    turns = [[turn(side, case) for side in sides] for _ in range(2)]
    while len(turns) < TURNS and len(turns) * turns[-1][0]["cpu"] < SECONDS_AN_INSTANCE:
        turns.append([turn(side, case) for side in sides])
    old, new = (min(runs, key=lambda run: run["cpu"]) for runs in zip(*turns, strict=True))
    agree = old["status"] == new["status"] and abs(new["objective"] / old["objective"] - 1) <= 1e-4
    row = {
        "Instance": name,
        "Before, s": old["cpu"],
        "Now, s": new["cpu"],
        "Ratio": new["cpu"] / old["cpu"],
        "Same answer": "yes" if agree else "no",
    }
    print(row, file=sys.stderr, flush=True)
    return row


def flags() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser()
    parser.add_argument("--commit", default="c02f47c", help="the commit to compare with")
    parser.add_argument("--checkout", type=Path, help="a folder that holds that commit already")
    return parser


@contextmanager
def both_sides(arguments: argparse.Namespace) -> Iterator[list[subprocess.Popen[str]]]:
    """A process of the earlier commit and one of this, each ready for a `turn`."""
    with TemporaryDirectory() as folder, ExitStack() as stack:
        if (earlier := arguments.checkout) is None:
            subprocess.run(["git", "clone", "-q", harness.ROOT, earlier := folder], check=True)
            subprocess.run(["git", "checkout", "-q", arguments.commit], cwd=earlier, check=True)
        yield [
            stack.enter_context(
                subprocess.Popen(
                    [sys.executable, "-c", SOLVER],
                    cwd=root,
                    env=os.environ | {"PYTHONPATH": str(root)},
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    text=True,
                )
            )
            for root in (earlier, harness.ROOT)
        ]


def main() -> None:
    bench = harness.Benchmark("against_release", "Time beside the release", flags())
    commit = bench.arguments.commit
    sample = {"sample": 1000 if bench.full else 200}
    groups = {
        "The papers": {
            " ".join([name, *(f"{key}={value}" for key, value in keys.items()), method]): (
                (name, keys, method, options)
            )
            for name, keys, method, options in PAPERS
        },
        "SMPS files": {
            name: (f"{public_folder() / name}.cor", None, "auto", options)
            for names, options in ((FILES + SLOW_FILES * bench.full, {}), (SAMPLED, sample))
            for name in names
        },
    }
    with both_sides(bench.arguments) as sides:
        for title, cases in groups.items():
            rows = [compared(sides, name, case) for name, case in cases.items()]
            total = sum(row["Now, s"] for row in rows) / sum(row["Before, s"] for row in rows)
            mean = geometric_mean(row["Ratio"] for row in rows)
            bench.bar(
                title,
                f"at most 10 % slower than {commit}",
                f"{total:.2f} times its CPU time in all, and {mean:.2f} in the geometric mean",
                max(total, mean) <= SLOWER,
            )
            bench.table(title, rows, "Each time is the least CPU time of two to five solves.")
    bench.write()


if __name__ == "__main__":
    main()
