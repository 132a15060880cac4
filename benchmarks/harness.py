"""Measure solves one at a time, each in a fresh process, and write a page of results.

    bench = Benchmark("name", "Title")
    run = bench.solve("ctqd", {"suppliers": 5}, "auto", time_limit=60)
    bench.bar("Closed", "within 60 s", f"{run.seconds:.1f} s", run.optimal)
    bench.table("Times", [{"Instance": "5 suppliers", "Seconds": run.seconds}])
    bench.write()

The bars go to `benchmarks/results/README.md`, and the tables to the benchmark's own page beside it.
Measurements are kept under `out/benchmarks/`, so a stopped run resumes. `--fresh` discards them.
"""

import argparse
import json
import multiprocessing
import os
import platform
import resource
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import Any

from tabulate import tabulate

from benchmarks.overview import publish

ROOT = Path(__file__).resolve().parents[1]


@dataclass(frozen=True)
class Measured:
    status: str
    objective: float | None
    bound: float | None
    gap: float | None
    seconds: float
    """Wall time of building and solving."""
    peak_mb: float
    """Of the whole process, and of a solver's child process if there was one."""
    nodes: int | None = None
    iterations: int | None = None
    metrics: dict[str, float] = field(default_factory=dict)

    @property
    def optimal(self) -> bool:
        return self.status == "optimal"


class Benchmark:
    def __init__(
        self,
        name: str,
        title: str,
        parser: argparse.ArgumentParser | None = None,
        module: str | None = None,
    ) -> None:
        """`parser` may hold the benchmark's own flags, which are then in `arguments`.

        `module` is the script's name, if that is not the page's `name`.
        """
        parser = parser or argparse.ArgumentParser()
        parser.description = title
        parser.add_argument("--fresh", action="store_true", help="discard earlier measurements")
        parser.add_argument("--full", action="store_true", help="run the long version, if any")
        parser.add_argument("--out", type=Path, help="a folder for the measurements and the page")
        self.arguments = parser.parse_args()
        self.full: bool = self.arguments.full
        self._name, self._title, self._module = name, title, module or name
        out = self.arguments.out
        self._store = (out or ROOT / "out" / "benchmarks") / f"{name}.json"
        self._page = (out or ROOT / "benchmarks" / "results") / f"{name}.md"
        resume = self._store.exists() and not self.arguments.fresh
        self._kept: dict[str, Any] = json.loads(self._store.read_text()) if resume else {}
        self._compiled = False
        self._bars: list[dict[str, str]] = []
        self._sections: list[str] = []
        os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
        self._context = multiprocessing.get_context("forkserver")
        self._context.set_forkserver_preload(
            ["stochsupply.problems.solving", "stochsupply.methods.auto", "highspy", "pyscipopt"]
        )

    def measure(self, function: Callable[..., dict[str, Any]], *arguments: Any) -> dict[str, Any]:
        """What a module-level `function` returns in a fresh process, with `peak_mb` added.

        Its arguments and its result are JSON values.
        """
        key = json.dumps([function.__name__, *arguments], sort_keys=True)
        if key not in self._kept:
            self._compile()
            with ProcessPoolExecutor(1, self._context) as process:
                self._kept[key] = process.submit(_with_peak, function, *arguments).result()
            self._store.parent.mkdir(parents=True, exist_ok=True)
            self._store.with_suffix(".new").write_text(json.dumps(self._kept))
            self._store.with_suffix(".new").replace(self._store)
            print(key, json.dumps(self._kept[key])[:300], file=sys.stderr, flush=True)
        return dict(self._kept[key])

    def _compile(self) -> None:
        """Compiling happens once for an installation, so it is no part of any measurement."""
        if not self._compiled:
            with ProcessPoolExecutor(1, self._context) as process:
                process.submit(_compile_simplex).result()
            self._compiled = True

    def solve(self, problem: str, keys: Mapping[str, Any], method: str, **options: Any) -> Measured:
        """Solve a generated instance. `keys` may hold `seed`, and `options` `formulation`."""
        return Measured(**self.measure(_solve, problem, dict(keys), method, options))

    def solve_file(self, path: str | Path, method: str, **options: Any) -> Measured:
        return Measured(**self.measure(_solve, str(path), None, method, options))

    def bar(self, name: str, bar: str, measured: str, met: bool | None) -> None:
        """`met` is None where this run did not measure enough to tell."""
        verdict = "not shown" if met is None else "met" if met else "**missed**"
        self._bars.append({"": name, "Bar": bar, "Measured": measured, "Verdict": verdict})

    def table(self, title: str, rows: Sequence[Mapping[str, Any]], note: str = "") -> None:
        cells = [{key: _shown(value) for key, value in row.items()} for row in rows]
        self._sections.append("\n\n".join(filter(None, [f"## {title}", note, _markdown(cells)])))

    def figure(self, title: str, svg: str, note: str) -> None:
        """A benchmark has at most one."""
        (path := self._page.with_suffix(".svg")).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(svg, encoding="utf-8")
        self._sections.append(f"## {title}\n\n![{title}]({path.name})\n\n{note}")

    def write(self) -> None:
        flags = [flag for flag in sys.argv[1:] if flag != "--fresh"]
        command = " ".join([f"python -m benchmarks.{self._module}", *flags])
        solvers = ", ".join(f"{name} {version(name)}" for name in ("highspy", "pyscipopt"))
        method = (
            f"`{command}` at commit {_commit()}, on {_processor()} with {os.cpu_count()} cores, "
            f"Python {platform.python_version()}, {solvers}."
        )
        pointer = "The bars and the method are on [the benchmarks' page](README.md)."
        parts = [f"# {self._title}", pointer, *self._sections]
        self._page.parent.mkdir(parents=True, exist_ok=True)
        self._page.write_text("\n\n".join(parts) + "\n", encoding="utf-8")
        bars = _markdown(self._bars)
        publish(self._page.with_name("README.md"), self._name, self._title, f"{method}\n\n{bars}")
        print(bars)


