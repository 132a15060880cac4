"""Small random programs with awkward numbers, checked against an oracle in exact arithmetic.

Each program is solved by `auto` on HiGHS and by one other route. One line is printed for each fault
and each program that `auto` leaves unproved. The oracle's optima are kept under `out/benchmarks/`;
the solves are always repeated.
"""

import argparse
import logging
import multiprocessing
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import chain, count, islice
from multiprocessing.connection import Connection, wait
from pathlib import Path
from time import monotonic, process_time
from typing import NamedTuple

from tabulate import tabulate

from benchmarks import harness
from stochsupply import Result
from stochsupply.formats.smps import write_smps
from tests.numerics import checking, oracle
from tests.numerics.building import build
from tests.numerics.checking import AUTO, ROUTES
from tests.numerics.generator import FIRST_SEEDS, KINDS, draw, kind_of

TIME_LIMIT = 20.0
HUNG_AFTER = 3 * TIME_LIMIT
PROGRAMS, PROVED_SHARE = 20_000, 0.99


class Run(NamedTuple):
    seed: int
    route: str
    status: str
    faults: list[str]
    details: str = ""
    seconds: float = 0.0
    """Of CPU time."""

    @property
    def proved(self) -> bool:
        return self.status in ("optimal", "infeasible", "unbounded") and not self.faults

    @property
    def failing(self) -> str:
        """The column of the summary in which this run's faults count, if it has any."""
        labels = {fault.partition(":")[0] for fault in self.faults}
        if labels - {"error", "silent"}:
            return "Wrong"
        return "Errors" if "error" in labels else "Silent" if labels else ""


def serve(pipe: Connection, cache: Path) -> None:
    """Answer each seed and route with a `Run`, in a process that may crash or be killed."""
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    harness._compile_simplex()
    optima = dict(line.split() for line in cache.read_text().splitlines())
    pipe.send(None)
    for seed, route in iter(pipe.recv, None):
        case = draw(seed)
        if (digest := case.digest()) not in optima:
            optima[digest] = repr(oracle.optimum(case))
            with cache.open("a") as file:
                file.write(f"{digest} {optima[digest]}\n")
        optimum, began = float(optima[digest]), process_time()
        result = checking.attempt(case, route, TIME_LIMIT)
        seconds = process_time() - began
        status, details = "error" if result else "refused", f"truth {checking.shown(case, optimum)}"
        if isinstance(result, Result):
            status = str(result.status)
            ours = f"ours {status} {result.objective}, bound {result.bound}"
            details = " | ".join(filter(None, [ours, details, result.message]))
        faults = checking.faults(case, result, route, optimum)
        pipe.send(Run(seed, route, status, faults, details, seconds))


class Worker:
    """A process that solves one task at a time. It is replaced when it crashes or hangs."""

    def __init__(self, cache: Path) -> None:
        self._cache = cache
        self._start()

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self._process = context.Process(target=serve, args=(theirs, self._cache), daemon=True)
        self._process.start()
        theirs.close()
        self.pipe.recv()

    def begin(self, task: tuple[int, str]) -> None:
        self._task, self._deadline = task, monotonic() + HUNG_AFTER
        self.pipe.send(task)

    def finished(self) -> Run | None:
        try:
            if self.pipe.poll():
                return self.pipe.recv()
            if monotonic() < self._deadline:
                return None
            cause = f"no answer within {HUNG_AFTER:g} s"
        except (EOFError, ConnectionError):
            self._process.join()
            cause = f"the process ended with the code {self._process.exitcode}"
        self.stop()
        self._start()
        return Run(*self._task, "error", [f"error: {cause}"])

    def stop(self) -> None:
        self._process.kill()
        self._process.join()


def run_all(tasks: list[tuple[int, str]], jobs: int, cache: Path) -> Iterator[Run]:
    workers = [Worker(cache) for _ in range(jobs)]
    waiting, idle, busy = tasks[::-1], workers[:], []
    try:
        while waiting or busy:
            while waiting and idle:
                busy.append(idle.pop())
                busy[-1].begin(waiting.pop())
            wait([worker.pipe for worker in busy], timeout=1)
            for worker in busy[:]:
                if run := worker.finished():
                    busy.remove(worker)
                    idle.append(worker)
                    yield run
    finally:
        for worker in workers:
            worker.stop()


def summary(heading: str, name: str, runs: list[Run]) -> dict[str, str | int]:
    row: dict[str, str | int] = {heading: name, "Solves": len(runs)}
    for column in ("Wrong", "Errors", "Silent"):
        row[column] = sum(run.failing == column for run in runs)
    if heading == "Route":
        row["Refused"] = sum(run.status == "refused" for run in runs)
        return row | {"Proved": sum(run.proved for run in runs)}
    proved = [run.proved for run in runs if run.route == AUTO]
    return row | {"Proved by auto": f"{sum(proved)} of {len(proved)}"}


