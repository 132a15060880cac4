"""One timed solve of an SMPS program, by stochsupply or by a peer.

    python -m benchmarks.contestants NAME CORE SECONDS

Each gets one core and the same gap. Its clock starts after its imports and before it reads the
files. The last line printed is the result, as JSON.
"""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace

GAP = 1e-4

Answer = tuple[bool, float | None]
"""Whether the optimum was proved, and the best objective."""
Solve = Callable[[Path, Callable[[], float]], Answer]
"""Takes the core file, alone with its companions in a folder, and a count of the seconds left."""


def auto() -> Solve:
    import stochsupply.formats.smps
    import stochsupply.methods.auto  # noqa: F401
    from stochsupply.problems.loading import load_file
    from stochsupply.problems.solving import choose_method
    from stochsupply.solvers import get_solver

    get_solver("highs")

    def solve(core: Path, left: Callable[[], float]) -> Answer:
        subject = load_file(core)
        options = {"time_limit": left(), "gap": GAP, "jobs": 1}
        result = choose_method(None, "auto", options).solve(subject)
        return result.status == "optimal", result.objective

    return solve


def scip() -> Solve:
    """SCIP's own Benders decomposition, as its SMPS reader sets it up."""
    import pyscipopt

    def solve(core: Path, left: Callable[[], float]) -> Answer:
        model = pyscipopt.Model()
        model.hideOutput()
        model.setParam("reading/storeader/usebenders", True)
        model.readProblem(str(core.with_suffix(".smps")))
        model.setParams({"limits/gap": GAP, "limits/time": left()})
        model.optimize()
        objective = model.getObjVal() if model.getNSols() else None
        return model.getStatus() in ("optimal", "gaplimit"), objective

    return solve


def mpisppy() -> Solve:
    """mpi-sppy's SMPS reader and extensive form, on HiGHS through Pyomo."""
    import mip.cbc  # noqa: F401
    import pyomo.environ as pyomo
    from mpisppy.problem_io import smps_module
    from mpisppy.utils.sputils import create_EF

    solver = pyomo.SolverFactory("appsi_highs")
    solver.available()

    def solve(core: Path, left: Callable[[], float]) -> Answer:
        keywords = smps_module.kw_creator(SimpleNamespace(smps_dir=str(core.parent)))
        names = smps_module.scenario_names_creator(None)
        model = create_EF(names, smps_module.scenario_creator, scenario_creator_kwargs=keywords)
        options = {"threads": 1, "mip_rel_gap": GAP, "time_limit": left()}
        result = solver.solve(model, options=options, load_solutions=False)
        objective = result.problem.upper_bound
        return pyomo.check_optimal_termination(result), objective

    return solve


CONTESTANTS = {"auto": auto, "scip": scip, "mpisppy": mpisppy}


def main() -> None:
    name, core, limit = sys.argv[1], Path(sys.argv[2]), float(sys.argv[3])
    solve = CONTESTANTS[name]()
    start = time.perf_counter()
    proved, objective = solve(core, lambda: max(limit - (time.perf_counter() - start), 0.01))
    seconds = time.perf_counter() - start
    print("\n" + json.dumps({"proved": proved, "objective": objective, "seconds": seconds}))


if __name__ == "__main__":
    main()