def _compile_simplex() -> None:
    import numpy as np

    from stochsupply import solve
    from stochsupply.methods.recourse.layout import Layout
    from stochsupply.methods.recourse.small_lps import SmallLPs
    from stochsupply.problems.loading import generated
    from stochsupply.problems.registry import get_problem

    program = generated(get_problem("ctqd"), {"suppliers": 2, "scenarios": 2}, 1).program("strong")
    layout, nothing = Layout(program), np.zeros(program.first.columns)
    SmallLPs(layout.model).solve(layout.batch(program.scenarios.values(), nothing))
    # This one needs the compiled tree and CTQD's network flows.
    solve(generated(get_problem("ctqd"), {"lambda": 0.8}, 1).program("strong"))
    with suppress(ImportError):  # older releases lack the sparse simplex method
        from stochsupply.clock import Deadline
        from stochsupply.methods.recourse.sparse_lps import SparseLPs

        outcomes = program.scenarios.values([0])
        SparseLPs(program, 1, once=True).solve(np.arange(1), outcomes, nothing, Deadline(), False)


def _with_peak(function: Callable[..., dict[str, Any]], *arguments: Any) -> dict[str, Any]:
    figures = function(*arguments)
    whose = (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    peak = sum(resource.getrusage(who).ru_maxrss for who in whose)
    return {"peak_mb": peak / (2**20 if sys.platform == "darwin" else 2**10), **figures}


def _solve(
    source: str, keys: dict[str, Any] | None, method: str, options: dict[str, Any]
) -> dict[str, Any]:
    from stochsupply.problems.loading import generated, load_file
    from stochsupply.problems.registry import get_problem
    from stochsupply.problems.solving import choose_method

    if keys is None:
        subject = load_file(source)
    else:
        seed = keys.pop("seed", 1)
        subject = generated(get_problem(source), keys, seed)
    result = choose_method(subject.problem, method, options).solve(subject)
    fields = ("status", "objective", "bound", "gap", "seconds", "nodes", "iterations", "metrics")
    return {name: getattr(result, name) for name in fields}


def _shown(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:,.2f}" if abs(value) >= 1 else f"{value:.3g}"
    return "" if value is None else str(value)


def _markdown(rows: Sequence[Mapping[str, str]]) -> str:
    return tabulate(rows, "keys", tablefmt="github", disable_numparse=True)


def _commit() -> str:
    try:
        command = ["git", "rev-parse", "--short", "HEAD"]
        return subprocess.check_output(command, cwd=ROOT, text=True).strip()
    except (OSError, subprocess.CalledProcessError):
        return "unknown"


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    for line in info.read_text().splitlines() if info.exists() else ():
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.machine()
