"""One timed solve of an SMPS program, by stochsupply or by a peer, in a process of its own.

    python -m benchmarks.contestants ENTRY_AS_JSON

A contestant is a function that does what is not timed, such as its imports, and returns the timed
part. The last line printed is the result, as JSON. The release runs this file too, so it uses only
what the release has.
"""

import json
import logging
import os
import re
import resource
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

GAP = 1e-4


class Entry(NamedTuple):
    contestant: str
    core: str
    sample: int | None
    """The number of scenarios to draw, if the file's own are not to be used."""
    limit: float
    cores: int = 1


class Answer(NamedTuple):
    proved: bool
    objective: float | None
    bound: float | None = None


Solve = Callable[[Callable[[], float]], Answer]
"""Takes a function that gives the seconds left."""


def program_of(entry: Entry) -> Any:
    from stochsupply.problems.loading import load_file
    from stochsupply.problems.solving import Setup

    return Setup(sample=entry.sample).program(load_file(entry.core))


def minimised(entry: Entry) -> Any:
    """For the peers. A program stores a maximisation with its costs negated."""
    return replace(program_of(entry), maximise=False)


def auto(entry: Entry) -> Solve:
    """Reading the files is timed."""
    from benchmarks.harness import _compile_simplex
    from stochsupply.problems.loading import generated, load_file
    from stochsupply.problems.registry import get_problem
    from stochsupply.problems.solving import choose_method

    # Methods and solvers are imported on first use.
    _compile_simplex()
    tiny = generated(get_problem("ctqd"), {"suppliers": 2, "products": 2, "scenarios": 2}, 1)
    choose_method(None, "auto", {"jobs": 1}).solve(tiny)

    def solve(left: Callable[[], float]) -> Answer:
        options = {"time_limit": left(), "gap": GAP, "jobs": entry.cores}
        options |= {"sample": entry.sample} if entry.sample else {}
        result = choose_method(None, "auto", options).solve(load_file(entry.core))
        return Answer(result.status == "optimal", result.objective, result.bound)

    return solve


def highs(entry: Entry, interior: bool = False) -> Solve:
    """HiGHS with its defaults. It has read the extensive form before its clock starts."""
    import highspy

    from stochsupply.formats.smps import write_extensive_mps

    program, model = minimised(entry), highspy.Highs()
    write_extensive_mps(program, "extensive.mps")
    model.silent()
    model.readModel("extensive.mps")
    options = {"threads": entry.cores, "mip_rel_gap": GAP}
    options |= {"solver": "ipm", "run_crossover": "choose"} if interior else {}

    def solve(left: Callable[[], float]) -> Answer:
        for name, value in (options | {"time_limit": left()}).items():
            model.setOptionValue(name, value)
        model.run()
        info = model.getInfo()
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        proved = model.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return Answer(proved, info.objective_function_value if found or proved else None)

    return solve


def scip(entry: Entry) -> Solve:
    """SCIP's own Benders decomposition, as its SMPS reader sets it up. Reading is timed."""
    import pyscipopt

    from stochsupply.formats.smps import write_smps

    # SCIP's reader takes few of the published dialects.
    write_smps(minimised(entry), "program.cor")

    def solve(left: Callable[[], float]) -> Answer:
        model = pyscipopt.Model()
        model.hideOutput()
        model.setParam("reading/storeader/usebenders", True)
        model.readProblem("program.smps")
        model.setParams({"limits/gap": GAP, "limits/time": left()})
        model.optimize()
        objective = model.getObjVal() if model.getNSols() else None
        return Answer(model.getStatus() in ("optimal", "gaplimit"), objective)

    return solve


def mpisppy(entry: Entry, way: str) -> Solve:
    return getattr(import_module("benchmarks.mpi_sppy"), way)(minimised(entry))


CONTESTANTS: dict[str, Callable[[Entry], Solve]] = {
    "auto": auto,
    "release": auto,
    "highs": highs,
    "highs_ipm": partial(highs, interior=True),
    "scip": scip,
    "mpisppy_extensive": partial(mpisppy, way="extensive"),
    "mpisppy_decomposition": partial(mpisppy, way="decomposition"),
}


def _clock() -> Callable[[], float]:
    """Ours stands still while a kernel is loaded, which is start-up like an import."""
    try:
        return import_module("stochsupply.clock").now
    except ImportError:
        return time.perf_counter


def _peak_mb() -> float:
    # On Linux, getrusage also counts what the parent held when it started this process.
    if (status := Path("/proc/self/status")).exists():
        return int(re.findall(r"VmHWM:\s*(\d+)", status.read_text())[0]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def main() -> None:
    entry, now = Entry(*json.loads(sys.argv[1])), _clock()
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[-entry.cores :])
    logging.disable(logging.WARNING)
    solve = CONTESTANTS[entry.contestant](entry)
    Path("started").touch()
    start = now()
    answer = solve(lambda: max(entry.limit - (now() - start), 0.01))
    figures = answer._asdict() | {"seconds": now() - start, "peak_mb": _peak_mb()}
    if program_of(entry._replace(sample=None)).maximise:
        sign = 1 if CONTESTANTS[entry.contestant] is auto else -1
        figures |= {key: figures[key] and sign * figures[key] for key in ("objective", "bound")}
        figures["maximise"] = True
    print("\n" + json.dumps(figures))


if __name__ == "__main__":
    main()