def report(bench: harness.Benchmark, runs: list[Run]) -> None:
    by_kind = [
        summary("Kind", kind, own)
        for kind in (*KINDS, *FIRST_SEEDS)
        if (own := [run for run in runs if kind_of(run.seed) == kind])
    ] + [summary("Kind", "all", runs)]
    by_route = [
        summary("Route", route, own)
        for route in ROUTES
        if (own := [run for run in runs if run.route == route])
    ]
    print("", tabulate(by_kind, "keys"), "", tabulate(by_route, "keys"), sep="\n")
    slowest = max(runs, key=lambda run: run.seconds)
    print(
        f"\nThe solves took {sum(run.seconds for run in runs):.0f} s of CPU time. The slowest took "
        f"{slowest.seconds:.1f} s: seed {slowest.seed} by {slowest.route}."
    )
    if not bench.arguments.publish:
        return
    total, proved = by_kind[-1], [run.proved for run in runs if run.route == AUTO]
    enough = len(proved) >= PROGRAMS or None
    bench.bar(
        "Right",
        f"no wrong status, objective or bound on {PROGRAMS:,} programs",
        f"{total['Wrong']} wrong and {total['Errors']} errors in {len(runs):,} solves",
        not total["Wrong"] and not total["Errors"] and enough,
    )
    bench.bar(
        "Proved",
        f"`auto` proves at least {100 * PROVED_SHARE:g} %",
        f"{sum(proved):,} of {len(proved):,}",
        enough and sum(proved) >= PROVED_SHARE * len(proved),
    )
    note = (
        "Each program is solved by `auto` on HiGHS and by one other route, and checked in exact "
        "rational arithmetic. A program of two kinds counts under its first. A silent solve is one "
        "by an exact method that ended without a proof and without a message."
    )
    bench.table("By kind", by_kind, note)
    note = "Benders may refuse integer recourse, and Gurobi a program too large for its licence."
    bench.table("By route", by_route, note)
    bench.write()


def chosen_seeds(kind: str | None, first: int, number: int) -> Iterable[int]:
    """Without a `kind`, those with seeds of their own come on top, as many as of any other."""
    if kind in FIRST_SEEDS:
        return islice(count(FIRST_SEEDS[kind] + first), number)
    if kind:
        return islice(count(first + (KINDS.index(kind) - first) % len(KINDS), len(KINDS)), number)
    further = (chosen_seeds(own, first // len(KINDS), number // len(KINDS)) for own in FIRST_SEEDS)
    return chain(range(first, first + number), *further)


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--count", type=int, default=PROGRAMS, help="how many programs")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=1, help="processes that solve")
    parser.add_argument("--kind", choices=(*KINDS, *FIRST_SEEDS), help="only this kind")
    parser.add_argument("--seeds", help="only these seeds, such as 3,17")
    parser.add_argument("--route", choices=ROUTES, action="append", help="only by this route")
    parser.add_argument("--all-routes", action="store_true", help="solve each by every route")
    parser.add_argument("--publish", action="store_true", help="write the page of results")
    parser.add_argument("--write", nargs=2, metavar=("SEED", "PATH.cor"), help="save one as SMPS")
    bench = harness.Benchmark("random_programs", "Random programs against an exact oracle", parser)
    flags = bench.arguments
    if flags.write:
        case = draw(int(flags.write[0]))
        write_smps(build(case), flags.write[1])
        print(f"{case.kind}: {checking.shown(case, oracle.optimum(case))}")
        return

    seeds = chosen_seeds(flags.kind, flags.first, flags.count)
    usable = checking.usable_routes()
    routes = usable if flags.all_routes else flags.route
    tasks = [
        (seed, route)
        for seed in (map(int, flags.seeds.split(",")) if flags.seeds else seeds)
        for route in routes or (AUTO, checking.other_route(seed, usable))
    ]
    cache = (flags.out or harness.ROOT / "out" / "benchmarks") / "random_programs_optima.txt"
    cache.parent.mkdir(parents=True, exist_ok=True)
    cache.open("w" if flags.fresh else "a").close()
    runs = []
    with closing(run_all(tasks, flags.jobs, cache)) as finished:
        for run in finished:
            runs.append(run)
            if run.faults or (run.route == AUTO and not run.proved):
                what = "; ".join(run.faults) or "unproved"
                print(run.seed, draw(run.seed).kind, run.route, "|", what, "|", run.details)
                sys.stdout.flush()
    report(bench, runs)
    sys.exit(any(run.faults for run in runs))


if __name__ == "__main__":
    main()
