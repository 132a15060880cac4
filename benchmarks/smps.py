"""`auto` on public SMPS files, against their published optima."""

import argparse
import subprocess
import sys
from typing import Any

from benchmarks.harness import Benchmark, Measured
from benchmarks.published import Published, add_files_flag, read_index

GAP = 1e-4
HARD = ("smkp/",)
"""These may end at the limit, if bound and objective enclose the published figure."""
SAMPLE = 1000
MOST_MEGABYTES = 2e9 / 2**20


def through_the_command(core: str) -> dict[str, Any]:
    command = [sys.executable, "-c", "from stochsupply.cli import main; main()", "solve", core]
    ended = subprocess.run(command, capture_output=True, text=True, check=False)
    return {"exit": ended.returncode, "message": ended.stderr.strip().rpartition(": ")[2]}


def verdict(instance: Published, run: Measured) -> str:
    if instance.optimum is None:
        return "no figure"
    if run.objective is None or run.bound is None:
        return "**not solved**"
    if run.optimal:
        close = abs(run.objective - instance.optimum) <= GAP * abs(instance.optimum)
        return "agrees" if close else "**differs**"
    # Half a unit of the published figure's last digit.
    rounding = 0.5 * 10.0 ** -len(str(instance.optimum).partition(".")[2])
    low, high = sorted((run.bound, run.objective))
    if not low - rounding <= instance.optimum <= high + rounding:
        return "**differs**"
    return "enclosed" if instance.name.startswith(HARD) else "**enclosed, not proved**"


def figure(value: float | None) -> str:
    return "" if value is None else f"{value:.10g}"


def optima(bench: Benchmark, instances: list[Published], limit: float) -> None:
    rows = []
    for instance in instances:
        run = bench.solve_file(instance.core, "auto", time_limit=limit, gap=GAP)
        rows.append(
            {
                "Instance": instance.name,
                "Published": figure(instance.optimum),
                "Objective": figure(run.objective),
                "Bound": figure(run.bound),
                "Status": run.status,
                "Seconds": run.seconds,
                "Verdict": verdict(instance, run),
            }
        )
    verdicts = [row["Verdict"] for row in rows if row["Published"]]
    agree, enclosed = verdicts.count("agrees"), verdicts.count("enclosed")
    bench.bar(
        "Right",
        "each published optimum within the gap; enclosed where smkp hits the limit",
        f"{agree} of {len(verdicts)} agree, {enclosed} enclosed",
        agree + enclosed == len(verdicts) if verdicts else None,
    )
    bench.table("Optima", rows, f"`auto` with a gap of {GAP:g} and a limit of {limit:g} s.")


def refusals(bench: Benchmark, instances: list[Published]) -> None:
    rows = []
    for instance in instances:
        ended = bench.measure(through_the_command, str(instance.core))
        rows.append({"Instance": instance.name, "Exit": ended["exit"], "Message": ended["message"]})
    refused = sum(row["Exit"] == 2 for row in rows)
    met = refused == len(rows) if rows else None
    bench.bar("Refused", "exit status 2", f"{refused} of {len(rows)}", met)
    bench.table("Other kinds of program", rows)


def samples(bench: Benchmark, instances: list[Published], limit: float) -> None:
    rows = []
    for instance in instances:
        run = bench.solve_file(instance.core, "auto", sample=SAMPLE, time_limit=limit, gap=GAP)
        bench.bar(
            f"Scale: {instance.name}",
            f"{SAMPLE:,} sampled scenarios solved in under 2 GB",
            f"{run.status}, {run.peak_mb:,.0f} MB",
            run.optimal and run.peak_mb < MOST_MEGABYTES,
        )
        rows.append(
            {
                "Instance": instance.name,
                "Objective": figure(run.objective),
                "Bound": figure(run.bound),
                "Status": run.status,
                "Seconds": run.seconds,
                "Peak MB": round(run.peak_mb),
            }
        )
    note = f"The figures are those of one sample of {SAMPLE:,} scenarios; the limit is {limit:g} s."
    bench.table("Sampled", rows, note)


def main() -> None:
    parser = argparse.ArgumentParser()
    add_files_flag(parser)
    parser.add_argument("--limit", type=float, default=120, help="seconds for each instance")
    parser.add_argument("--sample-limit", type=float, default=900, help="seconds for each sample")
    bench = Benchmark("smps", "Published optima of public SMPS files", parser)
    flags = bench.arguments
    instances = [each for each in read_index(flags.files) if flags.only in each.name]
    optima(bench, [each for each in instances if each.expect == "optimal"], flags.limit)
    refusals(bench, [each for each in instances if each.expect == "refuse"])
    samples(bench, [each for each in instances if each.expect == "sample"], flags.sample_limit)
    bench.write()


if __name__ == "__main__":
    main()
